"""The newforms behind a CM point of order 3 and a rank-two attractor.

The level and the factors at bad primes come from the functional equation. PARI then supplies the
newform of that level, and its coefficients are compared with ours.
"""

from collections import Counter
from itertools import product
from math import gcd
from typing import Any

from pfl.characters import kronecker
from pfl.frobenius.factors.tables import FactorOrStatus, smooth_shapes
from pfl.lfunction.assembly import options_at
from pfl.lfunction.local import Options, Polynomial
from pfl.lfunction.recovery import recover
from pfl.lfunction.search import PartialLFunction
from pfl.lfunction.series import dirichlet_coefficients
from pfl.modular.form import Newform
from pfl.pari import pari
from pfl.primes import primes_between
from pfl.satotate.attractors import halves

MAX_LEVEL = 5000
# PARI's trace formula takes time n^(3/2) for n coefficients. A CM form is expanded by its Hecke character instead.
_LARGEST_TRACED_PRIME = 3000
_SHOWN = 12

Candidates = dict[int, set[int]]
"""The one or two values that the eigenvalue can have at each good prime."""


def cm_form(outcomes: dict[int, FactorOrStatus]) -> Newform:
    """The weight-3 form. With the CM field's character e, its eigenvalue is -a1 - sign e(p) p."""
    shapes = smooth_shapes(outcomes)
    # At a split prime the two roots other than sign * p generate the field.
    squares = [(shape.a1 + shape.sign * p) ** 2 - 4 * p * p for p, shape in list(shapes.items())[:200]]
    fields = Counter(int(pari().coredisc(square)) for square in squares if square)
    if not fields:
        return Newform(3, message="no prime shows the CM field")
    d = fields.most_common(1)[0][0]
    values = {p: {-shape.a1 - shape.sign * kronecker(d, p) * p} for p, shape in shapes.items() if d % p}
    return _newform(3, d, values, max(outcomes))


def attractor_forms(outcomes: dict[int, FactorOrStatus]) -> list[Newform]:
    """The forms f4 and f2 with a = f4(p) and b = p f2(p). Where p divides both a and b, either may be which."""
    heavy: Candidates = {}
    light: Candidates = {}
    for p, shape in smooth_shapes(outcomes).items():
        if pair := halves(p, shape):
            splittings = [(a, b // p) for a, b in (pair, pair[::-1]) if b % p == 0]
            if splittings:
                heavy[p], light[p] = {a for a, _ in splittings}, {b for _, b in splittings}
    return [_newform(4, 1, heavy, max(outcomes)), _newform(2, 1, light, max(outcomes))]


def _newform(weight: int, character: int, values: Candidates, largest: int) -> Newform:
    recovery = recover(
        lambda bound: _partial_lfunction(weight, character, values, min(max(bound, 100), largest)),
        2,
        1,
        MAX_LEVEL,
        largest,
    )
    if recovery.series is None:
        return Newform(weight, character, message=f"no level up to {recovery.bound} fits the functional equation")
    level = recovery.series.conductor
    space = pari().mfinit([level, weight, character], 0)
    forms = [space.mflinear(vector) for vector in space.mfsplit(1)[0]]
    length = max(int(space.mfsturm()), 30)
    expansions = sorted(([int(c) for c in form.mfcoefs(length)[1:]], index) for index, form in enumerate(forms))
    ours = dirichlet_coefficients(recovery.series.factors, 30)
    for rank, (expansion, index) in enumerate(expansions):
        if expansion[:30] != ours:
            continue
        series = _by_hecke_character(level, character, expansion, largest) if weight == 3 else None
        series = series or [int(c) for c in forms[index].mfcoefs(min(largest, _LARGEST_TRACED_PRIME))[1:]]
        compared = [p for p in values if p <= len(series) and level % p]
        return Newform(
            weight,
            character,
            level,
            label=f"{level}.{weight}.{_letters(_character_rank(level, character))}.{_letters(rank)}",
            coefficients=tuple(expansion[:_SHOWN]),
            agreeing=sum(series[p - 1] in values[p] for p in compared),
            compared=len(compared),
        )
    return Newform(weight, character, message=f"PARI has no rational newform of level {level} with these eigenvalues")


def _partial_lfunction(weight: int, character: int, values: Candidates, bound: int) -> PartialLFunction:
    known: dict[int, Polynomial] = {}
    options: dict[int, Options] = {}
    for p in primes_between(2, bound):
        factors: list[Polynomial] = [
            (1, -a, kronecker(character, p) * p ** (weight - 1)) for a in sorted(values.get(p, ()))
        ]
        if len(factors) == 1:
            known[p] = factors[0]
        else:
            options[p] = {0: factors} if factors else options_at(2, weight - 1, p)
    return PartialLFunction(((0, 1),), weight - 1, known, options)


def _by_hecke_character(level: int, d: int, expansion: list[int], length: int) -> list[int] | None:
    """The coefficients of the Hecke character of type (2, 0) that agrees with the newform up to Sturm's bound."""
    field = pari().bnfinit(pari().quadpoly(d, "y"), 1)

    def expand(group: Any, vector: Any, count: int) -> list[int] | None:
        terms = pari().lfuncreate([group, vector]).lfunan(count, precision=128)
        rounded = terms.real().round()
        return [int(c) for c in rounded] if (terms - rounded).norml2() < 1e-6 else None

    for modulus in field.ideallist(level // -d)[level // -d - 1]:
        group = pari().gcharinit(field, modulus, precision=128)
        torsion = [int(n) for n in pari()("g -> g.cyc")(group) if n > 0.5]
        for base in group.gcharalgebraic([[2, 0]]):
            for finite in product(*map(range, torsion)):
                vector = base + pari().Col([*finite] + [0] * (len(base) - len(finite)))
                if expand(group, vector, len(expansion)) == expansion:
                    return expand(group, vector, length)
    return None


def _character_rank(level: int, d: int) -> int:
    """The LMFDB orders characters by their order, then by their values at 1, 2, 3, ..."""
    divisors = [int(n) for n in pari().divisors(level)]
    quadratic = [e for n in divisors for e in (n, -n) if e != 1 and pari().isfundamental(e)]
    quadratic.sort(key=lambda e: [int(pari().kronecker(e, n)) for n in range(1, level) if gcd(n, level) == 1])
    return [1, *quadratic].index(d)


def _letters(rank: int) -> str:
    """The LMFDB's base 26. It orders newforms by dimension and then by traces, so the rational ones come first."""
    return (_letters(rank // 26) if rank >= 26 else "") + chr(ord("a") + rank % 26)
