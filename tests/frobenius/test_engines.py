"""The native engine against the reference engine, and its own paths against each other."""

import os
import signal
import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from conftest import pulled_back
from flint import fmpq_poly
from hypothesis import given, settings
from hypothesis import strategies as st

import pfl
from pfl.arith.primes import primes_between
from pfl.arith.weil import WeilType
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.context import Algorithm, Context
from pfl.euler.table import rows_at, table
from pfl.frobenius import _kernel
from pfl.frobenius.engines.interface import Expansion, Inconsistent
from pfl.frobenius.engines.native import NATIVE, Native
from pfl.frobenius.engines.reference import VARIANTS, Reference
from pfl.frobenius.precision import expansion_at
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.frame import Frame
from pfl.frobenius.structure.mum import MumStructure
from pfl.operators.operator import Operator

NAMES = ["apery", "2.sextic", "domb", "quartic", "quintic", "4.2.5", "4.3.7", "sextic"]
BY_ENTRIES = Context(algorithm=Algorithm.ENTRIES)


def structure_of(name):
    return calibrate(pfl.operator(name))


def around(bound):
    return [int(sympy.prevprime(bound)), int(sympy.nextprime(bound))]


def assert_same_matrices(structure, p, points):
    expansion = expansion_at(Reduction(structure, p), structure.operator.order, whole_table=True)
    assert NATIVE.matrices(expansion, points) == Reference().matrices(expansion, points)


@settings(max_examples=25)
@given(st.sampled_from(NAMES), st.sampled_from(primes_between(5, 400)))
def test_whole_tables_agree(name, p):
    assert list(pfl.euler_factors(name, p)) == list(pfl.euler_factors(name, p, engine="reference"))


# A limb holds g digits while p^g < 2^61. These bounds are 2^(61/g) for g = 9, ..., 5.
@pytest.mark.parametrize("p", [p for g in range(5, 10) for p in around(int(2 ** (61 / g)))])
@settings(max_examples=2)
@given(name=st.sampled_from(["domb", "4.2.5", "4.3.7", "sextic"]), data=st.data())
def test_matrices_agree_across_each_limb_size(p, name, data):
    assert_same_matrices(structure_of(name), p, data.draw(st.lists(st.integers(1, p - 1), min_size=1, max_size=3)))


