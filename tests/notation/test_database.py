"""The built-in AESZ database."""

import json
import subprocess
import sys
from fractions import Fraction

import pytest
from conftest import ROOT
from flint import fmpq, fmpq_poly

import pfl
from pfl.base.errors import InputWarning
from pfl.guessing.series import extended
from pfl.notation import database
from pfl.notation.catalogue import NAMES
from pfl.notation.files import read_entries
from pfl.notation.sources import locate
from pfl.operators.duality import is_self_dual
from pfl.operators.operator import rescaled

pytestmark = pytest.mark.filterwarnings("ignore:the operator.* is ")


@pytest.mark.parametrize("name", ["AESZ 34", "aesz34", "AESZ #34", "34", "3.1", "aesz:4.3.1", "aesz:34", "AESZ 3.1"])
def test_the_names_of_one_operator(name):
    """Candelas, de la Ossa, Elmi and van Straten study AESZ 34."""
    assert pfl.operator(name) == pfl.operator("4.3.1")


def test_an_operator_that_only_the_database_has():
    """AESZ 27 is Rodland's, for the threefold of degree 42 in G(2, 7), with 196, 1225 and 12740 curves."""
    assert pfl.operator("AESZ 27") == pfl.operator("4.5.7")
    assert [42 * n for n in pfl.analyze("4.5.7").instanton_numbers[:3]] == [196, 1225, 12740]


def test_every_label_and_number_names_one_operator():
    entries = database.entries()
    numbers = [number for entry in entries for number in entry.numbers]
    assert len({entry.label for entry in entries}) == 613 and len(set(numbers)) == len(numbers) > 290
    assert pfl.operator("AESZ ~67") == pfl.operator("4.2.35")


def test_the_short_names_agree_with_it():
    for name in filter(lambda name: name.startswith("4."), NAMES):
        assert pfl.operator(name) == pfl.operator(f"aesz:{name}")


def test_a_users_database_comes_first(tmp_path, monkeypatch):
    (tmp_path / "mine.txt").write_text("4.5.66, θ^2 - 4z(2θ+1)^2\n", encoding="utf-8")
    monkeypatch.setenv("PFL_DATABASE", str(tmp_path / "mine.txt"))
    assert [pfl.operator(name).order for name in ("4.5.66", "aesz:4.5.66", "4.5.65")] == [2, 4, 4]
    (tmp_path / "aesz").write_text("a, θ^2 - 4z(2θ+1)^2\n", encoding="utf-8")
    assert list(read_entries(locate("aesz", tmp_path))) == ["a"]


def test_the_census_names_the_whole_database():
    source = (ROOT / "config/census.yaml").read_text().split("operator: ")[1].split()[0]
    assert source.endswith(":*") and len(read_entries(locate(source[:-2], ROOT / "config"))) == 613


def test_a_correction_is_announced():
    with pytest.warns(InputWarning, match=r"4.6.13 is CYCluster's correction .* at z\^6"):
        assert "CYCluster" in pfl.operator("4.6.13").origin.description
    assert pfl.operator("4.6.12").origin is None


def test_the_corrected_operators_are_of_calabi_yau_type():
    """Self-duality does not see the constant terms of the P_k, but the denominators of the period do."""
    corrected = [pfl.Operator(entry.coefficients) for entry in database.entries() if entry.corrected]
    assert len(corrected) == 25
    for op in corrected:
        period = extended([fmpq_poly(list(row)) for row in op.coefficients], [fmpq(1)], 40)
        assert is_self_dual(op) and all(9**n % term.q == 0 for n, term in enumerate(period))


@pytest.mark.parametrize(
    ("label", "term"),
    [
        ("4.21.1", 573783750507056672997333),
        ("4.21.3", 890953215022058971176671256),
        ("4.24.1", 34509729969),
        ("4.24.4", -1435094097399),
        ("4.24.8", 854271919696),
        ("4.24.15", 10141863624859466992),
    ],
)
def test_the_corrected_operators_have_cycluster_s_periods(label, term):
    """The coefficient of z^12, from CYCluster's catalogue."""
    assert extended([fmpq_poly(list(row)) for row in pfl.operator(label).coefficients], [fmpq(1)], 13)[12] == term


@pytest.mark.parametrize("scale", [1, -1, Fraction(3, 7), Fraction(-1, 3125)])
@pytest.mark.parametrize("label", ["4.1.1", "4.5.66", "4.24.6"])
def test_an_operator_is_recognised_after_rescaling(label, scale):
    match = database.identify(rescaled(pfl.operator(label), Fraction(scale)))
    assert (match.label, match.scale) == (label, scale)


def test_other_operators_are_not_recognised():
    rows = [list(row) for row in pfl.operator("4.5.66").coefficients]
    rows[-1][0] += 1
    assert [database.identify(pfl.operator(source)) for source in (rows, "domb", "θ^4 - z(θ+1/7)^4")] == [None] * 3


@pytest.mark.long
def test_every_operator_is_recognised():
    for entry in database.entries():
        op = rescaled(pfl.Operator(entry.coefficients), Fraction(-2, 3))
        match = database.identify(op)
        assert rescaled(pfl.operator(match.label), match.scale) == op


@pytest.mark.long
def test_it_holds_the_published_operators(reference):
    published = read_entries(reference / "aesz-operators.txt")
    corrections = read_entries(reference / "cycluster-operators.json")
    verdicts = {row["operator"]: row["verdict"] for row in reference.rows("aesz-expected.csv")}
    for entry in database.entries():
        assert (pfl.operator(entry.label) == published[entry.label[2:]].operator()) == (not entry.corrected)
        assert bool(entry.corrected) == (verdicts[entry.label[2:]] == "not-self-dual")
        if entry.label in corrections:
            assert pfl.operator(entry.label) == corrections[entry.label].operator()


def test_the_script_that_writes_it(tmp_path):
    quintic = ["X^4", "-5(5X+1)(5X+2)(5X+3)(5X+4)"]
    (tmp_path / "old.txt").write_text("'1.2', θ^4 - 16z(2θ+1)^4\n'1.1', θ^4 - 5z(5θ+1)(5θ+2)(5θ+3)(5θ+44)\n", "utf-8")
    (tmp_path / "new.json").write_text(json.dumps([{"nn": "4.1.1", "aesz": "1", "pols_list": quintic}]))
    (tmp_path / "page").write_text("<p> New Number: 1.2&nbsp;|&nbsp; AESZ: 3,~4 &nbsp;|&nbsp; Superseeker")
    command = [sys.executable, ROOT / "scripts/database.py", "old.txt", "new.json", "page", "--output", "out"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "out").read_text().splitlines()[-2:] == [
        "4.1.1|1|1|0 0 0 0 1,-120 -1250 -4375 -6250 -3125",
        "4.1.2|3 ~4||0 0 0 0 1,-16 -128 -384 -512 -256",
    ]


@pytest.mark.parametrize(
    "stride",
    [pytest.param(15, marks=pytest.mark.long), pytest.param(1, marks=[pytest.mark.long, pytest.mark.exhaustive])],
)
def test_operators_are_found_again_from_their_periods(stride):
    """4.2.66 is reducible. No operator needs more than 4 terms beyond the number of its coefficients."""
    chosen = [entry for entry in database.entries() if len(entry.coefficients) <= 13 and entry.label != "4.2.66"]
    for entry in chosen[::stride]:
        terms = extended(
            [fmpq_poly(list(row)) for row in entry.coefficients], [fmpq(1)], 5 * len(entry.coefficients) + 4
        )
        assert pfl.operator(terms).coefficients == entry.coefficients, entry.label
