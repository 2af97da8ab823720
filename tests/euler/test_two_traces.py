"""Tables of order 4 from the traces of the operator and of its exterior square, against those from the entries of U."""

from fractions import Fraction

import pytest
from conftest import pulled_back
from flint import fmpq, fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.choice import for_table
from pfl.euler.context import Algorithm, Context
from pfl.euler.table import rows_at, table
from pfl.frobenius.engines.native import Native
from pfl.frobenius.reduction import Reduction
from pfl.operators.exterior import exterior_square
from pfl.operators.operator import theta

QUINTIC = pfl.operator("quintic")
OPERATORS = [
    *map(pfl.operator, ["quintic", "4.1.14", "4.2.5", "4.3.1", "4.3.7"]),
    pulled_back(QUINTIC, fmpq_poly([0, fmpq(2, 3)])),
    pulled_back(QUINTIC, fmpq_poly([0, 1, 1])),
]


def table_by(structure, p, *, traces):
    return table(Reduction(structure, p), Context(algorithm=Algorithm.TWO_TRACES if traces else Algorithm.ENTRIES))


def outcomes(table):
    return [table[x] for x in range(len(table.status))]


@pytest.mark.parametrize("op", OPERATORS)
def test_the_exterior_square_kills_the_wronskian_of_the_first_two_periods(op):
    """With solutions x and x log z + y, that is x^2 + x theta y - y theta x."""
    terms = 30
    x, y = (calibrate(op).frame.plain.periods(terms)[k][0] for k in range(2))
    image, derivatives = fmpq_poly(), [x * x + x * theta(y) - y * theta(x)]
    for _ in range(5):
        derivatives.append(theta(derivatives[-1]))
    for k, row in enumerate(exterior_square(calibrate(op).frame.operator).coefficients):
        image += sum(c * f for c, f in zip(row, derivatives, strict=True)).left_shift(k)
    assert derivatives[0].degree() >= terms and image.truncate(terms) == 0


@pytest.mark.parametrize("op", OPERATORS)
@settings(max_examples=2)
@given(p=st.sampled_from(primes_between(2000, 6000)))
def test_two_traces_give_the_table_that_the_entries_give(op, p):
    structure = calibrate(op)
    assert outcomes(table_by(structure, p, traces=True)) == outcomes(table_by(structure, p, traces=False))


@pytest.mark.long
def test_an_a2_of_two_words():
    structure, p, points = calibrate(QUINTIC), 2097169, [1, 2, 3, 699056]
    table = table_by(structure, p, traces=True)
    assert max(abs(table[x].coefficient(2)) for x in points) > 2**63
    assert [table[x] for x in points] == rows_at(Reduction(structure, p), [*map(Fraction, points)])


def test_the_square_is_taken_where_its_recurrence_is_short():
    assert for_table(Reduction(calibrate(QUINTIC), 1048573), Context()) is Algorithm.TWO_TRACES
    assert for_table(Reduction(calibrate(pfl.operator("4.3.1")), 10007), Context()) is Algorithm.ENTRIES


@pytest.mark.parametrize("order", [4, 5])
def test_a_trace_with_a_wrong_top_digit_is_not_used(monkeypatch, order):
    structure, p, sound = calibrate(QUINTIC), 20011, Native.trace_tables
    expected = outcomes(table_by(structure, p, traces=False))

    def spoiled(engine, expansions, progress=None):
        (expansion,), (traces,) = expansions, sound(engine, expansions, progress)
        traces[77] += p**expansion.digits // 3 * (expansion.frame.operator.order == order)
        return [traces]

    monkeypatch.setattr(Native, "trace_tables", spoiled)
    with pytest.raises(pfl.CheckError, match="outside the Weil bounds"):
        table_by(structure, p, traces=True)
    assert for_table(Reduction(structure, p), Context()) is Algorithm.TWO_TRACES
    assert outcomes(table(Reduction(structure, p))) == expected
