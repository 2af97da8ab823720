"""The outputs and the log of the package PFLFunction."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import ceil
from typing import Any

from pfl.arith.rationals import residue
from pfl.euler.calibration.rational import paper_frame
from pfl.euler.columns import FactorColumns
from pfl.euler.results import EulerFactor, as_euler_factor
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.engines.reference import Reference, numerator_degree
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.operator import rescaled

# The truncation degree is read off the reference engine's polynomials, which takes about a second here.
LARGEST_LOGGED_PRIME = 5000


def as_entry(factor: EulerFactor) -> list[Any]:
    """[p, phi, [a1, a2]], followed by "C" at a conifold and by 0 where there is no factor."""
    mark: list[Any] = {"smooth": [], "conifold": ["C"]}.get(factor.status, [0])
    phi = int(factor.phi) if isinstance(factor.phi, Fraction) and factor.phi.denominator == 1 else str(factor.phi)
    return [factor.p, phi, [] if mark == [0] else list(factor.coefficients[1:3]), *mark]


def log_lines(structure: MumStructure, primes: Iterable[int], nadd: int = 0) -> Iterator[str]:
    """[p, degree of the numerator in the paper's basis, ceil(Cp) + nadd], with None for a degree not measured."""
    frame = paper_frame(rescaled(structure.operator, 1 / structure.scale))
    for p in primes:
        yield f"{[p, _truncation_degree(structure, frame, p), ceil(frame.C * p) + nadd]}\n"


def _truncation_degree(structure: MumStructure, frame: Frame, p: int) -> int | None:
    b, degree, tail = frame.operator.order, frame.degree(p), frame.operator.degree + 8
    if not 5 <= p <= LARGEST_LOGGED_PRIME or frame.divisor * structure.divisor % p == 0 or degree + tail >= p * p:
        return None
    initial = [residue(c, p**b) for c in structure.initial(p, b)]
    try:
        return numerator_degree(Reference().numerator(Expansion(frame, p, b, degree, tail, initial)))
    except Inconsistent:
        return None


def pflfunction_lines(phi: Any, columns: FactorColumns) -> Iterator[str]:
    """One line for each row, as PFLFunction writes its outputs."""
    for row, (p, point) in enumerate(zip(columns.p.tolist(), phi.tolist(), strict=True)):
        yield f"{as_entry(as_euler_factor(columns.type.degree, p, Fraction(point), columns[row]))}\n"
