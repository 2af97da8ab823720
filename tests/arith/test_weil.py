"""Weil polynomials against their roots, and wide integers against Python's."""

from itertools import product

import numpy as np
import pytest
from flint import fmpz_poly
from hypothesis import given
from hypothesis import strategies as st

from pfl.arith import wide
from pfl.arith.weil import WeilType


def is_on_circle(polynomial, q):
    squarefree = fmpz_poly(list(polynomial)).factor_squarefree()[1]
    roots = np.concatenate([np.roots([float(c) for c in f.coeffs()]) for f, _ in squarefree])
    return np.allclose(abs(roots), q**0.5, rtol=1e-7)


@pytest.mark.parametrize(("degree", "weight"), [(2, 1), (2, 2), (3, 2), (4, 1), (4, 2), (4, 3), (5, 2), (6, 0), (7, 0)])
def test_the_candidates_are_exactly_the_polynomials_with_roots_on_the_circle(degree, weight):
    type, p = WeilType(degree, weight), 2
    listed = set(type.candidates(p))
    assert listed and all(is_on_circle(polynomial, p**weight) for polynomial in listed)
    neighbours = {
        (tuple(a + step * (j == k) for j, a in enumerate(polynomial[1 : type.half + 1])), sign)
        for polynomial in listed
        for k, step, sign in product(range(type.half), (-1, 0, 1), type.signs)
    }
    for lower, sign in neighbours:
        polynomial = type.completed(p, lower, sign)
        expected = is_on_circle(polynomial, p**weight) and not (degree % 2 == 0 and sign < 0 and lower[-1])
        assert (polynomial in listed) == expected == type.holds(p, lower, sign), polynomial
        assert expected or not type.surely_holds(p, np.array([lower], float).T, np.array([sign], np.int8))[0]


def test_the_numbers_of_isogeny_classes():
    """Of abelian varieties of dimension 1 to 4 over F_2, as the LMFDB counts them."""
    assert [len(set(WeilType(2 * g, 1).candidates(2))) for g in (1, 2, 3, 4)] == [5, 35, 215, 1645]


@given(st.lists(st.integers(-(2**190), 2**190) | st.sampled_from([0, -1, 2**64, -(2**64), 2**63]), min_size=1))
def test_wide_integers(values):
    array = wide.from_integers(values, 3)
    assert wide.to_integers(array).tolist() == values == [*map(wide.to_integer, array)]
    assert wide.to_integers(wide.negated(array)).tolist() == [-value for value in values]
    assert wide.to_floats(array).tolist() == pytest.approx([*map(float, values)], rel=2.0**-50, abs=0)
