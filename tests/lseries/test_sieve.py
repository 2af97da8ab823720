"""The search must find every true L-function. These come from PARI, and share nothing with our factors."""

import math
import random
from itertools import product

import numpy as np
import pytest
from conftest import pari
from hypothesis import given, settings
from hypothesis import strategies as st

from pfl.arith.primes import primes_between
from pfl.arith.rationals import valuation
from pfl.frobenius import _kernel
from pfl.lseries import critical_line
from pfl.lseries.hodge import gamma_factors
from pfl.lseries.local import PartialList, options_at, trimmed
from pfl.lseries.recovery import recover
from pfl.lseries.search import PartialLFunction, Search, search_terms, trial_of
from pfl.lseries.series import dirichlet_coefficients
from pfl.lseries.sieve import Listed, Sieve

# Hypergeometric data with all beta 0, by order.
ALPHAS = {
    2: ["1/2,1/2", "1/3,2/3", "1/4,3/4"],
    3: ["1/2,1/2,1/2", "1/3,1/2,2/3", "1/4,1/2,3/4"],
    4: ["1/2,1/2,1/2,1/2"],
}
WITHHELD = (2, 3)
EXHAUSTIVE = pytest.mark.exhaustive


class TrueFunction:
    def __init__(self, function):
        self.conductor, k, gamma = pari().lfunparams(function)
        self.conductor, self.weight, self.degree = int(self.conductor), int(k) - 1, len(gamma)
        self.gamma, self._function = tuple(sorted(map(int, gamma))), function

    def factor(self, p):
        return trimmed(tuple(int(c) for c in (1 / pari().lfuneuler(self._function, p)).Vecrev()))

    def without(self, primes, terms):
        """Every other factor is known, and so is the conductor."""
        coefficients = self._function.lfunan(terms)
        known = {
            p: self.factor(p) if p * p <= terms else (1, -int(coefficients[p - 1])) for p in primes_between(2, terms)
        }
        exponents = {p: valuation(self.conductor, p) for p in primes}
        hodge = (1,) * self.degree
        options = {p: {e: options_at(hodge, p)[e]} for p, e in exponents.items()}
        base = self.conductor
        for p, exponent in exponents.items():
            base //= p**exponent
            del known[p]
        return PartialLFunction(gamma_factors(hodge), self.weight, known, options, base)


def symmetric_powers(power, count, largest):
    """Of random curves without complex multiplication."""
    generator, seen = random.Random(power), set()
    for _ in range(20_000):
        curve = pari().ellinit([generator.randint(-bound, bound) for bound in (1, 1, 1, 12, 12)])
        if len(curve) and curve.j().denominator() > 1 and curve.j() not in seen:
            seen.add(curve.j())
            if curve.ellglobalred()[0] < 2000:
                function = TrueFunction(pari().lfunsympow(curve, power) if power > 1 else pari().lfuncreate(curve))
                if function.conductor <= largest:
                    yield function
                    if not (count := count - 1):
                        return


def hypergeometric(order, count, largest):
    """Those for which PARI's own guess at the wild primes satisfies the functional equation."""
    generator, seen = random.Random(order), set()
    for _ in range(400):
        point = (
            generator.choice(ALPHAS[order]),
            f"{generator.choice([-1, 1]) * generator.randint(1, 4)}/{generator.randint(1, 4)}",
        )
        if pari()(point[1]) != 1 and (key := (point[0], str(pari()(point[1])))) not in seen:
            seen.add(key)
            if (function := _hypergeometric_function(*key, largest)) is not None:
                yield function
                if not (count := count - 1):
                    return


def _hypergeometric_function(alphas, t, largest):
    function = pari()(f"iferr(lfunhgm(hgminit([{alphas}]), {t}), error, 0)")
    if function.type() != "t_VEC" or (result := TrueFunction(function)).conductor > largest:
        return None
    return result if result.degree == alphas.count(",") + 1 and function.lfuncheckfeq(precision=64) < -40 else None


