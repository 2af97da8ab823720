import re
import subprocess
import sys
from fractions import Fraction

import pytest
from conftest import ROOT
from flint import fmpq

import pfl
from pfl.arith.rationals import residue
from pfl.base.errors import RefusedOperator
from pfl.frobenius.structure.constants import zeta_value


# K is the Euler characteristic over the degree, from the tables of Calabi-Yau complete intersections.
@pytest.mark.parametrize(
    ("name", "C", "K"),
    [
        ("quintic", "4/5", Fraction(-200, 5)),
        ("4.1.3", "1/2", Fraction(-128, 16)),
        ("4.1.8", "5/6", Fraction(-204, 3)),
        ("domb", "1", 0),
    ],
)
def test_constants(name, C, K):
    result = pfl.analyze(name)
    assert (result["C"], Fraction(result["K"]), result["D"]) == (C, K, "1")


@pytest.mark.parametrize(("p", "digits"), [(5, 1), (5, 3), (7, 1), (7, 2), (7, 3), (11, 2), (101, 1)])
def test_zeta_against_bernoulli_numbers(p, digits):
    n = (p - 1) * p ** (digits - 1) - 2
    assert residue(zeta_value(3, p, digits), p**digits) == residue(
        -(1 - p ** (n - 1)) * fmpq.bernoulli(n) / n, p**digits
    )


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("θ^4 - z(θ+1/5)(θ+2/5)(θ+3/5)(θ+3/5)", "not-self-dual"),
        ("θ^4 - z", "not-fuchsian"),
        ("θ^2 - z(θ^2 + θ - 1)", "irrational-exponents"),
        ("θ^2 - z(3θ^2+3θ+5) - 7z^2(θ+1)^2", "no-frobenius"),
        ("θ^4 - z(θ+1/5)^2(θ+4/5)^2", "not-rational"),
        ("θ^2 - z(θ+1/3)(θ+1/2)", "not-rational"),
    ],
)
def test_refusals(text, verdict):
    with pytest.raises(RefusedOperator) as caught:
        pfl.analyze(text)
    assert caught.value.verdict == verdict


@pytest.mark.parametrize("label", ["3.7", "5.66", "8.16"])
def test_some_of_the_database(reference, label):
    expected = next(row for row in reference.rows("aesz-expected.csv") if row["operator"] == label)
    analysis = pfl.analyze(reference.aesz(label))
    assert ("computable", analysis["C"], analysis["K"]) == (expected["verdict"], expected["C"], expected["K"])


def test_operator_2_66_has_the_sextic_pencil_as_a_factor():
    with pytest.raises(RefusedOperator, match=re.escape(f"right factor {pfl.operator('2.sextic')}")):
        pfl.analyze("4.2.66")


def test_operator_8_87_is_written_in_an_irrational_coordinate(reference):
    assert pfl.analyze(reference.aesz("8.87"))["scale"] == "1/2*2^(1/2)"
    assert sum(factor.status == "smooth" for factor in pfl.euler_factors(reference.aesz("8.87"), 1013)) > 1000


@pytest.mark.long
@pytest.mark.exhaustive
def test_the_whole_database(reference):
    command = [
        ROOT / "scripts" / "sweep.py",
        reference / "aesz-operators.txt",
        "--expected",
        reference / "aesz-expected.csv",
    ]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "538 computable, 49 number-field, 25 not-self-dual, 1 reducible" in done.stderr