# Past 2^(61/b) a residue takes two words; past 2^(63/4) so does a table of order 5.
@pytest.mark.parametrize(
    ("name", "p"),
    [("sextic", p) for p in around(int(2 ** (61 / 5))) + around(int(2 ** (63 / 4)))]
    + [("4.2.5", p) for p in around(int(2 ** (61 / 4)))],
)
def test_the_engines_agree_across_each_word_size(name, p):
    structure, points = structure_of(name), [1, 2, p // 3, p - 1]
    assert_same_matrices(structure, p, points)
    whole = table(Reduction(structure, p), BY_ENTRIES)
    assert [whole[x] for x in points] == rows_at(Reduction(structure, p), [*map(Fraction, points)])


# On both sides of: a change of radix; the cut of a digit in two; and the end of the complex transform at p^k = 2^50.
@pytest.mark.parametrize(
    ("name", "bound"),
    [("4.2.5", 130), ("4.2.5", 322), ("domb", 386), ("quintic", 31000), ("quintic", 103800), ("sextic", 5782)]
    + [("apery", 2**16), ("apery", 2**19), ("domb", 2**18)],
)
def test_tables_agree_with_single_points_on_each_transform(name, bound):
    for p in around(bound):
        structure, points = structure_of(name), [1, 2, p // 3, p - 1]
        whole = table(Reduction(structure, p), BY_ENTRIES)
        assert [whole[x] for x in points] == rows_at(Reduction(structure, p), [*map(Fraction, points)])


@settings(max_examples=12)
@given(st.sampled_from(["apery", "domb", "quintic", "4.3.1"]), st.sampled_from(primes_between(67, 600)))
def test_many_multiples_of_p_cost_no_more_digits_than_one(name, p):
    """The reference engine spends b digits on each."""
    structure = calibrate(pulled_back(pfl.operator(name), fmpq_poly([0, 1, 0, 0, 1])))
    if structure.frame.keeps_points_apart(p):
        assert expansion_at(Reduction(structure, p), 2, whole_table=True).crossings >= 3
        assert_same_matrices(structure, p, [2, p - 2])


@pytest.mark.parametrize("name", ["domb", "quartic", "3.cubic", "3.sextic"])
def test_a_table_has_the_sign_that_the_whole_matrix_has_at_a_conifold(name):
    conifolds = [
        item for p in primes_between(67, 150) for item in pfl.euler_factors(name, p) if item.status == "conifold"
    ]
    assert {item.coefficients[1] == 0 for item in conifolds} == {True, False}
    assert conifolds == [pfl.euler_factor(name, item.p, item.phi) for item in conifolds]


def test_a_denominator_with_more_words_than_the_table():
    """Past 2^16, p^4 takes two words and p^3 one. Any D that is a multiple of the true one gives the same table."""
    plain = structure_of("quintic")
    padded = MumStructure(plain.operator, plain.K, {}, {(-1, 3125): 1})
    assert table(Reduction(padded, 65537), BY_ENTRIES)[2] == table(Reduction(plain, 65537), BY_ENTRIES)[2]


@pytest.mark.parametrize("factor", [Fraction(10**30 + 57), Fraction(1, 10**30 + 57), Fraction(3**40, 2**7)])
def test_coefficients_of_many_limbs(factor):
    """A rescaled operator that is left as it is exercises the recurrence for any divisor and any coefficients."""
    op = pfl.operator([[c * factor**k for c in row] for k, row in enumerate(pfl.operator("4.3.7").coefficients)])
    expansion = Expansion(MumStructure(op, Fraction(), {}, {}).frame, 211, 4, 600, 0, [1, 211, 0, 0])
    assert NATIVE.matrices(expansion, [5, 77]) == Reference().matrices(expansion, [5, 77])


@pytest.mark.parametrize(
    ("name", "p"),
    [
        ("apery", 67),
        ("domb", 1009),
        ("quintic", 131),
        ("quintic", 257),
        ("4.3.1", 4099),
        ("quintic", 32771),
        ("sextic", 65537),
    ],
)
def test_vector_paths_and_threads_agree_bit_for_bit(name, p):
    order = pfl.operator(name).order
    expansion = expansion_at(Reduction(structure_of(name), p), order - (order < 4), whole_table=True)
    portable = Native(vector_path="portable").tables([expansion])[0]
    for path in _kernel.vector_paths():
        assert np.array_equal(Native(3, path).tables([expansion])[0], portable), path


def assert_paths_agree(expansion):
    """The portable path has no wave, so this holds the waves to the scalar recurrence."""
    result = [Native(vector_path=path).matrices(expansion, [2, expansion.p - 1]) for path in _kernel.vector_paths()]
    assert result == result[-1:] * len(result)


@pytest.mark.parametrize(
    ("name", "p"),
    [("4.2.5", 38971), ("4.3.1", 40009), ("4.3.7", 65537), ("sextic", 4721), ("domb", 1321139)]
    + [pytest.param(name, p, marks=pytest.mark.long) for name, p in [("sextic", 1321139), ("quintic", 16777213)]],
)
def test_vector_paths_agree_at_single_points(name, p):
    assert_paths_agree(expansion_at(Reduction(structure_of(name), p), pfl.operator(name).order, whole_table=True))


@settings(max_examples=20)
@given(order=st.integers(4, 5), depth=st.integers(1, 9), bits=st.sampled_from([3, 28, 33, 34]), data=st.data())
def test_waves_are_exact_up_to_their_bound_on_the_coefficients(order, depth, bits, data):
    """Below n = p the recurrence makes sense for any coefficients. The largest here are on both sides of 2^52 / p."""
    coefficient = st.sampled_from([-(2**bits), 2**bits - 1, 0, 1])
    rows = data.draw(
        st.lists(st.lists(coefficient, min_size=order + 1, max_size=order + 1), min_size=depth, max_size=depth)
    )
    divisor = data.draw(st.sampled_from([1, 2, 2**bits + 3]))
    op = Operator(((0,) * order + (divisor,), *map(tuple, rows)))
    assert_paths_agree(Expansion(Frame(op), 38971, order, data.draw(st.integers(500, 2300)), 0, [1] * order))


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "p"), [("quintic", 1321139), ("4.2.5", 1321139), ("quintic", 2097169), ("sextic", 1321139)]
)
def test_large_tables_agree_with_single_points(name, p):
    structure, points = structure_of(name), [1, 2, p // 3, p - 1]
    whole = table(Reduction(structure, p), BY_ENTRIES)
    assert [whole[x] for x in points] == rows_at(Reduction(structure, p), [*map(Fraction, points)])


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_papers_three_variants(variant):
    assert list(pfl.euler_factors("4.2.5", 53, engine="reference", variant=variant, nadd=70)) == list(
        pfl.euler_factors("4.2.5", 53)
    )


def test_the_papers_bound_and_a_lower_one():
    assert Reference().accuracy(expansion_at(Reduction(structure_of("quintic"), 101), 4, whole_table=True)) == 8
    assert list(pfl.euler_factors("4.2.5", 53, engine="reference", acc=8)) == list(pfl.euler_factors("4.2.5", 53))
    with pytest.raises(pfl.InputError, match="needs 8 digits"):
        pfl.euler_factors("4.2.5", 53, engine="reference", acc=7)


@pytest.mark.parametrize("p", [101, 1009])
def test_a_wrong_start_fails_the_weil_window(p):
    """At order 4, K enters a1 modulo p^4 alone, which a single point checks and a table does not use."""
    with pytest.raises(pfl.CheckError, match=f"quintic, at p = {p}: .* outside the Weil bounds"):
        rows_at(Reduction(replace(structure_of("quintic"), K=Fraction(1)), p), [Fraction(2)])
    with pytest.raises(pfl.CheckError, match=f"sextic, at p = {p}: .* outside the Weil bounds"):
        table(Reduction(replace(structure_of("sextic"), K=Fraction(1)), p))


@pytest.mark.parametrize(("name", "p"), [("quintic", 101), ("domb", 101), ("domb", 1009), ("4.3.1", 1009)])
def test_the_tail_check_can_fail(name, p):
    structure = structure_of(name)
    expansion = expansion_at(Reduction(structure, p), structure.operator.order, whole_table=True)
    wrong_start = replace(expansion, initial=[1, p, *expansion.initial[2:]])
    for wrong in (replace(expansion, degree=expansion.degree // 2), *[wrong_start] * (p < 1000 and name == "domb")):
        with pytest.raises(Inconsistent, match="does not terminate"):
            NATIVE.tables([wrong])


def test_a_short_tail_still_sees_a_missing_pole():
    structure = structure_of("4.3.1")
    expansion = expansion_at(Reduction(structure, 1009), 4, whole_table=True)
    assert expansion.short_tail
    with pytest.raises(Inconsistent, match="does not terminate"):
        NATIVE.tables([replace(expansion, degree=1008)])


@pytest.fixture
def ctrl_c_interrupts():
    """A shell starts its background commands with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_the_kernel_releases_the_gil_and_answers_ctrl_c(ctrl_c_interrupts):
    expansion, seen = expansion_at(Reduction(structure_of("domb"), 999999937), 2, whole_table=False), []
    started = threading.Event()

    def progress(fraction):
        seen.append(fraction)
        started.set()

    sender = threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT))
    sender.start()
    with pytest.raises(KeyboardInterrupt):
        NATIVE.matrices(expansion, [1], progress)
    sender.join()
    assert seen[-1] < 0.5


@settings(max_examples=30)
@given(p=st.sampled_from([67, 1009]), seed=st.integers(0, 100))
def test_the_kernel_doubts_every_row_outside_the_weil_bounds(p, seed):
    """The rows lie on and beside its three edges, or have a wrong upper word."""
    generator, q, type = np.random.default_rng(seed), p**3, WeilType(4, 3)
    a1 = generator.integers(-int(4.2 * q**0.5), int(4.2 * q**0.5), p)
    edges = np.array([a1**2 // 4 + 2 * q, (2 * np.abs(a1) * q**0.5).astype(int) - 2 * q, a1 * 0 + q])
    a2 = edges[generator.integers(0, 3, p), np.arange(p)] + generator.integers(-9, 10, p)
    rows = np.stack([a1, a2, (a2 >> 63) + (np.arange(p) == 5)], axis=1)
    sure = sorted(set(range(p)) - set(_kernel.doubtful_rows(rows)))
    assert len(sure) > p // 8 and 5 not in sure
    assert all(type.holds(p, rows[row, :2].tolist(), 1) for row in sure[:100])
