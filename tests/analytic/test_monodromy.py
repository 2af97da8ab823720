"""Monodromy and lattices, against Levelt's theorem, Chern classes and published matrices."""

import math
from fractions import Fraction

import pytest
from flint import acb_mat, arb, ctx, fmpq, fmpq_mat, fmpq_poly

import pfl
from pfl.analytic.balls import from_text
from pfl.analytic.bases import GammaClass
from pfl.analytic.group import MonodromyGroup
from pfl.analytic.lattices import identity

SYMPLECTIC = fmpq_mat([[0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, -1, 0, 0]])


def exact(rows):
    return fmpq_mat([[fmpq(*Fraction(x).as_integer_ratio()) for x in row] for row in rows])


def matrices(result):
    return [exact(loop.matrix) for loop in result.points]


def test_the_quintic():
    result = pfl.monodromy("quintic")
    assert [loop["polynomial"] for loop in result["points"]] == [[0, 1], [-1, 3125], [1]]
    assert result["points"][1]["matrix"][0] == ["1", "-25/12", "0", "-5"] and result.K == -40
    assert matrices(result)[-1] ** 5 == identity(4)


@pytest.mark.parametrize("label, degrees", [("4.1.1", [5]), ("4.1.3", [2] * 4), ("4.1.4", [3, 3]), ("4.1.6", [2, 4])])
def test_a_complete_intersection_has_its_chern_numbers(label, degrees):
    chern = fmpq_poly([1, 1]) ** (4 + len(degrees))
    for d in degrees:
        chern *= fmpq_poly([(-d) ** k for k in range(4)])
    result, H3 = pfl.monodromy(label, basis="integral"), math.prod(degrees)
    assert (result.topology.H3, result.topology.c2H, result.topology.chi) == (H3, H3 * chern[2], H3 * chern[3])
    assert all(M * SYMPLECTIC * M.transpose() == SYMPLECTIC and M.numer_denom()[1] == 1 for M in matrices(result))


@pytest.mark.parametrize("label", ["4.2.23", "4.2.50", "4.3.20"])
def test_other_lattices_are_symplectic_too(label):
    result = pfl.monodromy(label, basis="integral")
    assert all(M * SYMPLECTIC * M.transpose() == SYMPLECTIC and M.numer_denom()[1] == 1 for M in matrices(result))
    assert math.prod(matrices(result), start=identity(4)) == identity(4)
    assert result.topology.chi == pfl.analyze(label).K * result.topology.H3


def test_a_choice_of_lattice_is_stated():
    """Candelas, de la Ossa, Elmi and van Straten have H3 = 12 and 24, for two quotients of one threefold."""
    result = pfl.monodromy("4.3.1")
    assert result.topology.H3 == 24 and 12 in result.topology.other_H3 and "unimodular lattices" in result.note


def test_levelts_theorem_with_no_mum_point():
    result = pfl.monodromy("theta^2*(theta-1/3)*(theta-2/3) - z*(theta+1/5)*(theta+2/5)*(theta+3/5)*(theta+4/5)")
    zero, one, infinity = matrices(result)
    assert zero.charpoly() == fmpq_poly([1, -1, 0, -1, 1]) and infinity.charpoly() == fmpq_poly([1] * 5)
    assert (one - identity(4)).rank() == 1 and result.lattice


def test_the_constants_at_order_6_are_those_of_the_gamma_function():
    """log Gamma(1/2 + e) - log Gamma(1 + e) has the terms -2 log(2) e, -2 zeta(3) e^3 and -6 zeta(5) e^5."""
    basis = MonodromyGroup(pfl.operator("theta^6 - z*(theta+1/2)^6")).rational.basis
    assert basis == GammaClass(6, (-12, -36), ((2**12, -1),))


def test_a_wrong_k_is_noticed():
    with pytest.raises(pfl.CheckError, match="p-adic K"):
        assert MonodromyGroup(pfl.operator("quintic"), GammaClass(4, (Fraction(40),))).rational


def test_without_a_rational_basis_there_are_balls():
    result = pfl.monodromy("theta^2 - z*(theta+1/5)*(theta+4/5)")
    assert result.basis == "frobenius" and "No rational basis" in result.note and result.points[0].matrix is None
    with ctx.workprec(200):
        zero, one, infinity = (from_text(loop.balls, loop.radius) for loop in result.points)
        assert infinity.trace().overlaps(2 * (2 * arb.pi() / 5).cos())
        assert (zero * one * infinity).overlaps(acb_mat(identity(2)))


@pytest.mark.long
def test_published_matrices(reference):
    """Each set has its own basis. Its paths may pass below the real axis, and may start with a turn about 0."""
    apery = [sum(math.comb(n, k) ** 2 * math.comb(n + k, k) for k in range(n + 1)) for n in range(50)]
    with pytest.warns(match="guess"):
        operators = {"AESZ 101": pfl.operator([a * a for a in apery])}
    operators["CYCluster 3.2.1"] = "theta^3 - 8z(2theta+1)(2theta^2+2theta+1) + 256z^2(theta+1)^3"
    bases = {
        "(rho": exact([[0, 0, 0, 1], [0, 0, -1, 0], [1, 0, 0, 0], [0, 1, 0, 0]]),
        "wk/": identity(3),
        "integral symplectic, kappa = 1": exact([[0, "1/2", 0, 12], ["1/2", 0, -12, 0], [1, 0, 0, 0], [0, 1, 0, 0]]),
    }
    places = {"inf": "infinity", "s+^2": "0.00813", "s-^2": "122.99"}
    for row in reference.rows("monodromy.csv"):
        result = pfl.monodromy(operators.get(row["operator"], row["operator"]))
        basis = next((B for name, B in bases.items() if row["basis"].startswith(name)), exact(result.lattice))
        published = basis.inv() * exact(line.split() for line in row["matrix_by_rows"].split(";")) * basis
        place = places.get(row["point"], row["point"])
        loop = next(x for x in result.points if x.phi == place or ("." in place and x.phi.startswith(place)))
        ours, turn, size = exact(loop.matrix), exact(result.points[0].matrix), basis.nrows()
        conjugation = fmpq_mat([[(-1) ** i if i == j else 0 for j in range(size)] for i in range(size)])
        sides = ours, conjugation * ours.inv() * conjugation
        assert published in [T * M * T.inv() for M in sides for T in (turn.inv(), identity(size), turn)], row
