"""What follows from a system by exact algebra: its whole ideal, its charts and its discriminant."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import fmpq_poly, fmpz_mpoly, nmod_mat, nmod_poly

from pfl.arith.primes import next_prime
from pfl.arith.rationals import residue
from pfl.arith.reconstruction import simplest_rational
from pfl.arith.weil import WeilType
from pfl.base.errors import RefusedOperator
from pfl.systems.algebra import MAX_RANK, MAX_WEIGHT, Algebra
from pfl.systems.chart import GENERAL_POINT, Chart, basis_along, on_line
from pfl.systems.ideal import Generator
from pfl.systems.period import GUESSED_DEGREE, completion, period_of

# Each is a linear form in theta, from whose powers a chart is made.
_DIRECTIONS: dict[int, list[tuple[int, ...]]] = {
    1: [(1,)],
    2: [(1, 0), (0, 1), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1), (1, 3), (3, 1)],
    3: [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, -1, 1), (1, 1, -1), (1, 2, 3), (3, 1, 2), (2, -3, 1)],
}


@dataclass(frozen=True, eq=False)
class Component:
    """An irreducible `factor` of the discriminant.

    The determinant of the solutions vanishes along it to the order `trace`, up to an integer. It is a conifold locus
    if it has `node_charts`: those in which its pole is simple, with a residue of rank 1 and the monodromy of a node.
    """

    factor: fmpz_mpoly
    trace: Fraction
    node_charts: tuple[Chart, ...]


class Family:
    """`added` are the operators that the period has beyond the `generators`."""

    def __init__(self, generators: tuple[Generator, ...]) -> None:
        self.parameters = len(generators[0][0][0])
        self.period = period_of(self.parameters, generators)
        self.added = completion(self.parameters, generators, self.period)
        self.generators = [*generators, *self.added]
        self.algebra = Algebra(self.parameters, self.generators)
        self._check_algebra()
        self.hodge = self.algebra.hodge
        self.type = WeilType(sum(self.hodge), self.algebra.weight)
        bases = [basis_along(self.algebra, direction) for direction in _DIRECTIONS[self.parameters]]
        charts = [Chart(self.algebra, basis) for place, basis in enumerate(bases) if basis not in bases[:place]]
        self.charts = sorted(charts, key=lambda chart: (chart.q.total_degree(), len(chart.q), chart.index))
        """The cheapest come first."""
        if not self.charts[0].is_flat():
            raise RefusedOperator("inconsistent", "its connection is not flat, so a generator is misprinted")

    @cached_property
    def components(self) -> list[Component]:
        """The factors that the denominator of every chart has."""
        shared = [f for f, _ in self.charts[0].factors if all(not chart.q % f for chart in self.charts)]
        return [self._component(f) for f in shared]

    def _component(self, factor: fmpz_mpoly) -> Component:
        """The residue is taken on a general line, at a root modulo a large prime."""
        x, p, places = GENERAL_POINT[: self.parameters], next_prime(2**61), range(self.type.degree)

        def reduced(f: fmpq_poly) -> nmod_poly:
            return nmod_poly([residue(c, p) for c in f.coeffs()], p)

        while not (roots := reduced(on_line(factor, x)).roots()):
            p = next_prime(p + 1)
        root, of_rank_one = roots[0][0], []
        for chart in (chart for chart in self.charts if chart.q % factor**2):
            rows = [[reduced(on_line(sum(P[a][c] for P in chart.P), x))(root) for c in places] for a in places]
            of_rank_one += [chart] if nmod_mat(rows, p).rank() == 1 else []
        # The trace of the connection has simple poles in every chart.
        chart = self.charts[0]
        trace, q = on_line(sum(P[a][a] for P in chart.P for a in places), x), on_line(chart.q, x)
        top, bottom = reduced(trace // trace.gcd(q)), reduced(q // trace.gcd(q))
        value = 0 if bottom(root) else int(top(root) / (bottom.derivative()(root) * root))
        order = simplest_rational([(value, p)])
        # A transvection at odd weight, and a reflection at even weight.
        is_node = order % 1 == Fraction(self.type.weight + 1, 2) % 1
        return Component(factor, order, tuple(of_rank_one) if is_node else ())

    def _check_algebra(self) -> None:
        searched = f"the period gives no further operator of degree up to {GUESSED_DEGREE[self.parameters]} in z"
        if not self.algebra.is_finite:
            raise RefusedOperator(
                "not-holonomic",
                f"it is not holonomic of weight up to {MAX_WEIGHT} at z = 0: the terms of its generators there "
                f"leave infinitely many derivatives, or too many, and {searched}",
            )
        numbers = ", ".join(map(str, self.algebra.hodge))
        if not self.algebra.has_duality or not self.algebra.weight:
            raise RefusedOperator(
                "not-self-dual",
                f"it is not self-dual, with the Hodge numbers {numbers}. A generator may be missing, but {searched}",
            )
        if sum(self.algebra.hodge) > MAX_RANK:
            raise RefusedOperator(
                "unsupported-order", f"its Hodge numbers {numbers} pass the greatest rank, {MAX_RANK}"
            )


@lru_cache(maxsize=32)
def family_of(generators: tuple[Generator, ...]) -> Family:
    """The one family of these generators, or a `RefusedOperator` with the cause."""
    return Family(generators)
