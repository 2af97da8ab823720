"""The candidate Sato-Tate groups, and the moments of their Haar measures.

The statistics are x = a1 / p^(w/2), which is minus the trace, and y = a2 / p^w. Each component of a
group is integrated over two angles by Weyl's formula. The integrands are trigonometric polynomials
of a degree small enough that the sums over a Fibonacci lattice are exact up to rounding.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Coset = tuple[Array, Array, Array, Array]
"""x, y, the determinant and the probability, at each node of the lattice."""

# Consecutive Fibonacci numbers: a lattice for exact moments, and a fine one for drawing densities.
COARSE, FINE = (987, 1597), (75025, 121393)


def feature_names(order: int) -> list[str]:
    names = ["x", "x^2", "x^3", "x^4", "x^5"]
    if order >= 4:
        names += ["y", "y^2", "x*y", "x^2*y"]
    return [*names, "det"] if order == 5 else names


def features(order: int, x: Any, y: Any, det: Any) -> list[Any]:
    """The functions whose means decide the class. Low moments barely tell SO(5) from O(5); the determinant does."""
    square = x * x
    powers = [x, square, square * x, square * square, square * square * x]
    if order >= 4:
        powers += [y, y * y, x * y, square * y]
    return [*powers, det] if order == 5 else powers


@dataclass(frozen=True, eq=False)
class Group:
    """A group whose components have equal weight."""

    name: str
    order: int
    components: list[Coset]

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        x, y, det, weight = (np.concatenate(part) for part in zip(*self.components, strict=True))
        return np.array(features(self.order, x, y, det)), weight / len(self.components)

    @cached_property
    def mean(self) -> Array:
        return self._samples[0] @ self._samples[1]

    @cached_property
    def covariance(self) -> Array:
        return np.cov(self._samples[0], aweights=self._samples[1], ddof=0)


def _component(angles: list[Array], density: Any = 1.0, fixed: tuple[int, ...] = (), sign: int = 1) -> Coset:
    """The eigenvalues are sign times: exp(+-i angle) for each angle, and the fixed ones."""
    trace = sum(2 * np.cos(angle) for angle in angles) + np.zeros_like(density) + sum(fixed)
    trace_of_square = sum(2 * np.cos(2 * angle) for angle in angles) + len(fixed)
    weight = density * np.ones_like(trace)
    return (
        -sign * trace,
        (trace**2 - trace_of_square) / 2,
        np.full_like(trace, sign * np.prod(fixed)),
        weight / weight.sum(),
    )


@cache
def groups(order: int, lattice: tuple[int, int] = COARSE) -> list[Group]:
    """The candidates for an order, the generic one first."""
    step, size = lattice
    a, b = ((np.arange(size) * factor + 0.25) * 2 * np.pi / size for factor in (1, step))
    right = np.full(size, np.pi / 2)
    su2_a, su2_b, so3 = np.sin(a) ** 2, np.sin(b) ** 2, 1 - np.cos(a)
    so4 = (np.cos(a) - np.cos(b)) ** 2
    if order == 2:
        return [Group("non-cm", 2, [_component([a], su2_a)]), Group("cm", 2, [_component([a]), _component([right])])]
    if order == 3:
        full, circle, flip = (
            [_component(angles, density, fixed, sign) for sign in (1, -1)]
            for angles, density, fixed in (([a], so3, (1,)), ([a], 1.0, (1,)), ([], np.ones(size), (1, 1, -1)))
        )
        return [
            Group("batman", 3, full),
            Group("wing", 3, full[:1]),
            Group("flying-batman", 3, circle + flip),
            Group("semicircle", 3, [circle[0], flip[0]]),
            Group("n(so2)", 3, [circle[0], flip[1]]),
        ]
    if order == 4:
        product, torus = _component([a, b], su2_a * su2_b), _component([a, b])
        one_circle, one_flip = _component([a, b], su2_a), _component([a, right], su2_a)
        flips, mixed = _component([right, right]), _component([a, right])
        eighth_roots = _component([right / 2, 3 * right / 2])
        return [
            Group("usp4", 4, [_component([a, b], so4 * su2_a * su2_b)]),
            Group("su2xsu2", 4, [product]),
            Group("n(su2xsu2)", 4, [product, _component([a / 2, a / 2 + np.pi], su2_a)]),
            Group("su2xu1", 4, [one_circle]),
            Group("su2xn(u1)", 4, [one_circle, one_flip]),
            Group("sym3", 4, [_component([a, 3 * a], su2_a)]),
            Group("sym3-cm", 4, [_component([a, 3 * a]), flips]),
            Group("n(u2)", 4, [_component([a, b], 1 - np.cos(a - b)), _component([a / 2, a / 2 + np.pi], so3)]),
            Group("n(u1)xn(u1)", 4, [torus, mixed, mixed, flips]),
            Group("n(u1xu1)", 4, [torus, flips]),
            Group("cyclic-cm", 4, [torus, flips, eighth_roots, eighth_roots]),
        ]
    so5 = [_component([a, b], so4 * so3 * (1 - np.cos(b)), (1,), sign) for sign in (1, -1)]
    even = {last: _component([a, b], so4, (last,)) for last in (1, -1)}
    odd = {last: _component([a], su2_a, (1, -1, last)) for last in (1, -1)}
    fourth_power = [_component([a, 2 * a], so3, (1,), sign) for sign in (1, -1)]
    listed = [
        Group("o5", 5, so5),
        Group("so5", 5, so5[:1]),
        Group("o4xo1", 5, [*even.values(), *odd.values()]),
        Group("o4", 5, [even[1], odd[1]]),
        Group("s(o4xo1)", 5, [even[1], odd[-1]]),
        Group("sym4", 5, fourth_power[:1]),
        Group("sym4-twisted", 5, fourth_power),
    ]
    new = _new_exterior_squares(tuple(tuple(own.mean.round(6)) for own in listed))
    return listed + [
        square for group in groups(4, lattice) for square in _exterior_squares(group) if square.name in new
    ]


def _exterior_squares(group: Group) -> Iterator[Group]:
    """SO(5) is USp(4) / +-1, so its subgroups are the images of those at order 4. A quadratic twist multiplies
    each component by a sign: one that the component fixes, or an independent one."""

    def image(component: Coset, sign: int) -> Coset:
        x, y, det, weight = component
        return -sign * (y - 1), x * x - y, sign * det, weight

    parts, name = group.components, f"wedge({group.name})"
    yield Group(name, 5, [image(own, 1) for own in parts])
    yield Group(f"{name}-twisted", 5, [image(own, sign) for own in parts for sign in (1, -1)])
    for index, negated in enumerate(combinations(range(1, len(parts)), len(parts) // 2) if len(parts) > 1 else (), 1):
        yield Group(
            f"{name}-{index}", 5, [image(own, -1 if place in negated else 1) for place, own in enumerate(parts)]
        )


@cache
def _new_exterior_squares(listed: tuple[tuple[float, ...], ...]) -> set[str]:
    """The names of those whose moments are not those of an earlier group."""
    means, names = [*listed], set()
    for group in groups(4):
        for square in _exterior_squares(group):
            if not any(np.allclose(square.mean, own, atol=1e-2) for own in means):
                means.append(tuple(square.mean))
                names.add(square.name)
    return names


GENERIC = {2: {"non-cm"}, 3: {"batman", "wing"}, 4: {"usp4"}, 5: {"o5", "so5"}}
"""The classes that a family has at infinitely many points."""
