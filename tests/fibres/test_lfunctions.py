import math
from dataclasses import replace
from fractions import Fraction
from math import isqrt

import pytest
from conftest import CUBE, FOURTH_POWER, pari

import pfl
from pfl.arith.characters import kronecker
from pfl.arith.primes import primes_between
from pfl.arith.weil import WeilType
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.factor import Factor
from pfl.euler.points import at_points
from pfl.exchange.gp import gp_source
from pfl.fibres.analysis import analyse, find_series
from pfl.fibres.factors import FibreFactors
from pfl.fibres.motive import motive
from pfl.fibres.pieces import decompose
from pfl.frobenius import _kernel
from pfl.frobenius.status import Status
from pfl.lseries.quick_values import QuickValues
from pfl.lseries.search import Search, trial_of
from pfl.lseries.series import LSeries
from pfl.lseries.supplied import Supplied
from pfl.modular.newforms import find_newforms
from pfl.modular.paramodular import matches, read_forms


@pytest.fixture(scope="module")
def level_79():
    structure = calibrate(pfl.operator("4.2.5"))
    return structure, at_points(structure, primes_between(2, 1500), [Fraction(-1)])[0]


def analysed(structure, outcomes, supplied=None, limit=1500):
    factors = FibreFactors(structure, Fraction(-1), stored=outcomes)
    return pfl.LFunction(analyse(factors, limit, supplied or Supplied(), []))


def factors_of(record):
    return {factor["p"]: (factor["coefficients"][1:3], factor["source"]) for factor in record["factors"]}


def test_level_79_from_the_operator_alone(tmp_path):
    result = pfl.l_function("4.2.5", -1)
    assert (result["conductor"], result["sign"], result["rank"], result["status"]) == (79, 1, 0, "holds")
    assert [factors_of(result)[p] for p in (2, 3)] == [([5, 14], "computed"), ([5, 42], "computed")]
    assert result["accuracy_bits"] < -170
    (tmp_path / "l.gp").write_text(gp_source(result))
    loaded = pari().read(str(tmp_path / "l.gp"))
    assert loaded.lfuncheckfeq(precision=64) < -55
    assert float(loaded.lfun(2)) == pytest.approx(result["central_value"])


@pytest.mark.long
@pytest.mark.exhaustive
def test_the_working_precision_does_not_limit_the_accuracy():
    """The terms allow about 4 pi (n / sqrt(79))^(1/2) / log 2 = 1071 bits, less some 25 for powers of n."""
    assert pfl.l_function("4.2.5", -1, "2..31000")["accuracy_bits"] <= -1043


def test_withheld_factors_are_recovered(level_79):
    structure, outcomes = level_79
    for withheld in ((2, 3), (2, 7), (5,), (79,)):
        result = analysed(structure, outcomes | dict.fromkeys(withheld, Factor(Status.BAD_PRIME)))
        assert (result["conductor"], result["sign"]) == (79, 1)
        assert result["search"]["terms"] < 1000
        for p in withheld:
            assert factors_of(result)[p][0][0] == outcomes[p].coefficient(1)
            assert p == 79 or factors_of(result)[p] == (list(outcomes[p].coefficients[1:3]), "recovered")


@pytest.mark.parametrize("p", [211, 601])
def test_a_spoiled_factor_is_located(level_79, p):
    structure, outcomes = level_79
    one, a1, *rest = outcomes[p].coefficients
    result = analysed(structure, outcomes | {p: Factor(Status.SMOOTH, (one, a1 + 500, *rest))})
    assert result["status"] == "fails"
    assert 0.85 * p < result["stalls_near"] < 1.15 * p


def test_supplied_values_are_labelled_and_checked(level_79):
    right = Supplied(79, 1, {2: (1, 5, 14, 40, 64)})
    result = analysed(*level_79, right, 500)
    assert (result["status"], result["sources"], factors_of(result)[2][1]) == (
        "holds",
        {"conductor": "supplied", "sign": "supplied"},
        "supplied",
    )
    assert analysed(*level_79, replace(right, sign=-1), 500)["status"] == "fails"
    assert analysed(*level_79, replace(right, factors={2: (1, 4, 14, 32, 64)}), 500)["status"] == "fails"
    with pytest.raises(pfl.InputError, match="allows only"):
        analysed(*level_79, replace(right, conductor=158), 500)


def test_a_search_that_finds_nothing_says_what_it_tried():
    result = pfl.l_function("4.1.3", "1/2", max_conductor=300)
    assert (result["status"], result["conductor"]) == ("not-found", None)
    assert "conductors up to 300" in result["message"]


@pytest.mark.parametrize(
    ("name", "phi", "conductor", "components"),
    [
        ("quintic", "1/3125", 25, ["L(chi_5, s - 1)", "L(25.4.a.b, s)"]),
        ("domb", "1/8", 8, ["zeta(s - 1)", "L(8.3.d.a, s)"]),
        ("4.3.1", "-1/7", 196, ["L(14.4.a.a, s)", "L(14.2.a.a, s - 1)"]),
    ],
)
def test_l_functions_that_factor(name, phi, conductor, components):
    result = pfl.l_function(name, phi)
    assert (result.status, result.conductor, [item.name for item in result.components]) == (
        "holds",
        conductor,
        components,
    )


