"""Operators whose U(0) is solved for: against PARI, point counts, the closed form and the reference engine."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import gcd, lcm

import pytest
from conftest import FAMILIES, family, hypergeometric, pari, pulled_back
from flint import fmpq_poly, fmpz
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.characters import discriminants, kronecker
from pfl.arith.pari.hypergeometric import hypergeometric_factor
from pfl.arith.primes import primes_between
from pfl.arith.weil import WeilType, twisted
from pfl.base.errors import RefusedOperator
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.context import Context
from pfl.euler.table import rows_at, table
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.engines.native import Native
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.engines.system import SystemExpansion, system_series
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.solved import plan_for
from pfl.frobenius.termination import terminating_numerator
from pfl.lseries.hodge import gamma_factors, hodge_of_gamma
from pfl.lseries.local import trimmed
from pfl.operators.connection import connection_of
from pfl.operators.mum import at_mum_point
from pfl.operators.operator import from_rows
from pfl.operators.singularities import singularities
from pfl.satotate.groups import generic_moments


def pari_factor(alphas, betas, phi, p):
    return hypergeometric_factor([*map(Fraction, alphas)], 1 / Fraction(phi), p, [*map(Fraction, betas)])


@pytest.mark.parametrize("name", FAMILIES)
def test_hodge_numbers_and_tables_are_those_of_pari(name):
    alphas, betas, hodge = FAMILIES[name]
    analysis = pfl.analyze(family(name))
    assert (analysis.hodge, analysis["weight"]) == (hodge, len(hodge) - 1)
    for p in {4: (7, 13, 67), 6: (3, 11), 7: (11,), 8: (7,)}[len(alphas)]:
        factors = pfl.euler_factors(family(name), p)
        assert factors[1].status == "conifold"
        assert [f.coefficients for f in factors] == [pari_factor(alphas, betas, phi, p) for phi in range(1, p)]


def test_every_published_row(reference):
    """Those of `orphan` are given up to one sign for each prime."""
    signs = defaultdict(lambda: {1, -1})
    for row in reference.rows("general-factors.csv"):
        op = pfl.operator(f"{reference / 'general-operators.txt'}:{row['operator']}")
        ours, expected = pfl.euler_factor(op, row["p"], row["phi"]), tuple(map(int, row["coefficients"].split()))
        signs[row["operator"], row["p"]] &= {
            u for u in (1, -1) if twisted(ours.coefficients, u)[: len(expected)] == expected
        }
        assert " ".join(map(str, pfl.analyze(op).hodge)) == row["hodge"]
    assert len(signs) > 20 and all(
        fitting if name == "orphan" else 1 in fitting for (name, _), fitting in signs.items()
    )


@pytest.mark.filterwarnings("ignore::pfl.base.errors.InputWarning")
@pytest.mark.parametrize(
    ("name", "text"), [("fano-2-34", "x + y + z + 1/(yz) + 1/x"), ("fano-2-35", "x + x/(yz) + y + z + 1/x")]
)
@pytest.mark.long
def test_a_fano_threefold_from_its_laurent_polynomial(reference, name, text):
    op, rows = pfl.operator(text), [row for row in reference.rows("general-factors.csv") if row["operator"] == name]
    ours = [pfl.euler_factor(op, row["p"], row["phi"]).coefficients[:2] for row in rows]
    assert rows and ours == [tuple(map(int, row["coefficients"].split())) for row in rows]


def cyclotomic_lists(degree, least=1):
    if not degree:
        yield ()
    for n in range(least, 31):
        if (size := int(fmpz(n).euler_phi())) <= degree:
            yield from ((n, *rest) for rest in cyclotomic_lists(degree - size, n))


def hypergeometric_data(degree):
    """Every pair of disjoint lists of cyclotomic indices, as alphas and betas."""
    lists = list(cyclotomic_lists(degree))
    fractions = {indices: [Fraction(k, n) for n in indices for k in range(n) if gcd(k, n) == 1] for indices in lists}
    return [(fractions[A], fractions[B]) for A, B in product(lists, repeat=2) if not set(A) & set(B)]


def assert_a_twist_of_pari(alphas, betas, primes):
    """How many rows have no factor. The twist is by d or d phi, where d is made of the primes of the denominators."""
    op, signs, missing = at_mum_point(hypergeometric(alphas, betas)), {}, 0
    denominator = lcm(*(x.denominator for x in alphas + betas))
    length = op.order // 2 + 1 if denominator % 9 == 0 and pfl.analyze(op).weight % 2 == 0 else op.order + 1
    for p in (p for p in primes if denominator % p):
        factors = pfl.euler_factors(op, p)
        for phi in (1, 2, 3, 5, p - 1):
            if ours := factors[phi].coefficients[:length]:
                expected = pari_factor(alphas, betas, phi, p)[:length]
                signs[p, phi] = {u for u in (1, -1) if twisted(ours, u) == expected}
            missing += not ours
    twists = product(discriminants(int(q) for q, _ in fmpz(denominator).factor()), (0, 1))
    fits = (all(kronecker(d * phi**e, p) in fitting for (p, phi), fitting in signs.items()) for d, e in twists)
    assert signs and any(fits), (alphas, betas)
    return missing


def test_the_sign_at_ninths_is_not_that_of_pari():
    """PARI sums for a1 to a3, and takes the sign from a formula. With the sign -1, a3 would have to vanish."""
    alphas, betas = [Fraction(k, 18) for k in (1, 5, 7, 11, 13, 17)], [Fraction(k, 6) for k in (0, 2, 3, 3, 3, 4)]
    ours = pfl.euler_factor(at_mum_point(hypergeometric(alphas, betas)), 17, 3).coefficients
    assert ours[:4] == pari_factor(alphas, betas, 3, 17)[:4] and ours[3] and ours[6] == 17**6


@pytest.mark.parametrize(
    ("order", "count"),
    [(2, 6), (3, 3), (4, 3), (5, 1)]
    + [pytest.param(order, 3, marks=pytest.mark.long) for order in (5, 6, 7)]
    + [pytest.param(8, 3, marks=[pytest.mark.long, pytest.mark.exhaustive])],
)
def test_random_hypergeometric_data(order, count):
    for alphas, betas in random.Random(order * count).sample(hypergeometric_data(order), count):
        assert not assert_a_twist_of_pari(alphas, betas, (11, 13, 17, 19, 23, 67)[: {6: 4, 7: 4, 8: 2}.get(order, 6)])


@pytest.mark.long
@pytest.mark.exhaustive
@pytest.mark.parametrize("order", range(2, 7))
def test_all_hypergeometric_data(order):
    for alphas, betas in hypergeometric_data(order):
        assert_a_twist_of_pari(alphas, betas, (11, 13, 17))


def test_the_digits_stay_few_at_a_conifold_of_order_8():
    """Seven shears bring its exponents together."""
    alphas = [Fraction(k, 28) for k in (7, 21, 2, 6, 10, 18, 22, 26)]
    op = at_mum_point(hypergeometric(alphas, [Fraction(k, 20) for k in (1, 3, 7, 9, 11, 13, 17, 19)]))
    assert op.mum == "1" and max(x.numer().height_bits() for row in connection_of(op).P for x in row) < 1000


def assert_one_twist_at_a_conifold(op):
    conifold = next(
        Fraction(-x.factor[0], x.factor[1]) for x in singularities(op) if (x.degree, x.kind) == (1, "conifold")
    )
    moved, signs = pfl.operator(op, mum=conifold), {}
    assert pfl.analyze(moved).hodge == (1, 1, 1, 1) and pfl.analyze(moved).K is None
    for p in (*primes_between(67, 150), 1009):
        pairs = [
            (a, b) for a, b in zip(pfl.euler_factors(op, p), pfl.euler_factors(moved, p), strict=True) if a.coefficients
        ]
        if pairs[0][1].status != "bad-prime":
            assert [a.status for a, _ in pairs] == [b.status for _, b in pairs]
            (signs[p],) = (u for u in (1, -1) if all(twisted(a.coefficients, u) == b.coefficients for a, b in pairs))
    bad = [q for q in primes_between(2, 60) if calibrate(moved).discriminant % q == 0]
    assert len(signs) > 12 and any(all(kronecker(d, p) == u for p, u in signs.items()) for d in discriminants(bad))


@pytest.mark.parametrize("name", ["quintic", "4.3.1"])
def test_a_conifold_serves_as_well_as_the_mum_point(name):
    assert_one_twist_at_a_conifold(pfl.operator(name))


@pytest.mark.long
@pytest.mark.parametrize("label", ["5.114", "4.49", "11.15", "5.67", "3.34", "2.16", "5.125", "4.33", "2.9", "7.8"])
def test_operators_of_the_database_at_a_conifold(label):
    assert_one_twist_at_a_conifold(pfl.operator(f"aesz:{label}"))


@pytest.mark.parametrize(
    ("name", "p"), [("curves", 13), ("curves", 101), ("surfaces", 71), ("order-6", 5), ("order-6", 67)]
)
def test_the_reference_engine_agrees(name, p):
    ours = [pfl.euler_factor(family(name), p, phi) for phi in (1, 2)]
    assert ours == [pfl.euler_factor(family(name), p, phi, engine="reference") for phi in (1, 2)]


@settings(max_examples=20)
@given(
    name=st.sampled_from(list(FAMILIES)), p=st.sampled_from([3, 11, 13, 67]), digits=st.integers(1, 65), data=st.data()
)
def test_the_kernel_has_the_reference_sums_in_any_number_of_words(name, p, digits, data):
    connection = connection_of(family(name))
    assume(all(r.denominator % p for r in connection.exponents))
    shifts = data.draw(st.lists(st.integers(0, p), min_size=connection.order, max_size=connection.order))
    points = [(data.draw(st.integers(0, p**digits - 1)), terms) for terms in (p, 2)]
    # The two agree on every digit that the divisions by p leave.
    scale = 3 * connection.order if p < 60 else connection.order
    expansion = SystemExpansion(connection, p, digits, 2 * scale, scale, shifts, p + 20, points)
    assert _kernel.residue_words(p, digits + 2 * scale)
    assert (system_series(expansion, Native()).sums == system_series(expansion, Reference()).sums).all()


@pytest.mark.parametrize(("name", "p"), [("curves", 4001), ("surfaces", 4003), ("fourfolds", 1009), ("order-8", 1013)])
def test_tables_agree_with_single_points_on_each_vector_path(name, p):
    reduction, points = Reduction(calibrate(family(name)), p), [1, 3, p // 3, p - 1]
    expected = rows_at(reduction, [*map(Fraction, points)])
    for path in _kernel.vector_paths():
        factors = table(reduction, Context(Native(2, path)))
        assert [factors[x] for x in points] == expected, path


@pytest.mark.parametrize("name", ["curves", "surfaces"])
@pytest.mark.parametrize("p", [13, 1009])
def test_an_apparent_singularity_has_the_factor_of_its_image(name, p):
    original, factors = (
        pfl.euler_factors(family(name), p),
        pfl.euler_factors(pulled_back(family(name), fmpq_poly([0, 1, -1])), p),
    )
    assert factors["1/2"].status == "smooth"
    assert [factors[w].coefficients for w in range(2, p)] == [original[w - w * w].coefficients for w in range(2, p)]


@pytest.mark.parametrize("p", [13, 73, 79])
def test_without_a_single_block_the_factors_are_given_up_to_sign(p):
    """Two K-points, and conifolds at the roots of 2 w^2 = 1."""
    alphas, betas = [Fraction(k, 4) for k in (1, 1, 3, 3)], [Fraction(k, 3) for k in (1, 1, 2, 2)]
    op = pfl.operator(pulled_back(from_rows(hypergeometric(alphas, betas)), fmpq_poly([0, 0, 2])))
    factors = pfl.euler_factors(op, p)
    assert {factor.status for factor in factors} == {"up-to-sign"} and factors[3] == pfl.euler_factor(op, p, 3)
    expected = [pari_factor(alphas, betas, 2 * w * w, p) for w in range(1, 13)]
    assert expected in ([twisted(factors[w].coefficients, u) for w in range(1, 13)] for u in (1, -1))
    assert "none can be chosen" in pfl.analyze(op).normalisation
    with pytest.raises(pfl.InputError, match="only up to a sign"):
        pfl.l_function(op, 2)


def test_the_closed_form_at_a_mum_point_of_order_6():
    """For a ratio of factorials, K_k is the sum of l^k below less that above, over k. Here that is (7n)! / n!^7."""
    assert pfl.analyze(at_mum_point(hypergeometric(FAMILIES["fourfolds"][0], [0] * 6))).zeta_values == (
        (7 - 7**3) // 3,
        (7 - 7**5) // 5,
    )


def test_traces_local_factors_and_twists():
    op, (alphas, betas, _) = family("surfaces"), FAMILIES["surfaces"]
    assert [row.a1 for row in pfl.traces(op, 2, "7..40")] == [
        pari_factor(alphas, betas, 2, p)[1] for p in primes_between(7, 40)
    ]
    assert (
        pfl.traces(family("order-7"), 2, 1009).to_pandas().a1[0]
        == pfl.euler_factor(family("order-7"), 1009, 2).coefficients[1]
    )
    assert pfl.euler_factor(op, 7, 2, twist=-1).coefficients == twisted(pari_factor(alphas, betas, 2, 7), -1)
    for name, p, phi in product(["curves", "surfaces"], (7, 13), ["p", "3*p^2", "2*p^3", "3*p^6", "1/p", "1+p"]):
        motive, point = (
            pari().hgminit(*(pari()(f"[{','.join(map(str, x))}]") for x in FAMILIES[name][:2])),
            pari()(phi).subst("p", p),
        )
        expected = tuple(int(c) for c in motive.hgmeulerfactor(1 / point, p).Vecrev())
        assert trimmed(pfl.euler_factor(family(name), p, str(point), local=True).coefficients) == expected, (
            name,
            p,
            phi,
        )


@pytest.mark.parametrize("name", FAMILIES)
def test_a_misprint_is_refused(name):
    rows = [list(row) for row in family(name).coefficients]
    for k, j in [(1, 0), (1, len(rows[0]) - 2), (0, len(rows[0]) - 2)]:
        altered = [[c + 1 if (i, m) == (k, j) else c for m, c in enumerate(row)] for i, row in enumerate(rows)]
        with pytest.raises(pfl.InputError):
            pfl.analyze(altered)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("theta^2*(theta-1/2) - z*(theta+1/2)*(theta+1/3)*(theta+2/3)", "reducible"),
        ("theta^2*(theta-1) - z*(theta+1/2)^2*(theta+1)", "reducible"),
        ("theta^2*(theta-1/2)^2 - z*(theta+1)", "not-fuchsian"),
        ("theta*(theta-1/2) - z*(theta^2+theta+1)", "irrational-exponents"),
        ("theta*(theta-1/2) - z*(theta+1/5)*(theta+2/5)", "not-rational"),
        ("theta*(theta-1/2) - z*(3*theta^2+3/2*theta+1) + 2*z^2*(theta+1/4)*(theta+3/4)", "no-frobenius"),
    ],
)
def test_each_refusal_has_its_cause(text, verdict):
    with pytest.raises(RefusedOperator) as refusal:
        pfl.analyze(text)
    assert refusal.value.verdict == verdict, refusal.value


def test_a_factor_is_named():
    """The operator is (theta - 1/2) times that of the cubic pencil."""
    with pytest.raises(RefusedOperator, match=re.escape("right factor 9*theta^2 - z*(9*theta^2 + 9*theta + 2)")):
        pfl.analyze("theta^2*(theta-1/2) - z*(theta+1/2)*(theta+1/3)*(theta+2/3)")


def test_the_tail_check_can_fail():
    structure = calibrate(family("order-6"))
    plan = plan_for(structure, 101, 7)
    arguments = (lambda _: [2], Native())
    assert terminating_numerator(structure.connection, 101, plan, *arguments).digits == 7
    for wrong in (replace(plan, guard=0), replace(plan, extent=structure.constants.extent(6))):
        with pytest.raises(Inconsistent):
            terminating_numerator(structure.connection, 101, wrong, *arguments)


def test_a_feature_that_does_not_apply_says_so():
    with pytest.raises(pfl.InputError, match="no census: this needs a self-dual operator"):
        pfl.census(family("curves"), 100)
    with pytest.raises(pfl.InputError, match="PFLFunction's format"):
        pfl.L_functions(family("curves"), None, 7)
    assert "Attractors are sought at order 4 only" in pfl.special(family("curves")).search


def test_moments_and_the_generic_group():
    statistics = pfl.sato_tate(family("curves"), 2, "7..1200")
    assert (statistics.class_, statistics.reason, statistics.generic_group) == ("undecided", "no-list", "usp4")
    assert statistics.generic_moments == (1, 0, 1, 0, 3, 0)
    for moment, error, expected in zip(
        statistics.moments, statistics.standard_errors, statistics.generic_moments, strict=True
    ):
        assert abs(moment - expected) <= 4 * error
    # The Catalan numbers, and Kedlaya and Sutherland's moments of USp(4).
    assert generic_moments(WeilType(2, 1), 8)[::2] == (1, 1, 2, 5, 14)
    assert generic_moments(WeilType(4, 1), 8)[::2] == (1, 1, 3, 14, 84)
    assert generic_moments(WeilType(3, 2), 6)[::2] == (1, 1, 3, 15)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "conductor", "gamma"),
    [("surfaces", 100000, (-1, 0, 0, 1)), pytest.param("curves", 506250, (0, 0, 1, 1), marks=pytest.mark.exhaustive)],
)
def test_an_l_function_has_the_conductor_of_pari(name, conductor, gamma):
    """Both are from `lfunparams` of `lfunhgm`, which takes two minutes for each."""
    function = pfl.l_function(family(name), -1)
    assert (function.status, function.conductor, function.gamma) == ("holds", conductor, gamma)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=3), st.lists(st.integers(0, 3), max_size=1))
def test_gamma_factors_give_back_the_hodge_numbers(outer, middle):
    hodge = (*outer, *middle, *reversed(outer))
    assert {hodge_of_gamma(gamma, len(hodge) - 1) for gamma in gamma_factors(hodge)} == {hodge}
