"""Both paths for one point at many primes, against the engine for whole matrices."""

from fractions import Fraction

import pytest
from conftest import pulled_back
from flint import fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import primes_between
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.compute import compute_primes
from pfl.euler.fibre import compute_fibre, compute_traces
from pfl.euler.many_points import shared_traces
from pfl.frobenius import _kernel
from pfl.frobenius.engines import fibre as engines
from pfl.frobenius.engines import native
from pfl.frobenius.engines.fibre import FibreEngine
from pfl.frobenius.status import BY_CODE

# The last is the quintic pulled back by z = w - w^2, with an apparent singularity.
PULLED_BACK = pulled_back(pfl.operator("quintic"), fmpq_poly([0, 1, -1]))
NAMES = ["apery", "2.sextic", "domb", "quartic", "quintic", "4.2.5", "4.3.1", "4.3.7", "sextic", PULLED_BACK]
PATHS = pytest.mark.parametrize("path", ["loop", "forest"])
POINTS = st.fractions(-(10**3), 10**3, max_denominator=50) | st.just(Fraction(3**50, 2**70))


def assert_agree(structure, phi, primes, engine):
    (expected,) = compute_primes(structure, primes, [phi])
    found = compute_traces(structure, phi, primes, engine)
    assert [(BY_CODE[code], a1) for code, a1 in zip(found.status, found.a1, strict=True)] == [
        (own.status, own.shape.a1 if own.shape else 0) for own in expected.values()
    ]
    assert compute_fibre(structure, phi, primes, engine) == expected


@PATHS
@pytest.mark.parametrize("vector_path", _kernel.vector_paths())
@settings(max_examples=10)
@given(name=st.sampled_from(NAMES), phi=POINTS, low=st.integers(50, 500), threads=st.integers(1, 3))
def test_the_paths_agree_with_whole_matrices(path, vector_path, name, phi, low, threads):
    engine = FibreEngine(threads, vector_path, path)
    assert_agree(calibrate(pfl.operator(name)), phi, primes_between(low, low + 150), engine)


@pytest.mark.parametrize("most_bytes", [10**5, 10**7, 10**9])
def test_a_forest_of_any_shape_gives_the_same(most_bytes):
    """Little memory makes many batches of low trees."""
    structure, primes = calibrate(pfl.operator("4.2.5")), primes_between(65, 6000)
    forest = compute_traces(structure, Fraction(-1), primes, FibreEngine(2, path="forest", most_bytes=most_bytes))
    assert (forest.a1 == compute_traces(structure, Fraction(-1), primes, FibreEngine(path="loop")).a1).all()


@PATHS
def test_a_residue_of_several_words(path):
    assert_agree(calibrate(pfl.operator("sextic")), Fraction(2), primes_between(5400, 5520), FibreEngine(path=path))


@PATHS
@pytest.mark.parametrize("label", ["8.87", "11.10", "5.66"])
def test_operators_with_a_root_in_the_scale_or_a_pole_in_the_trace(reference, label, path):
    structure = calibrate(pfl.operator(reference.aesz(label)))
    assert_agree(structure, Fraction(-3, 5), primes_between(60, 160), FibreEngine(path=path))


def test_published_traces():
    """Costa, Harvey and Kedlaya."""
    table = pfl.traces("quintic", -1, "2..4100")
    assert [table[p].a1 for p in (251, 1021, 4093)] == [3821, 9276, 19425]
    assert (table[3].status, table[521].status, len(table.to_pandas())) == ("conifold", "conifold", len(table))


@pytest.mark.parametrize(("rows", "error"), [(slice(40, 41), 10**6), (slice(None), 1), (slice(-1, None), 1)])
def test_a_spoiled_block_is_caught(monkeypatch, rows, error):
    sound = engines.FibreEngine.residues

    def spoiled(*arguments):
        residues = sound(*arguments)
        residues[rows, 0] += error
        return residues

    monkeypatch.setattr(engines.FibreEngine, "residues", spoiled)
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
        compute_traces(
            calibrate(pfl.operator("4.2.5")),
            Fraction(-1),
            primes_between(2, 2**19),
            FibreEngine(2, path=path),
            progress,
        )
    assert seen == sorted(seen) and seen[-1] < 1


MANY_POINTS = [Fraction(u, 7) for u in range(8, 40)]


@pytest.mark.parametrize("name", NAMES)
def test_many_points_share_tables_of_traces(name):
    structure, primes = calibrate(pfl.operator(name)), primes_between(130, 180)
    expected = compute_primes(structure, primes, MANY_POINTS)
    for found, whole in zip(shared_traces(structure, MANY_POINTS, primes), expected, strict=True):
        assert len(found) > 5 and found == {p: whole[p].shape.a1 for p in found}


@pytest.mark.parametrize(("error", "message"), [(1, "differs from the whole matrix"), (10**5, "outside the Weil")])
def test_a_spoiled_table_of_traces_is_caught(monkeypatch, error, message):
    sound = native.Native.trace_table
    monkeypatch.setattr(native.Native, "trace_table", lambda *given: sound(*given) + error)
    with pytest.raises(pfl.CheckError, match=message):
        next(shared_traces(calibrate(pfl.operator("4.2.5")), MANY_POINTS, primes_between(130, 180)))


def test_traces_that_cannot_fit_are_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("pfl.base.machine.spare_address_space", lambda: 10**8)
    with pytest.raises(pfl.InputError, match=r"primes up to 8388593 needs about \d\.\d GB"):
        pfl.traces("4.2.5", -1, "2..2^23")
