"""K, D and C of a system in several parameters, from the termination of U on one general line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import prod

import numpy as np
from flint import fmpq_poly, fmpz, fmpz_mod_poly_ctx, nmod_mat

from pfl.arith.primes import next_prime
from pfl.arith.rationals import residue
from pfl.arith.reconstruction import simplest_rational
from pfl.base.errors import RefusedOperator
from pfl.euler.calibration.recognition import scale_exponents
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import NATIVE
from pfl.frobenius.lines import LineNumerator, LinePlan
from pfl.frobenius.structure.constants import zeta_value
from pfl.frobenius.structure.system import LineExtent, SystemStructure
from pfl.systems.chart import GENERAL_POINT, Chart, on_line
from pfl.systems.ideal import Exponents, System, by_power_of_z, monomials

_LEAST_PRIME, _MOST_PRIMES = 200, 14
# D and C are the greatest of those at so many primes, since a pole's top digit may vanish at one.
_EXTENT_PRIMES = 2
_TAIL_BLOCKS, _PROBES = 4, (1, 2)


def calibrate_system(system: System) -> SystemStructure:
    """The structure, or a `RefusedOperator` that names the system and the cause."""
    try:
        return replace(_calibrated(System(system.generators)), operator=system)
    except RefusedOperator as error:
        raise RefusedOperator(error.verdict, f"{system.label} is refused: {error}") from None


@lru_cache(maxsize=32)
def _calibrated(system: System) -> SystemStructure:
    structure = SystemStructure(system)
    try:
        structure = replace(structure, scales=_scales(structure))
        for k in range(3, structure.type.weight + 1, 2):
            structure = replace(structure, K=structure.K + _constants(structure, k))
        line_extent(structure, structure.family.charts[0], structure.type.weight + 1)
    except Inconsistent as error:
        raise RefusedOperator(
            "no-frobenius", f"it has no Frobenius structure ({error}), so a generator may be misprinted"
        ) from None
    return structure


def line_extent(structure: SystemStructure, chart: Chart, digits: int) -> LineExtent:
    """The least D and C of a chart, modulo p^digits."""
    return _extents(replace(structure, operator=System(structure.operator.generators)), chart, digits)[0]


def trace_extent(structure: SystemStructure, chart: Chart, digits: int) -> LineExtent:
    """The same for the trace of U alone."""
    return _extents(replace(structure, operator=System(structure.operator.generators)), chart, digits)[1]


@lru_cache(maxsize=256)
def _extents(structure: SystemStructure, chart: Chart, digits: int) -> tuple[LineExtent, LineExtent]:
    of_matrix, of_trace = [], []
    for trial in islice(_trials(structure, chart, digits), _EXTENT_PRIMES):
        left = trial.left(trial.initial)
        blocks = np.stack([trial.blocks(index, left) for index in range(len(_PROBES))], axis=1)
        if blocks[-_TAIL_BLOCKS:].any():
            raise Inconsistent("the numerator does not terminate")
        of_matrix.append(_cancelled(trial, blocks.reshape(len(blocks), -1).T.tolist()))
        of_trace.append(_cancelled(trial, np.trace(blocks, axis1=2, axis2=3).T.tolist()))

    def greatest(outcomes: list[tuple[list[int], int]]) -> LineExtent:
        poles = tuple(map(max, zip(*(orders for orders, _ in outcomes), strict=True)))
        return LineExtent(poles, _degree(chart, poles) + max(excess for _, excess in outcomes))

    return greatest(of_matrix), greatest(of_trace)


def _cancelled(trial: LineNumerator, numerators: list[list[int]]) -> tuple[list[int], int]:
    """The poles that polynomials in t^p over the trial's D really have, and by how much C exceeds the degree of D."""
    plan, modulus = trial.plan, trial.plan.p**trial.plan.digits
    ring, poles = fmpz_mod_poly_ctx(modulus), list(plan.extent.poles)
    entries = [*map(ring, numerators)]
    excess = max(entry.degree() for entry in entries) + 1 - _degree(plan.chart, poles)
    for place, (factor, _) in enumerate(plan.chart.factors):
        divisor = ring([residue(c, modulus) for c in on_line(factor, trial.x).coeffs()]).monic()
        while poles[place] and not any(entry % divisor != 0 for entry in entries):
            entries, poles[place] = [entry // divisor for entry in entries], poles[place] - 1
    return poles, excess


def _degree(chart: Chart, poles: Sequence[int]) -> int:
    return sum(int(factor.total_degree()) * order for (factor, _), order in zip(chart.factors, poles, strict=True))


def _trials(structure: SystemStructure, chart: Chart, digits: int) -> Iterator[LineNumerator]:
    """The general line with a generous D and C, at primes that keep its singular points apart."""
    x, weight = GENERAL_POINT[: chart.parameters], structure.type.weight
    poles = tuple(max(digits, weight) + power - 1 for _, power in chart.factors)
    extent = LineExtent(poles, _degree(chart, poles) + 2 * digits + 2 * weight + 4)
    f = prod((on_line(factor, x) for factor, _ in chart.factors), start=fmpq_poly([1]))
    avoided = int(f[0] * f.resultant(f.derivative())) * prod(prime for _, prime, _ in structure.scales)
    if not avoided or f.degree() < _degree(chart, [1] * len(poles)):
        raise Inconsistent("the line of the calibration is not a general one")
    p = max(_LEAST_PRIME, extent.blocks + _TAIL_BLOCKS)
    for _ in range(_MOST_PRIMES):
        while avoided % (p := next_prime(p + 1)) == 0:
            continue
        yield LineNumerator(LinePlan(structure, chart, p, digits, extent, _TAIL_BLOCKS), x, _PROBES, NATIVE)


def _corrections(structure: SystemStructure, forms: list[Exponents], k: int) -> Iterator[tuple[int, list[int]]]:
    """Each p with the c for which G (1 + p^k sum c e^form) makes the tail vanish modulo p^(k+1). That is linear."""
    chart = structure.family.charts[0]
    for trial in _trials(structure, chart, k + 1):
        p, rows = trial.plan.p, []
        for G in (*(chart.multiplication({j: 1}) * p**k for j in forms), trial.initial):
            left = trial.left(G)
            rows.append(np.ravel([trial.blocks(index, left)[-_TAIL_BLOCKS:] for index in range(len(_PROBES))]))
        tails = np.array(rows).T
        echelon, rank = nmod_mat((tails // p**k).tolist(), p).rref()
        if (tails % p**k).any() or rank != len(forms) or not echelon[rank - 1, rank - 1]:
            raise Inconsistent(f"no U(0) makes the numerator terminate modulo {p}^{k + 1}")
        yield p, [-int(echelon[row, rank]) % p for row in range(rank)]


def _constants(structure: SystemStructure, k: int) -> tuple[tuple[Exponents, Fraction], ...]:
    """The terms of K_k, from primes that are added until one confirms them."""
    forms, values = structure.family.algebra.basis(k), None
    congruences: list[list[tuple[int, int]]] = [[] for _ in forms]
    for p, corrections in _corrections(structure, forms, k):
        if not (zeta := residue(zeta_value(k, p, 1), p)):
            continue
        for known, c in zip(congruences, corrections, strict=True):
            known.append((c * pow(zeta, -1, p) % p, p))
        if values == (values := [*map(simplest_rational, congruences)]):
            return tuple((j, c) for j, c in zip(forms, values, strict=True) if c)
    raise Inconsistent(f"K_{k} is not rational")


def _scales(structure: SystemStructure) -> tuple[tuple[int, int, Fraction], ...]:
    """The same for the logarithms in degree 1."""
    system, values = structure.operator, None
    forms, units = structure.family.algebra.basis(1), monomials(system.parameters, 1)
    contents = [part.content() for generator in system.generators for part in by_power_of_z(generator).values()]
    bases = sorted({2, 3, 5, *(int(prime) for number in contents for prime, _ in fmpz(number).factor_smooth(32))})
    logarithms: list[list[tuple[int, int]]] = [[] for _ in forms]
    for p, corrections in _corrections(structure, forms, 1):
        if any(base % p == 0 for base in bases):
            continue
        for known, c in zip(logarithms, corrections, strict=True):
            known.append((p, c * p))
        if values == (values := [scale_exponents(bases, known, 2) for known in logarithms]):
            pairs = zip(forms, values, strict=True)
            return tuple((units.index(j), prime, power) for j, powers in pairs for prime, power in powers.items())
    raise Inconsistent("its coordinates are no rational multiples of those in which U(0) is known")