def test_the_sunset_curve_is_a_twist():
    """(x + y + 1)(xy + x + y) = -xy has 24 points over F_17, and conductor 20."""
    sunset = "t*(t-1)*(t-9)*Dt^2+(3*t^2-20*t+9)*Dt+t-3"
    result = pfl.l_function(sunset, -1)
    assert (result.conductor, result.least_twist.twist, result.least_twist.conductor) == (180, -3, 20)
    assert pfl.l_function(sunset, -1, twist=-3).conductor == 20
    assert pfl.euler_factor(sunset, 17, -1, twist=-3).coefficients[1] == 6


@pytest.mark.parametrize("phi", ["301", "-499"])
def test_curves_of_large_conductor_get_their_values_in_doubles(phi):
    t = pari()(phi)
    curve, result = pari().ellinit([1 + t, t, t, 0, 0]), pfl.l_function("apery", phi)
    rank, derivative = curve.ellanalyticrank()
    assert (result.conductor, result.rank) == (curve.ellglobalred()[0], rank) and result.conductor > 10**7
    assert float(result.leading_derivative) == pytest.approx(float(derivative), rel=1e-8)


def test_zeros_in_doubles_are_those_of_pari(level_79):
    result = analysed(*level_79)
    series = LSeries(
        result.gamma, 3, 79, 1, FibreFactors(level_79[0], Fraction(-1), stored=level_79[1]).polynomials(1500)
    )
    rough = QuickValues(replace(series, factors=series.factors | {79: result.factors[-1].coefficients}), 1500)
    height = rough.height(20)
    assert rough.zeros(height) == pytest.approx([t for t in result.zeros if t < height], abs=2e-6) and height > 5


