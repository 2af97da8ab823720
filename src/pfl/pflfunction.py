"""The call and the file formats of the package PFLFunction, for those who move from it."""

import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import ceil
from typing import Any

import numpy as np
from flint import fmpq_poly

from pfl.api import euler_factors
from pfl.arith.rationals import as_integer, as_rational, is_float, residue
from pfl.base.errors import InputError
from pfl.euler.calibration.calibrate import paper_frame
from pfl.euler.calibration.field import calibrate_rational
from pfl.euler.calibration.summary import summary, verify_given
from pfl.euler.tables import EulerFactor
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.engines.reference import Reference, numerator_degree
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.structure import Structure
from pfl.notation import sage
from pfl.notation.sources import resolve
from pfl.notation.symbolic import sympy_element
from pfl.operators.operator import Operator, columns, rescaled

# The truncation degree is read off the reference engine's polynomials, which takes about a second here.
LARGEST_LOGGED_PRIME = 5000


def L_functions(
    L: Any,
    C: Any,
    p: Any,
    conifold_locus: Any = None,
    apparent_sing_locus: Any = None,
    other_sing_locus: Any = None,
    K: Any = None,
    label: str = "",
    pacc_init: Any = 0,
    nadd: Any = 0,
    *,
    chiratio: Any = None,
) -> list[list[Any]]:
    """[p, phi, [a1, a2]] for each phi in F_p^*, followed by "C" at a conifold and by 0 where there is no factor.

    C, K and the loci are derived; those given are verified. The seventh argument is K in the paper and
    minus K in its package, so either sign passes there. `pacc_init` or `nadd` selects the reference engine.

    >>> L_functions("quintic", 0.8, 7, K=-40)[3:5]
    [[7, 4, [-5, -210]], [7, 5, [1, 301], 'C']]
    """
    op = resolve(L)
    structure = calibrate_rational(op)
    given = None if K is None else _near_rational(K, "K")
    if given == -structure.K:
        given = structure.K
    if chiratio is not None:
        given = -_near_rational(chiratio, "chiratio")
    verify_given(summary(structure), label or "L_functions", None if C is None else _near_rational(C, "C"), given)
    for name, locus in (("conifold", conifold_locus), ("apparent", apparent_sing_locus), ("other", other_sing_locus)):
        _check_locus(op, name, locus)
    options = {"acc": as_integer(pacc_init, "pacc_init"), "nadd": as_integer(nadd, "nadd")}
    table = euler_factors(op, p, engine="reference", **options) if any(options.values()) else euler_factors(op, p)
    return [as_entry(factor) for factor in table]


def as_entry(factor: EulerFactor) -> list[Any]:
    mark: list[Any] = {"smooth": [], "conifold": ["C"]}.get(factor.status, [0])
    phi = int(factor.phi) if factor.phi.denominator == 1 else str(factor.phi)
    return [factor.p, phi, [] if mark == [0] else list(factor.coefficients[1:3]), *mark]


def log_lines(structure: Structure, primes: Iterable[int], nadd: int = 0) -> Iterator[str]:
    """[p, degree of the numerator in the paper's basis, ceil(Cp) + nadd], with None for a degree not measured."""
    frame = paper_frame(rescaled(structure.operator, 1 / structure.scale))
    for p in primes:
        yield f"{[p, _truncation_degree(structure, frame, p), ceil(frame.slope * p) + nadd]}\n"


def _truncation_degree(structure: Structure, frame: Frame, p: int) -> int | None:
    b, degree, tail = frame.operator.order, frame.degree(p), frame.operator.degree + 8
    if not 5 <= p <= LARGEST_LOGGED_PRIME or frame.divisor * structure.divisor % p == 0 or degree + tail >= p * p:
        return None
    gamma = [residue(c, p**b) for c in structure.gamma(p, b)]
    try:
        return numerator_degree(Reference().numerator(Expansion(frame, p, b, degree, tail, gamma)))
    except Inconsistent:
        return None


def _near_rational(value: Any, what: str) -> Fraction:
    """PFLFunction takes floats such as 0.8. These values are only compared, never used."""
    number = value.pyobject() if sage.is_from_sage(value) and getattr(value, "is_numeric", bool)() else value
    if is_float(number) and np.isfinite(float(number)):
        return Fraction(float(number)).limit_denominator(10**6)
    return as_rational(number, what)


def _check_locus(op: Operator, name: str, locus: Any) -> None:
    """A wrong locus cannot change a result here, so it earns a warning."""
    for given in locus if isinstance(locus, list | tuple) else [locus]:
        part = sage.as_sympy(given) if sage.is_from_sage(given) else given
        if not getattr(part, "free_symbols", None):
            continue
        element = sympy_element(part)
        if element.differentiates:
            raise InputError(f"the {name} locus must be a polynomial in z")
        polynomial = fmpq_poly([row[0] for row in element.polynomial_rows()])
        if any(columns(op)[-1] % factor for factor, _ in polynomial.factor()[1]):
            warnings.warn(f"the {name} locus {part} is not singular; the derived loci are used", stacklevel=3)
