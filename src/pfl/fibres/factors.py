"""The Euler factors of one fibre, computed as far as they are asked for: whole at small primes, and then a1."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import isqrt

from pfl.arith.primes import prime_divisors, primes_between
from pfl.arith.weil import Coefficients
from pfl.base.progress import progress_bar
from pfl.euler.calibration.solved import standard_digits
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.local import factor_at_infinity
from pfl.euler.points import at_points, traces
from pfl.frobenius.engines.cost import Size, point_seconds, system_seconds
from pfl.frobenius.engines.estimates import as_many_as_primes
from pfl.frobenius.engines.fibre_cost import fibre_seconds
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.native import Native
from pfl.frobenius.inertia import is_surely_good
from pfl.frobenius.precision import LEAST_LARGE_PRIME
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import plan_for
from pfl.frobenius.status import Status
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.solved import SolvedStructure
from pfl.frobenius.structure.structure import Structure
from pfl.frobenius.tuning import PLANNING_PATH
from pfl.lseries.series import MAX_TERMS
from pfl.operators.operator import as_fmpq

_FORM_SECONDS, _LEAST_REACH, _MOST_REACH = 10, 1000, 5000


class FibreFactors:
    """`phi` is None for the fibre at infinity. `stored` outcomes and `stored_traces` are not computed again."""

    def __init__(
        self,
        structure: Structure,
        phi: Fraction | None,
        threads: int = 1,
        stored: dict[int, Factor] | None = None,
        stored_traces: dict[int, int] | None = None,
    ) -> None:
        self.structure, self.phi, self.engine = structure, phi, Native(threads)
        self._outcomes, self._traces = dict(stored or {}), dict(stored_traces or {})

    @cached_property
    def is_singular(self) -> bool:
        return self.phi is None or self.structure.is_singular(self.phi)

    @cached_property
    def has_fast_traces(self) -> bool:
        """Where D vanishes at a singular point, each prime needs its whole numerator."""
        if self.phi is None or not isinstance(self.structure, MumStructure):
            return False
        return not self.is_singular or bool(
            self.structure.frame.denominator(as_fmpq(self.structure.coordinate(self.phi)))
        )

    @cached_property
    def whole_reach(self) -> int:
        """How far whole factors can be had in the time that naming a form deserves."""
        bound = _LEAST_REACH
        while bound / math.log(bound) * self._seconds_at(bound // 2) < _FORM_SECONDS and bound < _MOST_REACH:
            bound += bound // 8
        return bound

    @property
    def form_reach(self) -> int:
        """The same for traces."""
        return MAX_TERMS if self.has_fast_traces else self.whole_reach

    def series_seconds(self, terms: int) -> float:
        """The time that one core takes for so many terms, on the machine that studies are planned for."""
        if not self.has_fast_traces:
            return terms / math.log(terms) * self._seconds_at(terms // 2)
        assert isinstance(self.structure, MumStructure) and self.phi is not None
        size = FibreSize.of(trace_truncation(self.structure), self.structure.coordinate(self.phi))
        return fibre_seconds(replace(size, vector_path=PLANNING_PATH), as_many_as_primes(LEAST_LARGE_PRIME, terms))

    def _seconds_at(self, p: int) -> float:
        if isinstance(structure := self.structure, MumStructure):
            return point_seconds(Size.of(structure.frame if self.has_fast_traces else structure.frame.plain), p)
        assert isinstance(structure, SolvedStructure)
        plan = plan_for(structure, p, standard_digits(structure) + structure.constants.lost_digits)
        depth, digits = len(structure.connection.steps), plan.scale + plan.digits + plan.guard
        return system_seconds(structure.operator.order, depth, p, plan.extent.blocks, digits)

    @cached_property
    def bad_primes(self) -> list[int]:
        """Those modulo which phi meets a singular point that it is not. A cofactor too hard to split stays whole."""
        structure = self.structure
        numbers = [structure.operator.twist]
        if self.phi is None:
            numbers += [point.factor[-1] for point in structure.points]
        elif x := structure.coordinate(self.phi):
            numbers += [x.numerator, x.denominator, *filter(None, structure.discriminant_values(self.phi))]
        if self.is_singular and self.phi is not None and (point := structure.point_at(self.phi)):
            numbers.append(point.factor[-1])
        return prime_divisors(numbers)

    def is_good(self, p: int) -> bool:
        return is_surely_good(Reduction(self.structure, p), self.phi)

    def whole(self, bound: int) -> dict[int, Factor]:
        return self.at(primes_between(2, bound))

    def known(self, bound: int) -> dict[int, Factor]:
        """The whole factors that are at hand."""
        return {p: factor for p, factor in self._outcomes.items() if p <= bound}

    def keep(self, outcomes: dict[int, Factor], a1: dict[int, int]) -> None:
        """Takes what was computed elsewhere."""
        self._outcomes |= outcomes
        self._traces |= a1

    def missing_traces(self, primes: Sequence[int]) -> list[int]:
        return [p for p in primes if p not in self._outcomes and p not in self._traces]

    def at(self, primes: Sequence[int]) -> dict[int, Factor]:
        missing = [p for p in primes if p not in self._outcomes]
        if missing and self.phi is None:
            self._outcomes |= {p: factor_at_infinity(Reduction(self.structure, p)) for p in missing}
        elif missing and self.phi is not None:
            with progress_bar(f"Euler factors up to {missing[-1]}") as progress:
                self._outcomes |= at_points(self.structure, missing, [self.phi], Context(self.engine, progress))[0]
        return {p: self._outcomes[p] for p in primes}

    def polynomials(self, bound: int) -> dict[int, Coefficients]:
        """The factor at each prime up to the bound at which the fibre is as it is over Q.

        Above the square root of the bound, it may stop after a1.
        """
        bad = set(self.bad_primes)
        primes = [p for p in primes_between(2, bound) if p not in bad]
        least = max(isqrt(bound), LEAST_LARGE_PRIME) if self.has_fast_traces else bound
        self._add_traces(self.missing_traces([p for p in primes if p > least]))
        polynomials: dict[int, Coefficients] = {
            p: (1, self._traces[p]) for p in primes if p > least and p in self._traces
        }
        for p, outcome in self.at([p for p in primes if p in self._outcomes or p not in polynomials]).items():
            if outcome.coefficients and (self.is_singular or outcome.status is Status.SMOOTH):
                polynomials[p] = outcome.coefficients
        return polynomials

    def _add_traces(self, primes: list[int]) -> None:
        if not primes or self.phi is None:
            return
        with progress_bar(f"Traces up to {primes[-1]}") as progress:
            columns = traces(self.structure, primes, self.phi, Context(self.engine, progress))
        self._traces |= columns.take(columns.status == self.structure.status_of(self.phi).code).a1_by_prime()