@pytest.mark.long
def test_a_spoiled_trace_in_the_middle_of_a_long_series_is_caught():
    factors = FibreFactors(calibrate(pfl.operator("4.2.5")), Fraction(11), 2)
    result = analyse(factors, None, Supplied(), [])
    assert (result.status, result.conductor, result.sign) == ("holds", 43804541, 1)
    middle = primes_between(2, result.largest_prime // 2)[-1]
    factors._traces[middle] += isqrt(middle**3)
    assert analyse(factors, None, Supplied(), []).status == "fails"


@pytest.mark.parametrize("phi", ["1", "3", "-1/2", "7", "5/3", "-4/9", "2/25"])
def test_elliptic_curves(phi):
    t = pari()(phi)
    curve, result = pari().ellinit([1 + t, t, t, 0, 0]), pfl.l_function("apery", phi)
    rank, derivative = curve.ellanalyticrank()
    assert (result["conductor"], result["sign"], result["rank"]) == (curve.ellglobalred()[0], curve.ellrootno(), rank)
    assert float(result["leading_derivative"]) == pytest.approx(float(derivative), rel=1e-12)
    assert result["zeros"][0] == pytest.approx(
        float(next(t for t in pari().lfunzeros(curve, 10) if t > 1e-3)), abs=1e-5
    )


def test_order_three():
    """The Domb family at -1 has bad reduction at 5 and 17, where 1 - 4z and 1 - 16z vanish."""
    result = pfl.l_function("domb", -1)
    assert (result["status"], result["conductor"]) == ("holds", 85)


def test_paramodular_forms_match_up_to_a_twist(reference, level_79):
    forms, outcomes = read_forms(reference / "paramodular-forms.csv"), level_79[1]
    best = matches(outcomes, forms)[0]
    assert (best.level, best.twist, best.agreements) == (79, 1, 45 + 6)
    form = next(form for form in forms if form.line == best.line)
    twisted = replace(
        form, level=79 * 9, first={p: kronecker(-3, p) * value for p, value in form.first.items() if p != 3}
    )
    assert matches(outcomes, [twisted])[0].twist == -3
    assert not matches(outcomes, [replace(form, first=form.first | {199: -form.first[199]})])


def assert_recovered(reference, row, forms):
    """Some rows name a multiple of the conductor, where the table of forms repeats a form of lower level.

    A functional equation fixes its conductor, so such a row is accepted only if ours holds beyond
    doubt and the row's form has our eigenvalues.
    """
    result = pfl.l_function(reference.aesz(row["operator"]), row["phi"], forms=forms)
    assert result["status"] == "holds" and result["accuracy_bits"] < -90, row
    assert int(row["conductor"]) in [match["level"] for match in result["matches"] if match["twist"] == 1], row
    if result["conductor"] == int(row["conductor"]):
        assert result["sign"] == int(row["sign"]), row
    else:
        assert int(row["conductor"]) % result["conductor"] == 0, row


@pytest.mark.parametrize(("label", "phi"), [("5.27", "-2"), ("8.66", "1/64"), ("6.41", "-13/34"), ("1.3", "-1")])
def test_some_paramodular_points(reference, label, phi):
    row = next(
        row for row in reference.rows("paramodular-matches.csv") if (row["operator"], row["phi"]) == (label, phi)
    )
    assert_recovered(reference, row, reference / "paramodular-forms.csv")


@pytest.mark.long
@pytest.mark.exhaustive
def test_all_paramodular_points(reference):
    for row in reference.rows("paramodular-matches.csv"):
        assert_recovered(reference, row, reference / "paramodular-forms.csv")


def test_pari_has_nothing_to_say_at_positive_rank(capfd):
    assert pfl.l_function("quintic", 1)["rank"] == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("phi", "conductor", "sign", "lost"), [(-1, 79, 1, (2, 3, 5)), (-1, 79, 1, (2, 7)), (1, 431, -1, (2, 3, 7))]
)
@pytest.mark.parametrize("vector_path", _kernel.vector_paths())
def test_pruning_keeps_the_true_factors(phi, conductor, sign, lost, vector_path):
    """The conductors are levels of paramodular forms."""
    partial = motive(FibreFactors(calibrate(pfl.operator("4.2.5")), Fraction(phi)))[0](1000)
    true = {p: partial.known[p] for p in lost if p in partial.known}
    options = partial.options | {p: {0: list(WeilType(4, 3).candidates(p, [(0, 1), (0, p)]))} for p in lost}
    blind = replace(partial, known={p: f for p, f in partial.known.items() if p not in lost}, options=options)
    combinations = math.prod(len(item[0]) for item in options.values())
    trial = trial_of(blind, *blind.conductors(conductor - 1, conductor)[0])
    outcome = Search(blind, trial.terms).outcome(trial, vector_path=vector_path)
    assert outcome.is_complete and outcome.work < combinations // 10
    assert not Search(blind, trial.terms).outcome(trial, outcome.work // 3).is_complete
    (hit,) = outcome.candidates
    (choice,) = hit.choices
    assert hit.sign == sign and true and true.items() <= choice.items()


@pytest.mark.parametrize(("op", "power"), [(CUBE, 3), (FOURTH_POWER, 4)], ids=["cube", "fourth"])
@pytest.mark.parametrize("phi", ["1/2", "-1"])
def test_a_symmetric_power_is_found_and_has_no_pieces(op, power, phi):
    expected = pari().lfunsympow(pari().ellinit([1, 0, pari()(phi), 0, 0]), power)
    result = pfl.l_function(op, phi)
    assert (result.status, result.conductor, result.components) == ("holds", pari().lfunparams(expected)[0], None)
    assert list(result.dirichlet_coefficients[:200]) == list(expected.lfunan(200))


def test_the_fourth_power_of_a_curve_with_complex_multiplication():
    """At -1/216 the curve has j = -12288000. Its Hecke character gives forms of weights 5 and 3, both of level 27."""
    result = pfl.l_function(FOURTH_POWER, "-1/216")
    assert (result.status, result.conductor) == ("holds", 729)
    assert [(item.form.weight, item.form.level) for item in result.components[1:]] == [(5, 27), (3, 27)]


def test_a_tame_factor_is_kept_after_zeta_is_split_off():
    result = pfl.l_function("sextic", "-1/262144")
    assert (result.status, result.conductor, result.sign, result.components[0].name) == ("holds", 193, 1, "zeta(s - 2)")
    motive = pari().hgminit(pari()("[1/6, 1/3, 1/2, 2/3, 5/6]"))
    whole = motive.hgmeulerfactor(pari()("-262144/46656"), 193)
    assert pari().Polrev(result.factors[-1].coefficients) * pari()("1 - 193^2*x") == whole


def test_one_half_alone_names_no_piece():
    """With the traces of the other half spoiled, the form 14.2.a.a is still there."""
    first, second = decompose(FibreFactors(calibrate(pfl.operator("4.3.1")), Fraction(-1, 7))).quadratic
    spoiled = replace(first, factors=lambda bound: first.factors(bound) | {11: [(1, 1, 11**3)]}, reach=500)
    forms = [item.form for item in find_newforms([spoiled, second])]
    assert [form.level for form in forms] == [None, None] and "14.2.a.a has its traces, but is not" in forms[1].message


def test_a_character_is_a_piece_only_if_the_rest_holds():
    factors = FibreFactors(calibrate(pfl.operator("domb")), Fraction(1))
    parts = motive(factors)
    series = find_series(parts.partial_up_to, None, 1, 1000).series
    assert len(parts.confirmed_components(series, 100)) == 2
    (character,) = parts.characters
    other = replace(character, discriminant=character.discriminant * -3 if character.discriminant % 3 else 5)
    assert parts._replace(characters=(other,)).confirmed_components(series, 100) == ()
