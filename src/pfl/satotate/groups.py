"""The candidate Sato-Tate groups, and the moments of their Haar measures.

The statistics are x = a1 / p^(w/2), which is minus the trace, and y = a2 / p^w. Each component of a
group is integrated over two angles by Weyl's formula. The integrands are trigonometric polynomials
of a degree small enough that the sums over a Fibonacci lattice are exact up to rounding.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfl.arith.weil import WeilType
from pfl.satotate.relations import ExactData

Array = NDArray[np.float64]
Coset = tuple[Array, Array, Array, Array]
"""x, y, the determinant and the probability, at each node of the lattice."""

# Consecutive Fibonacci numbers: a lattice for exact moments, and a fine one for drawing densities.
COARSE, FINE = (987, 1597), (75025, 121393)
_EXACT_NODES = 100


def feature_names(order: int) -> list[str]:
    """The names of the `features`."""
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
    """A group whose components have equal weight. Each of its quadratic `characters` lists those on which it is -1."""

    name: str
    order: int
    components: list[Coset]
    characters: tuple[tuple[int, ...], ...] = ()

    @cached_property
    def exact_data(self) -> ExactData:
        """That of a few elements of each component."""
        x, y, det, _ = np.concatenate([np.array(component)[:, :_EXACT_NODES] for component in self.components], axis=1)
        return ExactData.of(self.order, x[None], y[None], det[None])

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
        swaps = _component([a, a + np.pi])
        second = ((1,),)
        klein = ((1, 2), (1, 3), (2, 3))
        # Fite, Kedlaya and Sutherland list 26 groups. These are su2xu1 and all that can occur over Q.
        return [
            Group("usp4", 4, [_component([a, b], so4 * su2_a * su2_b)]),
            Group("su2xsu2", 4, [product]),
            Group("n(su2xsu2)", 4, [product, _component([a / 2, a / 2 + np.pi], su2_a)], second),
            Group("su2xu1", 4, [one_circle]),
            Group("su2xn(u1)", 4, [one_circle, one_flip], second),
            Group("sym3", 4, [_component([a, 3 * a], su2_a)]),
            Group("sym3-cm", 4, [_component([a, 3 * a]), flips], second),
            Group("n(u2)", 4, [_component([a, b], 1 - np.cos(a - b)), _component([a / 2, a / 2 + np.pi], so3)], second),
            Group("n(u1)xn(u1)", 4, [torus, mixed, mixed, flips], klein),
            Group("n(u1xu1)", 4, [torus, flips], second),
            Group("cyclic-cm", 4, [torus, flips, eighth_roots, eighth_roots], ((2, 3),)),
            Group("f(ab,c)", 4, [torus, flips, swaps, swaps], klein),
            Group(
                "f(a,b,c)",
                4,
                [torus, flips, mixed, mixed, swaps, swaps, eighth_roots, eighth_roots],
                ((2, 3, 4, 5), (2, 3, 6, 7), (4, 5, 6, 7)),
            ),
            *(_twisted_circles(n, a, flips) for n in (2, 3, 4, 6)),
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
    squares = [square for group in groups(4, lattice) for square in _exterior_squares(group)]
    if lattice != COARSE:
        names = {group.name for group in groups(5)}
        return listed + [square for square in squares if square.name in names]
    for square in squares:
        alike = (other for other in listed if np.allclose(square.mean, other.mean, atol=1e-2))
        if not any(square.exact_data.allows(other.exact_data)[0] for other in alike):
            listed.append(square)
    return listed


def _twisted_circles(n: int, a: Array, flips: Coset) -> Group:
    """J(C_n): two forms with CM by one field, where one Hecke character is the other's cube times one of order n."""
    circles = [_component([a, 3 * a + 2 * np.pi * k / n]) for k in range(n)]
    characters = [tuple(range(n, 2 * n))]
    if n % 2 == 0:
        characters.append(tuple(range(1, 2 * n, 2)))
    return Group(f"j(c{n})", 4, circles + [flips] * n, tuple(characters))


def _exterior_squares(group: Group) -> Iterator[Group]:
    """SO(5) is USp(4) / +-1, so its subgroups are the images of those at order 4. A quadratic twist multiplies
    each component by a sign: one that the component fixes, or an independent one."""

    def image(component: Coset, sign: int) -> Coset:
        x, y, det, weight = component
        return -sign * (y - 1), x * x - y, sign * det, weight

    parts, name = group.components, f"wedge({group.name})"
    yield Group(name, 5, [image(component, 1) for component in parts])
    yield Group(f"{name}-twisted", 5, [image(component, sign) for component in parts for sign in (1, -1)])
    for index, negated in enumerate(group.characters, 1):
        yield Group(
            f"{name}-{index}",
            5,
            [image(component, -1 if place in negated else 1) for place, component in enumerate(parts)],
        )


def reducible_classes() -> set[str]:
    """Those of order 4. The mean of x^2 is the dimension of the commutant, by Schur's lemma."""
    return {group.name for group in groups(4) if group.mean[1] > 1.5}


GENERIC = {2: {"non-cm"}, 3: {"batman", "wing"}, 4: {"usp4"}, 5: {"o5", "so5"}}
"""The classes that a family has at infinitely many points."""


def has_list(hodge: tuple[int, ...]) -> bool:
    """Whether `groups` lists the candidates for these Hodge numbers, which it does for a Calabi-Yau family's."""
    return len(hodge) in GENERIC and set(hodge) == {1}


def generic_group(type: WeilType) -> str:
    """The name of the largest group that keeps the pairing."""
    return f"{'usp' if type.weight % 2 else 'o'}{type.degree}"


@cache
def generic_moments(type: WeilType, most: int = 5) -> tuple[int, ...]:
    """The means of x^0, ..., x^most in that group, which count the invariants in the tensor powers.

    Tensoring with the standard representation adds or removes one box of a Young diagram. The diagram has at most
    b/2 rows in the symplectic group, and at most b boxes in its first two columns in the orthogonal group.
    """

    def fits(rows: tuple[int, ...]) -> bool:
        first_two = len(rows) + sum(row > 1 for row in rows)
        return len(rows) <= type.half if type.weight % 2 else first_two <= type.degree

    diagrams, moments = Counter[tuple[int, ...]]({(): 1}), [1]
    for _ in range(most):
        following = Counter[tuple[int, ...]]()
        for (rows, multiplicity), step in product(diagrams.items(), (1, -1)):
            for k in range(len(rows) + 1):
                moved = [row + step if j == k else row for j, row in enumerate((*rows, 0))]
                if (
                    moved == sorted(moved, reverse=True)
                    and moved[-1] >= 0
                    and fits(diagram := tuple(filter(None, moved)))
                ):
                    following[diagram] += multiplicity
        diagrams = following
        moments.append(diagrams[()])
    return tuple(moments)
