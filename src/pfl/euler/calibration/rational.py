"""Deriving D, C, K and the scale of the coordinate from the operator alone."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import gcd

from pfl.arith.rationals import residue
from pfl.arith.reconstruction import simplest_rational
from pfl.base.errors import FailedAtPrime, NotRational, RefusedOperator
from pfl.euler.calibration.recognition import scale_bases, scale_exponents
from pfl.euler.calibration.termination import Tail, calibration_primes, least_poles
from pfl.euler.table import table
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.constants import zeta_value
from pfl.frobenius.structure.frame import Frame, regular_frame, without_whole_shifts
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.operator import Operator, polynomial_text
from pfl.operators.singularities import exponents_at_infinity, singularities

_MOST_PRIMES = 60
_CONFIRMING_PRIMES = 8
_CLASSES = {(modulus, r) for modulus in (3, 5, 8) for r in range(modulus) if gcd(r, modulus) == 1}


@lru_cache(maxsize=64)
def paper_frame(op: Operator) -> Frame:
    """D and C in the paper's basis, for an operator that calibrates."""
    return least_poles(Frame(op))


@lru_cache(maxsize=64)
def rational_structure(op: Operator) -> MumStructure:
    """The structure of an operator with no twist and no chart, or a `RefusedOperator`."""
    exponents_at_infinity(op)
    for point in singularities(op):
        if point.duality_exponent.denominator != 1:
            raise NotRational(f"the pairing of its solutions branches at the roots of {polynomial_text(point.factor)}")
    try:
        frame = least_poles(regular_frame(without_whole_shifts(op)))
        primes = calibration_primes(frame)
        structure = solve_constants(op, frame, primes)
    except Inconsistent as error:
        raise RefusedOperator("no-frobenius", f"it has no Frobenius structure: {error}") from None
    _confirm(structure, primes)
    return structure


def solve_constants(op: Operator, frame: Frame, primes: Iterator[int]) -> MumStructure:
    """Adds primes until K and the scale have stood through two that did not decide them."""
    b, bases = op.order, scale_bases(frame.operator)
    logarithms: list[tuple[int, int]] = []
    residues: list[tuple[int, int]] = []
    answers = []
    for p in islice((p for p in primes if all(base % p for base in bases)), _MOST_PRIMES):
        initial = Tail(frame, p).solve(frame)
        if initial is None or any(g % p**i for i, g in enumerate(initial)):
            raise NotRational(f"U terminates at some primes but not at p = {p}")
        zeta = zeta_value(3, p, b - 3) if b > 3 else Fraction(1)
        if not initial or zeta.numerator % p == 0:
            continue
        logarithms.append((p, initial[1]))
        if b > 3:
            cubic = (initial[3] - Fraction(initial[1] ** 3, 6)) / p**3
            residues.append((residue(cubic / zeta, p ** (b - 3)), p ** (b - 3)))
        answers.append((simplest_rational(residues), scale_exponents(bases, logarithms, b)))
        if answers[-3:] == [answers[-1]] * 3:
            return MumStructure(op, *answers[-1], frame.poles)
    raise NotRational(f"{_MOST_PRIMES} primes agree on no rational K and no scale of the coordinate")


def _confirm(structure: MumStructure, primes: Iterator[int]) -> None:
    """Whole tables at new primes, in every class modulo 3, 5 and 8, must meet the Weil bounds."""
    seen: set[tuple[int, int]] = set()
    for count, p in enumerate(primes, 1):
        try:
            table(Reduction(structure, p))
        except FailedAtPrime as error:
            raise NotRational(f"p = {error.p}: {error.reason}") from None
        seen |= {(modulus, p % modulus) for modulus, _ in _CLASSES}
        if count >= _CONFIRMING_PRIMES and seen >= _CLASSES:
            return
