"""Both paths for one point at many primes, against the engine for whole matrices."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner
from conftest import pulled_back
from flint import fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import primes_between
from pfl.cli import main
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.traces import trace_truncation
from pfl.euler.choice import for_primes
from pfl.euler.context import Algorithm, Context
from pfl.euler.points import at_points, shared_traces, traces
from pfl.frobenius import _kernel
from pfl.frobenius.engines import native
from pfl.frobenius.engines.blocks import first_state, longest_block
from pfl.frobenius.engines.fibre_cost import fibre_seconds
from pfl.frobenius.engines.fibre_size import FibreSize
from pfl.frobenius.engines.native import Native
from pfl.frobenius.engines.partial_sums import residues_by_partial_sums, shape_and_block
from pfl.frobenius.engines.reference import Reference
from pfl.frobenius.structure.truncation import whole_truncation
from pfl.operators.constraints import Subspace, subspace_of_terms
from pfl.operators.operator import as_fraction
from pfl.operators.periods import exact_terms

# The last is the quintic pulled back by z = w - w^2, with an apparent singularity.
PULLED_BACK = pulled_back(pfl.operator("quintic"), fmpq_poly([0, 1, -1]))
NAMES = ["apery", "2.sextic", "domb", "quartic", "quintic", "4.2.5", "4.3.1", "4.3.7", "sextic", PULLED_BACK]
PATHS = pytest.mark.parametrize("path", [Algorithm.LOOP, Algorithm.FOREST])
POINTS = st.fractions(-(10**3), 10**3, max_denominator=50) | st.just(Fraction(3**50, 2**70))


BY_MATRICES = Context(algorithm=Algorithm.MATRICES)


def assert_agree(structure, phi, primes, context):
    (expected,) = at_points(structure, primes, [phi], BY_MATRICES)
    assert traces(structure, primes, phi, context).by_prime() == {
        p: factor._replace(coefficients=factor.padded(5)[:2]) for p, factor in expected.items()
    }
    assert at_points(structure, primes, [phi], context) == [expected]


@PATHS
@pytest.mark.parametrize("vector_path", _kernel.vector_paths())
@settings(max_examples=10)
@given(name=st.sampled_from(NAMES), phi=POINTS, low=st.integers(50, 500), threads=st.integers(1, 3))
def test_the_paths_agree_with_whole_matrices(path, vector_path, name, phi, low, threads):
    engine = Context(Native(threads, vector_path), algorithm=path)
    assert_agree(calibrate(pfl.operator(name)), phi, primes_between(low, low + 150), engine)


@pytest.mark.parametrize("most_bytes", [10**5, 10**7, 10**9])
def test_a_forest_of_any_shape_gives_the_same(most_bytes):
    """Little memory makes many batches of low trees."""
    structure, primes = calibrate(pfl.operator("4.2.5")), primes_between(65, 6000)
    forest = traces(structure, primes, Fraction(-1), Context(Native(2, "", most_bytes), algorithm=Algorithm.FOREST))
    assert forest.by_prime() == traces(structure, primes, Fraction(-1), Context(algorithm=Algorithm.LOOP)).by_prime()


@pytest.mark.parametrize("vector_path", _kernel.vector_paths())
@settings(max_examples=3)
@given(name=st.sampled_from(NAMES), phi=POINTS, data=st.data())
def test_a_forest_with_stops_on_the_way_down_agrees_with_the_reference_engine(vector_path, name, phi, data):
    structure, primes = calibrate(pfl.operator(name)), primes_between(65, 2500 if phi.denominator < 100 else 600)
    (forest,) = at_points(structure, primes, [phi], Context(Native(3, vector_path), algorithm=Algorithm.FOREST))
    p = data.draw(st.sampled_from(primes[:60]))
    assert [{p: forest[p]}] == at_points(structure, [p], [phi], Context(Reference()))


@pytest.mark.parametrize("bits", [-10, 1])
def test_a_forest_refuses_digits_with_which_it_would_round(monkeypatch, bits):
    sound = _kernel.forest_digit_bits
    monkeypatch.setattr(_kernel, "forest_digit_bits", lambda *sizes: sound(*sizes) + bits)
    with pytest.raises(ValueError, match="would not be exact"):
        traces(
            calibrate(pfl.operator("4.2.5")), primes_between(65, 9000), Fraction(2), Context(algorithm=Algorithm.FOREST)
        )


@pytest.mark.parametrize("name", ["4.2.5", PULLED_BACK])
def test_a_block_takes_the_first_state_to_the_exact_terms(name):
    op, x = calibrate(pfl.operator(name)).frame.operator, Fraction(-2, 3)
    subspace = subspace_of_terms(op) or Subspace.whole(op.degree)
    block, size = longest_block(op, x, subspace, 1, 1000, 1500, 64), len(subspace.basis)
    *start, _, first_denominator = (int(f(0)) for f in first_state(subspace, 1))
    *weights, denominator = (int(f(0)) for f in block.entries[size * size :])
    exact = sum(as_fraction(c[0]) * x**n for n, c in zip(range(block.steps), exact_terms(op), strict=False))
    assert 8 < block.steps < 64 and 1200 < block.bits <= 1500
    assert sum(w * c for w, c in zip(weights, start, strict=True)) == exact * denominator * first_denominator


@PATHS
def test_a_residue_of_several_words(path):
    assert_agree(calibrate(pfl.operator("sextic")), Fraction(2), primes_between(5400, 5520), Context(algorithm=path))


@PATHS
@pytest.mark.parametrize("label", ["8.87", "11.10", "5.66"])
def test_operators_with_a_root_in_the_scale_or_a_pole_in_the_trace(reference, label, path):
    structure = calibrate(pfl.operator(reference.aesz(label)))
    assert_agree(structure, Fraction(-3, 5), primes_between(60, 160), Context(algorithm=path))


def test_published_traces():
    """Costa, Harvey and Kedlaya."""
    table = pfl.traces("quintic", -1, "2..4100")
    assert [table[p].a1 for p in (251, 1021, 4093)] == [3821, 9276, 19425]
    assert (table[3].status, table[521].status, len(table.to_pandas())) == ("conifold", "conifold", len(table))


@pytest.mark.parametrize(("rows", "error"), [(slice(40, 41), 10**6), (slice(None), 1), (slice(-1, None), 1)])
def test_a_spoiled_block_is_caught(monkeypatch, rows, error):
    sound = residues_by_partial_sums

    def spoiled(*arguments):
        residues = sound(*arguments)
        residues[rows, 0] += error
        return residues

    monkeypatch.setattr("pfl.euler.algorithms.partial_sums.residues_by_partial_sums", spoiled)
    with pytest.raises(pfl.CheckError, match="the whole matrix gives"):
        pfl.traces("4.2.5", -1, "2..2000")


@PATHS
def test_progress_rises_and_an_interruption_stops_the_work(path):
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        traces(
            calibrate(pfl.operator("4.2.5")), primes_between(2, 2**19), Fraction(-1), Context(Native(2), progress, path)
        )
    assert seen == sorted(seen) and seen[-1] < 1


MANY_POINTS = [Fraction(u, 7) for u in range(8, 40)]


@pytest.mark.parametrize("name", NAMES)
def test_many_points_share_tables_of_traces(name):
    structure, primes = calibrate(pfl.operator(name)), primes_between(130, 180)
    expected = at_points(structure, primes, MANY_POINTS, BY_MATRICES)
    for result, whole in zip(shared_traces(structure, primes, MANY_POINTS), expected, strict=True):
        assert len(result) > 5 and result == {p: whole[p].coefficient(1) for p in result}


@pytest.mark.parametrize(("error", "message"), [(1, "differs from the whole matrix"), (10**5, "outside the Weil")])
def test_a_spoiled_table_of_traces_is_caught(monkeypatch, error, message):
    sound = native.Native.trace_tables
    monkeypatch.setattr(native.Native, "trace_tables", lambda *given: [table + error for table in sound(*given)])
    with pytest.raises(pfl.CheckError, match=message):
        next(shared_traces(calibrate(pfl.operator("4.2.5")), primes_between(130, 180), MANY_POINTS))


def test_traces_that_cannot_fit_are_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("pfl.base.machine.spare_address_space", lambda: 10**8)
    with pytest.raises(pfl.InputError, match=r"primes up to 8388593 needs about \d\.\d GB"):
        pfl.traces("4.2.5", -1, "2..2^23")


def test_the_command_takes_the_fast_way_to_a_point(caplog):
    with caplog.at_level("DEBUG", "pfl.choice"):
        printed = CliRunner().invoke(main, ["euler", "quintic", "--at", "-1", "--primes", "5..1100"]).stdout
    assert re.search("phi = -1 at [0-9]+ primes: (loop|forest)", caplog.text)
    assert "\n251,-1,smooth,3821,21455731," in printed  # Costa, Harvey and Kedlaya


@pytest.mark.parametrize(
    ("label", "conifolds"), [("4.42", 2), ("5.1", 3), pytest.param("8.1", 4, marks=pytest.mark.long)]
)
def test_a_forest_carries_one_term_for_each_conifold(label, conifolds):
    structure = calibrate(pfl.operator(label))
    assert len(subspace_of_terms(structure.frame.operator).basis) == conifolds
    forest, primes = Context(Native(2), algorithm=Algorithm.FOREST), primes_between(65, 2500)
    assert traces(structure, primes, Fraction(3), forest).by_prime() == (
        traces(structure, primes, Fraction(3), Context(algorithm=Algorithm.LOOP)).by_prime()
    )
    reference = Context(Reference())
    assert at_points(structure, [211], [Fraction(3)], forest) == at_points(structure, [211], [Fraction(3)], reference)


def test_a_series_too_long_for_a_forest_goes_prime_by_prime_and_has_a_cost():
    structure, primes = calibrate(pfl.operator(PULLED_BACK)), np.array(primes_between(10**9 - 10**6, 10**9))
    truncation = whole_truncation(structure)
    assert truncation.C * 10**9 > 2**31
    assert for_primes(structure, truncation, Fraction(3), primes, Context(), 1) is Algorithm.MATRICES
    assert math.isfinite(fibre_seconds(FibreSize.of(truncation, Fraction(3)), primes))


@pytest.mark.long
def test_a_large_index_does_not_crowd_the_steps_out_of_a_block():
    """It has 870 bits, and the least room 1,510. That would hold four steps, where the cost model expects 24."""
    structure = calibrate(pfl.operator("4.16.15"))
    truncation, x, primes = trace_truncation(structure), structure.coordinate(Fraction(-1)), primes_between(100, 2**16)
    op, size = truncation.frame.operator, FibreSize.of(truncation, x)
    shape, block = shape_and_block(op, x, subspace_of_terms(op), size, np.array(primes), 3 * 2**16, native.NATIVE)
    assert block.steps * _kernel.LEAST_ROOM >= 12 * shape.block_room
    few, forest = primes_between(100, 400), Context(algorithm=Algorithm.FOREST)
    expected = traces(structure, few, Fraction(-1), Context(algorithm=Algorithm.LOOP))
    assert traces(structure, few, Fraction(-1), forest).by_prime() == expected.by_prime()
