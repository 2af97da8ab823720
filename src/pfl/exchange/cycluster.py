"""Tables of Euler factors in the layout of the CYCluster database, written and read."""

import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpz

from pfl.arith.algebraic import ROOT_ORDER, AlgebraicNumber, root_of_unity
from pfl.arith.primes import as_prime
from pfl.arith.rationals import as_integer, as_rational
from pfl.arith.weil import sign_of
from pfl.base.errors import InputError, excerpt
from pfl.euler.columns import FactorColumns
from pfl.frobenius.status import Status
from pfl.notation.cycluster import load_json

_LAYOUTS = {
    2: (["z", "a"], "1+a*T+p*T^2"),
    3: (["z", "c1", "c2", "epsilon"], "1+c1*T+c2*T^2+epsilon*p^3*T^3"),
    4: (["z", "a", "b"], "1+a*T+p*b*T^2+p^3*a*T^3+p^6*T^4"),
    5: (["z", "a", "b", "sign"], "1+a*T+p*b*T^2+sign*p^3*b*T^3+sign*p^6*a*T^4+sign*p^10*T^5"),
}
_FIELD_LAYOUT = (["z", "alpha", "beta", "epsilon"], "1+alpha*T+p*beta*T^2+epsilon*p^3*alpha*T^3+epsilon^2*p^6*T^4")


def _basis(field: Sequence[Any]) -> list[AlgebraicNumber]:
    kind, value = field
    if kind == "cyclotomic" and value in (3, 4, 6):
        return [AlgebraicNumber.root(1), root_of_unity(ROOT_ORDER // value)]
    basis = [AlgebraicNumber.root(1)]
    for d in {"quadratic": [value], "multiquadratic": value}[kind][:4]:
        if not 1 < abs(d) < 10**9 and d != -1 or any(e > 1 for _, e in fmpz(d).factor()):
            raise ValueError
        basis += [element * AlgebraicNumber.root(d) for element in basis]
    return basis


def _field_entry(radicands: Sequence[int]) -> list[Any]:
    if len(radicands) > 1:
        return ["multiquadratic", list(radicands)]
    return {-1: ["cyclotomic", 4], -3: ["cyclotomic", 3]}.get(radicands[0], ["quadratic", radicands[0]])


def _vector(number: AlgebraicNumber, basis: list[AlgebraicNumber]) -> list[int | str]:
    """Each element of a basis has a last term that the earlier ones lack."""
    vector = []
    for element in reversed(basis):
        d, c = element.terms[-1]
        vector.append(number.coefficient(d) / c)
        number -= element * vector[-1]
    assert not number
    return [int(c) if c.denominator == 1 else str(c) for c in reversed(vector)]


def table_text(
    name: str, order: int, field: Sequence[int], factors: Iterable[tuple[Any, FactorColumns]]
) -> Iterator[str]:
    """`factors` are pieces of phi and columns, by rising p. Only a smooth fibre has a row."""
    columns, polynomial = _FIELD_LAYOUT if field else _LAYOUTS[order]
    entry = _field_entry(field) if field else ["rational"]
    basis = _basis(entry) if field else []

    def rows() -> Iterator[tuple[int, str]]:
        for points, piece in factors:
            for index in np.flatnonzero(piece.status == Status.SMOOTH.code).tolist():
                p, factor = int(piece.p[index]), piece[index]
                a, sign = factor.padded(order), sign_of(factor.coefficients)
                row: list[Any] = {2: [a[1]], 3: [a[1], a[2], -sign]}.get(order, [])
                if factor.scaling:
                    row = [
                        _vector(number, basis)
                        for number in (
                            AlgebraicNumber() + a[1],
                            AlgebraicNumber() + a[2] * Fraction(1, p),
                            root_of_unity(2 * factor.scaling.root),
                        )
                    ]
                elif order >= 4:
                    row = [a[1], int(a[2]) // p, -sign][: order - 2]
                yield p, json.dumps([int(points[index]), *row])

    head = {"operator_id": name, "coefficient_field": entry, "row_columns": columns, "polynomial": polynomial}
    yield json.dumps(head)[:-1] + ', "euler_factors": ['
    for count, (p, of_prime) in enumerate(itertools.groupby(rows(), key=lambda pair: pair[0])):
        yield f"{',' if count else ''}\n[{p}, [{', '.join(text for _, text in of_prime)}]]"
    yield "\n]}\n"


@dataclass(frozen=True)
class TableRow:
    """`values[k]` is a_k; or `up_to_roots`, they are |a1|^2 and a2 / epsilon, which no choice of roots affects."""

    operator: str
    p: int
    z: int
    values: dict[int, int]
    up_to_roots: bool


def table_rows(text: str, path: Path) -> list[TableRow]:
    """The rows of one table or a list of them. Errors name the `path`."""
    content, compared = load_json(text, path), list[TableRow]()
    for table in content if isinstance(content, list) else [content]:
        try:
            compared += _rows(table)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (KeyError, TypeError, ValueError, IndexError):
            keys = "operator_id, coefficient_field, row_columns and euler_factors"
            raise InputError(f"{path} is not laid out as CYCluster's tables are, with {keys}") from None
    if not compared:
        raise InputError(f"{path} holds no values")
    return compared


def _rows(table: Any) -> Iterator[TableRow]:
    name, columns = str(table["operator_id"]), table["row_columns"]
    layouts = {tuple(names): polynomial for names, polynomial in (*_LAYOUTS.values(), _FIELD_LAYOUT)}
    if table.get("polynomial", layouts[tuple(columns)]).replace(" ", "") != layouts[tuple(columns)]:
        raise InputError(f"the polynomial {excerpt(table['polynomial'])} is not the one that goes with its columns")
    basis = _basis(table["coefficient_field"]) if columns == _FIELD_LAYOUT[0] else []
    for prime, rows in table["euler_factors"]:
        p = as_prime(prime)
        for row in rows:
            z, *cells = dict(zip(columns, row, strict=True)).values()
            if basis:
                alpha, beta, epsilon = (
                    sum(
                        (as_rational(c, "a coefficient") * element for c, element in zip(cell, basis, strict=True)),
                        AlgebraicNumber(),
                    )
                    for cell in cells
                )
                values = {1: int(alpha * alpha * epsilon.conjugate()), 2: p * int(beta * epsilon.conjugate())}
            else:
                a = [as_integer(cell, "a coefficient") for cell in cells]
                values = {1: a[0]}
                if columns[1] == "c1":
                    values |= {2: a[1], 3: a[2] * p**3}
                elif len(a) > 1:
                    values |= {2: p * a[1]} | ({5: a[2] * p**10} if len(a) > 2 else {})
            yield TableRow(name, p, as_integer(z, "z"), values, bool(basis))
