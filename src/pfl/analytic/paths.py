"""Paths from z = 0 that avoid the singular points, and their division into steps.

A path leaves 0 with an argument in (-pi, pi]. By default it is straight, and passes above each singular point in
its way, or to the left if it is vertical. Distances are balls, since points may lie closer than floats can tell.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import combinations, pairwise

from flint import acb, arb

from pfl.analytic.balls import BITS_PER_DIGIT, complex_text, log2
from pfl.analytic.points import INFINITY, ORIGIN, Point, phi_of
from pfl.arith.precision import working_bits
from pfl.base.errors import InputError
from pfl.operators.operator import Operator
from pfl.operators.singularities import singularities

# A series is summed at this share of its radius of convergence. Terms times steps are least between 0.35 and 0.45.
_RATIO = 0.4
_SPARE_BITS = 96
MAX_STEPS = 5000


@dataclass(frozen=True)
class Path:
    """The way from 0 to `end`.

    text      the values of phi at its corners between the two
    stops     exact points along it. A series at 0 reaches the first, and one at the end reaches the last
    leaving   the direction of the first stop from 0
    arriving  about the last stop less the end, or that stop if the end is infinity. None if the stop is the end
    """

    end: Point
    text: tuple[str, ...]
    stops: tuple[acb, ...]
    leaving: acb
    arriving: acb | None


class Plane:
    """The finite singular points of an operator, at a precision that sets them and some `others` well apart."""

    def __init__(self, op: Operator, others: Sequence[Point] = ()) -> None:
        self.chart = op.chart
        self.singular = [ORIGIN, *(point for x in singularities(op) for point in Point.roots(x.factor))]
        points, self.bits = {*self.singular, *others} - {INFINITY}, 2 * _SPARE_BITS
        while True:
            with working_bits(self.bits):
                self.balls = {point: point.ball() for point in points}
                gaps = [log2((x - y).abs_lower()) for x, y in combinations(self.balls.values(), 2)]
            if not gaps or max(gaps) - min(gaps) + _SPARE_BITS <= self.bits:
                break
            self.bits *= 2
        with working_bits(self.bits):
            self._clearance = {point: self._distance(self.balls[point], point) for point in points}

    def _distance(self, z: acb, but: Point | None = None) -> arb:
        """From the nearest singular point. Where there is none, any length will do."""
        return min((abs(z - self.balls[s]).mid() for s in self.singular if s != but), default=arb(1))

    def path(self, end: Point, corners: Sequence[Point] | None = None) -> Path:
        """The default path to a point other than 0, or one that is as good as that through the user's corners."""
        with working_bits(self.bits):
            line = [acb(), *(self.balls[point] for point in corners or ())]
            if end == INFINITY:
                far = (max(abs(x).mid() for x in self.balls.values()) or arb(1)) / _RATIO
                line.append(far * (line[-1].sgn() if corners else acb(1)))
            else:
                line.append(self.balls[end])
            bent = [line[0]]
            for start, goal in pairwise(line):
                bent += [*self._detours(start, goal, corners is None), goal]
            leaving = _direction(line[1])
            anchors = [leaving * min(abs(bent[1]).mid(), _RATIO * self._clearance[ORIGIN]), *bent[1:]]
            if end in self.singular:
                reach = min(abs(anchors[-2] - line[-1]).mid(), 0.75 * _RATIO * self._clearance[end])
                arriving = (_direction(line[-2] - line[-1]) * reach).mid()
                stops = self._stops([*anchors[:-1], line[-1] + arriving])
            elif end == INFINITY:
                arriving, stops = line[-1].mid(), self._stops(anchors)
            else:
                arriving, stops = None, self._stops(anchors)
                if not (stops[-1] - line[-1]).is_zero():
                    # The series at the end is scaled by the distance to the stop, which balls must tell from 0.
                    if abs(stops[-1] - line[-1]) < (grid := self._grid(line[-1])) / 4:
                        stops.append(stops[-1] + grid)
                    arriving = (stops[-1] - line[-1]).mid()
            text = tuple(map(self._text, bent[1:] if end == INFINITY else bent[1:-1]))
            return Path(end, text, tuple(stops), leaving.mid(), arriving)

    def _detours(self, start: acb, goal: acb, may_choose: bool) -> list[acb]:
        """Corners that keep a segment away from the singular points, and on the same side of each."""
        length, direction, detours = abs(goal - start), _direction(goal - start), []
        for point in self.singular:
            s = self.balls[point]
            if s.overlaps(start) or s.overlaps(goal):
                continue
            place = (s - start) / direction
            radius = min(_RATIO * self._clearance[point], *(0.9 * abs(s - x).mid() for x in (start, goal)))
            if not (0 < place.real < length and abs(place.imag) < radius / 3):
                continue
            if place.imag.contains(0) and not may_choose:
                raise InputError(f"the path runs through the singular point {self.name(point)}; add a corner beside it")
            on_left = _passes_on_left(direction) if place.imag.contains(0) else place.imag < 0
            foot, apex = start + direction * place.real, s + direction * acb(0, radius if on_left else -radius)
            detours.append((place.real.mid(), [foot - direction * radius, apex, foot + direction * radius]))
        return [corner for _, corners in sorted(detours, key=lambda detour: detour[0]) for corner in corners]

    def _stops(self, anchors: Sequence[acb]) -> list[acb]:
        """Short dyadic points, each so close to a point of the polygon that no singular point lies between."""
        stops = [self._rounded(anchors[0])]
        for start, goal in pairwise(anchors):
            length, done = abs(goal - start).mid(), arb()
            while done < length and not goal.overlaps(start):
                direction = (goal - start) / length
                done = min(length, (done + self._stride(start + direction * done, direction)).mid())
                if (stop := self._rounded(start + direction * done)) != stops[-1]:
                    stops.append(stop)
                if len(stops) > MAX_STEPS:
                    raise InputError(f"the path needs more than the limit of {MAX_STEPS} steps")
        return stops

    def _stride(self, z: acb, direction: acb) -> arb:
        """The length of the longest step whose half is `_RATIO` times the radius of convergence at its middle."""
        nearest, square = self._distance(z), _RATIO**2
        places = ((self.balls[s] - z) / (direction * nearest) for s in self.singular)
        return nearest * min(
            2
            * (math.sqrt((square * w.real) ** 2 + (1 - square) * square * abs(w) ** 2) - square * w.real)
            / (1 - square)
            for w in (complex(place) for place in places if abs(place) < 4)
        )

    def _grid(self, z: acb) -> arb:
        return arb(2) ** math.floor(log2(self._distance(z)) - 4)

    def _rounded(self, z: acb) -> acb:
        grid = self._grid(z)
        return acb(*((part.mid() / grid + 0.5).mid().floor() * grid for part in (z.real, z.imag)))

    def _text(self, z: acb, but: Point | None = None, spare: int = 3) -> str:
        """Its value of phi, with so many digits more than set it apart from the singular points."""
        distance = log2(self._distance(z, but))
        if self.chart.mum is None:
            distance -= 2 * log2(abs(z))
        return complex_text(phi_of(z, self.chart), max(0, spare - math.floor(distance / BITS_PER_DIGIT)))

    def name(self, point: Point) -> str:
        """The value of phi at a point: exact if it is rational, and else to ten digits or more."""
        polynomial = point.in_phi(self.chart).polynomial
        if len(polynomial) == 1:
            return "infinity"
        if len(polynomial) == 2:
            return f"{-polynomial[0]}/{polynomial[1]}".removesuffix("/1")
        with working_bits(self.bits):
            return self._text(self.balls[point], point, 9)

    def by_argument(self) -> list[Point]:
        """The singular points but 0, in the order in which their default paths leave 0 counterclockwise."""

        def compare(first: Point, second: Point) -> int:
            x, y = self.balls[first], self.balls[second]
            if (y / x).imag.contains(0) and (y / x).real > 0:
                return -1 if (abs(x) < abs(y)) == _passes_on_left(_direction(x)) else 1
            return -1 if _direction(x).arg() < _direction(y).arg() else 1

        with working_bits(self.bits):
            return sorted(self.singular[1:], key=cmp_to_key(compare))


def _direction(z: acb) -> acb:
    """z / |z|, which is exactly 1 or -1 if z may be real."""
    return acb(1 if z.real > 0 else -1) if z.imag.contains(0) else z.sgn()


def _passes_on_left(direction: acb) -> bool:
    return direction.real > 0 or (direction.real.contains(0) and direction.imag > 0)
