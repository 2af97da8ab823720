"""Hecke eigenvalues of paramodular forms of weight 3, and matching against a table of them."""

import re
from collections.abc import Container
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from pathlib import Path

from flint import fmpz

from pfl.arith.characters import discriminants, kronecker
from pfl.arith.primes import as_prime
from pfl.arith.rationals import as_integer
from pfl.base.errors import InputError, warn
from pfl.base.textfiles import read_csv
from pfl.euler.factor import Factor, smooth_polynomials
from pfl.lseries.series import LSeries

LEAST_COMMON_PRIMES = 10
Eigenvalues = dict[int, tuple[int, int]]


@dataclass(frozen=True)
class Form:
    """A row of the user's table, with its two eigenvalues by prime."""

    line: int
    level: int
    atkin_lehner: str
    first: dict[int, int]
    second: dict[int, int]


@dataclass(frozen=True)
class ParamodularMatch:
    """The form on `line` of the table, which is ours after a twist by the discriminant `twist`.

    `agreements` counts the eigenvalues that both have, and `predictions` those that only we have.
    A scan gives the point as `phi`.
    """

    level: int
    atkin_lehner: str
    line: int
    twist: int
    agreements: int
    predictions: int
    phi: Fraction | None = None


@dataclass(frozen=True)
class ParamodularForm:
    """A newform of weight 3 for the paramodular group of some `level`, as the conjecture would have it.

    `atkin_lehner` has pairs of a prime of the level and its eigenvalue, where the factors and the sign give it.
    """

    level: int
    atkin_lehner: tuple[tuple[int, int], ...]


def expected_form(series: LSeries, unsettled: Container[int]) -> ParamodularForm:
    """Where p divides the level once, the factor has 1 + epsilon p T. All the epsilon multiply to minus the sign."""
    signs, unknown = {}, []
    for p, exponent in ((int(p), e) for p, e in fmpz(series.conductor).factor()):
        if exponent == 1 and p not in unsettled and len(factor := series.factors.get(p, ())) == 4:
            signs[p] = factor[3] // p**4
        else:
            unknown.append(p)
    if len(unknown) == 1:
        signs[unknown[0]] = -series.sign * prod(signs.values())
    return ParamodularForm(series.conductor, tuple(sorted(signs.items())))


def eigenvalues(outcomes: dict[int, Factor]) -> Eigenvalues:
    """lambda_1 = -a1 and lambda_2 = (a2 - p - p^3) / p, at the primes where the fibre is smooth."""
    polynomials = smooth_polynomials(outcomes)
    return {p: (-a[1], (a[2] - p - p**3) // p) for p, a in polynomials.items() if a[2] % p == 0}


def read_forms(path: Path) -> list[Form]:
    """A CSV with the columns level, l1_P and optionally atkin_lehner and l2_P. A bad prime's cell is empty."""
    rows = read_csv(path, ["level"], "atkin_lehner|l[12]_[0-9]{1,10}")
    forms = []
    try:
        line = 1
        names = [re.fullmatch(r"l([12])_([0-9]{1,10})", name) for name in (rows[0][1] if rows else ())]
        columns = [(name[0], int(name[1]), as_prime(name[2])) for name in names if name]
        if len({(kind, p) for _, kind, p in columns}) < len(columns):
            raise InputError("two columns name the same eigenvalue")
        if sum(kind == 1 for _, kind, _ in columns) < LEAST_COMMON_PRIMES:
            raise InputError(f"a table of forms needs rows, and at least {LEAST_COMMON_PRIMES} columns l1_2, l1_3, ...")
        for line, row in rows:
            first, second = (
                {
                    p: as_integer(row[name], name)
                    for name, column_kind, p in columns
                    if column_kind == kind and row[name]
                }
                for kind in (1, 2)
            )
            level = as_integer(row["level"], "the level")
            if not 1 <= level <= 10**15:
                raise InputError("the level must lie between 1 and 10^15")
            if len(first) < LEAST_COMMON_PRIMES:
                warn(
                    f"{path}, line {line}: a form with fewer than {LEAST_COMMON_PRIMES} values of l1 can match nothing"
                )
            forms.append(Form(line, level, row.get("atkin_lehner", ""), first, second))
    except InputError as error:
        raise InputError(f"{path}, line {line}: {error}") from None
    return forms


def matches(outcomes: dict[int, Factor], forms: list[Form]) -> list[ParamodularMatch]:
    """The forms with which every common eigenvalue agrees after one quadratic twist, by rising level."""
    ours, matching = eigenvalues(outcomes), []
    for form in sorted(forms, key=lambda form: form.level):
        common = [p for p in form.first if p in ours]
        seconds = [p for p in form.second if p in ours]
        if len(common) < LEAST_COMMON_PRIMES or any(abs(form.first[p]) != abs(ours[p][0]) for p in common):
            continue
        if any(form.second[p] != ours[p][1] for p in seconds):
            continue
        ramified = {p for p in outcomes if p not in ours} | {int(p) for p, _ in fmpz(form.level).factor()}
        twists = (
            d for d in discriminants(ramified) if all(kronecker(d, p) * form.first[p] == ours[p][0] for p in common)
        )
        if twist := next(twists, 0):
            agreements = len(common) + len(seconds)
            predictions = 2 * len(ours) - agreements
            matching.append(ParamodularMatch(form.level, form.atkin_lehner, form.line, twist, agreements, predictions))
    return matching
