"""The call of the package PFLFunction, for those who move from it."""

import warnings
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq_poly

from pfl.api import euler_factors
from pfl.arith.rationals import as_integer, as_rational, is_float
from pfl.base.errors import InputError
from pfl.euler.calibration.summary import summary, verify_given
from pfl.exchange.pflfunction import as_entry
from pfl.fibres.scope import Feature, calibrate_for
from pfl.frobenius.structure.mum import MumStructure
from pfl.notation import sage
from pfl.notation.sources import resolve
from pfl.notation.symbolic import sympy_element
from pfl.operators.operator import Operator, columns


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
    structure = calibrate_for(op, Feature.PFLFUNCTION)
    assert isinstance(structure, MumStructure)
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
