"""Tables with one prime in each vector lane, against the reference engine and the scalar recurrence."""

from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import primes_between
from pfl.euler.algorithms.entries import by_entries
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.traces import trace_expansion
from pfl.euler.context import Context
from pfl.euler.table import engine_table, engine_tables, table, tables
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.engines.native import NATIVE, Native, _problem
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.precision import digits_needed, expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.frame import Frame
from pfl.operators.operator import Operator

NAMES = ["apery", "2.sextic", "domb", "quartic", "quintic", "4.2.5", "4.3.7", "4.5.47", "sextic"]


def neighbours(name, start, count):
    structure = calibrate(pfl.operator(name))
    reductions = (Reduction(structure, p) for p in primes_between(start, start + 400))
    return [reduction for reduction in reductions if not reduction.is_exceptional][:count]


def assert_lanes_agree(expansions, compute):
    """One prime alone takes the scalar recurrence."""
    alone = [compute(NATIVE, [expansion])[0] for expansion in expansions]
    for path in _kernel.vector_paths():
        assert all(map(np.array_equal, compute(Native(vector_path=path), expansions), alone)), path


@pytest.mark.parametrize("path", _kernel.vector_paths())
def test_neighbours_share_a_vector_and_strangers_do_not(path):
    def mates(*primes):
        structure = calibrate(pfl.operator("4.2.5"))
        return _kernel.lane_mates([_problem(expansion_at(Reduction(structure, p), 4, True)) for p in primes], path)

    assert mates(1009, 1013, 1019, 1021, 1031) == {"avx512": 5, "avx2": 4, "portable": 0}[path]
    assert mates(1009, 1013, 1019, 9001) == 0


@pytest.mark.parametrize("path", _kernel.vector_paths()[:-1])
@settings(max_examples=6)
@given(name=st.sampled_from(NAMES), start=st.integers(67, 200))
def test_tables_agree_with_the_reference_engine(path, name, start):
    reductions = neighbours(name, start, 4)
    together = by_entries(reductions, Context(Native(vector_path=path)))
    for k in (0, 3):
        assert list(together[k]) == list(engine_table(reductions[k], Context(Reference())))


# Past 1000 a tail may restart. At 4705 and 38967 the residues of order 5 and 4 take a second word.
@pytest.mark.parametrize(
    ("name", "start"),
    [("apery", 980), ("domb", 1500), ("quintic", 700), ("4.3.1", 970), ("4.5.47", 2000), ("4.8.40", 1000)]
    + [("sextic", 4680), ("sextic", 4800), ("4.2.5", 39000)],
)
def test_tables_agree_with_those_of_one_prime(name, start):
    reductions = neighbours(name, start, 11 if start < 5000 else 3)
    assert_lanes_agree([expansion_at(x, digits_needed(x), whole_table=True) for x in reductions], Native.tables)
    assert_lanes_agree([trace_expansion(x.structure, x.p) for x in reductions], Native.trace_tables)


@settings(max_examples=30)
@given(order=st.integers(2, 5), depth=st.integers(1, 9), bits=st.integers(1, 90), data=st.data())
def test_any_coefficients_stay_exact(order, depth, bits, data):
    """Below n = p the recurrence makes sense for any coefficients and any basis."""
    coefficient = st.sampled_from([-(2**bits), 2**bits - 1, 0, 1])
    rows = data.draw(st.lists(st.tuples(*[coefficient] * (order + 1)), min_size=depth, max_size=depth))
    divisor = data.draw(st.sampled_from([1, 2, 3**20, 2**bits]))
    op = Operator(((0,) * order + (divisor,), *rows[:-1], (1, *rows[-1][1:])))
    entry = fmpq_poly([0, data.draw(coefficient), 3]) / 7
    basis = [[entry + int(j == k) if j <= k else fmpq_poly() for k in range(order)] for j in range(order)]
    frame, start = Frame(op, data.draw(st.sampled_from([None, basis]))), data.draw(st.sampled_from([300, 2500, 9000]))
    digits, primes = data.draw(st.integers(1, min(order, 4))), primes_between(start, start + 200)[:8]
    assert_lanes_agree([Expansion(frame, p, digits, 250 + p % 7, 0, [1] * order) for p in primes], Native.trace_tables)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_range_has_the_tables_of_its_primes(threads):
    structure, primes = calibrate(pfl.operator("4.3.7")), primes_between(50, 190)
    together = tables(structure, primes, lambda p, rows: (p, list(rows)), Context(Native(threads)))
    assert list(together) == [(p, list(table(Reduction(structure, p)))) for p in primes]


@pytest.mark.parametrize("start", [101, 1009])
def test_a_failed_check_in_one_lane_names_its_prime(start, monkeypatch):
    reductions = neighbours("4.3.1", start, 8)
    primes = [reduction.p for reduction in reductions]

    def spoiled(reduction, *arguments, **options):
        expansion = expansion_at(reduction, *arguments, **options)
        return replace(expansion, degree=expansion.degree - 3 * (reduction.p == primes[2]))

    monkeypatch.setattr("pfl.euler.algorithms.entries.expansion_at", spoiled)
    with pytest.raises(Inconsistent, match="does not terminate"):
        by_entries(reductions, Context())
    with pytest.raises(pfl.CheckError, match=f"at p = {primes[2]}: the numerator does not terminate"):
        list(engine_tables(reductions[0].structure, primes))