def assert_found(functions, least, *more):
    count = 0
    for function in functions:
        for withheld in more or ([WITHHELD, (5,)] if function.degree < 5 else [(2,), (3,)]):
            full = search_terms(function.degree, function.conductor)
            partial, true = function.without(withheld, full), {p: function.factor(p) for p in withheld}
            trial = trial_of(partial, *partial.conductors(function.conductor - 1, function.conductor)[0])
            for terms in {trial.terms, full}:
                hits = Search(partial, terms).outcome(trial).candidates
                passing = [choice for hit in hits if hit.gamma == function.gamma for choice in hit.choices]
                # A prime that the search cannot see is fitted later, and is in no choice.
                assert any(choice.items() <= true.items() for choice in passing), (function.conductor, true, terms)
        count += 1
    assert count >= least


@pytest.mark.parametrize("power", [1, 2, 3, 4])
def test_some_symmetric_powers_pass(power):
    assert_found(symmetric_powers(power, 8, 10**6), 8)


@pytest.mark.parametrize("count", [1, pytest.param(8, marks=[pytest.mark.long, pytest.mark.exhaustive])])
def test_pruning_keeps_the_true_factors(count):
    """Hundreds of millions of combinations, of which the sieve tries few."""
    assert_found(symmetric_powers(3, count, 20_000), count, (2, 3, 5), (2, 3, 7), (2, 5, 7), (2, 7, 11))
    assert_found(symmetric_powers(2, 5 * count, 10_000), 5 * count, (2, 3, 5, 7, 11, 13))


@pytest.mark.long
@pytest.mark.parametrize(
    ("power", "count"),
    [(1, 100), (2, 150), pytest.param(3, 100, marks=EXHAUSTIVE), pytest.param(4, 60, marks=EXHAUSTIVE)],
)
def test_hundreds_of_symmetric_powers_pass(power, count):
    assert_found(symmetric_powers(power, count, 10**8), count)


@pytest.mark.long
@pytest.mark.parametrize(("order", "count"), [(2, 30), (3, 20), (4, 5)])
def test_hypergeometric_motives_pass(order, count):
    assert_found(hypergeometric(order, count, 20_000), count)


def test_a_list_that_leaves_factors_out_excludes_nothing():
    """At degree 5, the factors of degree 4 at 7 are too many to list."""
    options = options_at((1,) * 5, 7)
    assert isinstance(options[1], PartialList) and not isinstance(options[4], PartialList)
    partial = PartialLFunction(gamma_factors((1,) * 5), 4, {}, {7: {1: options[1]}})
    assert recover(lambda bound: partial, 1, 100, None).gaps == [
        "1 conductors from 7 on allow a bad factor that is not among those listed"
    ]


@pytest.mark.parametrize("vector_path", _kernel.vector_paths())
@settings(max_examples=10)
@given(
    seed=st.integers(0, 10**6), primes=st.sampled_from([(2,), (3, 2), (2, 3, 5), (2, 5, 7)]), tests=st.integers(1, 9)
)
def test_the_sieve_passes_what_trying_every_combination_does(vector_path, seed, primes, tests):
    """The tests are random, but for vanishing on one combination. Their gains fall to where others pass as well."""
    generator, terms, t = np.random.default_rng(seed), 40, critical_line.heights(2)
    listed = [Listed(p, [f for options in options_at((1, 1), p).values() for f in options], 1) for p in primes]
    combinations = list(product(*(range(len(prime.options)) for prime in listed)))
    factors = [{prime.p: prime.options[i] for prime, i in zip(listed, places, strict=True)} for places in combinations]
    n = np.arange(1, terms + 1)
    values = (
        np.array([dirichlet_coefficients(own, terms) for own in factors]) / n @ np.exp(-1j * np.outer(np.log(n), t))
    )
    weights = generator.normal(size=(tests, 2 * len(t))).view(complex) * 3.0 ** np.arange(-3, tests - 3)[:, None]
    true = values[generator.integers(len(values))]
    weights -= np.outer((weights @ true).real, true.conj()) / np.vdot(true, true).real
    expected = [combinations[i] for i in np.flatnonzero(np.abs((values @ weights.T).real).max(axis=1) < 1)]
    passing = Sieve(listed, [], 2, terms, terms).passing(weights, math.inf, vector_path)
    assert expected and passing.is_complete and [*map(tuple, passing.choices.tolist())] == expected
