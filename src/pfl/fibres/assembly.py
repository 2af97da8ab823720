"""What the Euler factors at a rational point say about its L-function, and what they leave open."""

from dataclasses import replace
from functools import lru_cache

from flint import fmpz

from pfl.arith.primes import primes_between
from pfl.arith.rationals import valuation
from pfl.arith.weil import times
from pfl.base.errors import InputError
from pfl.euler.local import local_factor
from pfl.fibres.conjugation import gamma_factors_at
from pfl.fibres.factors import FibreFactors
from pfl.frobenius.inertia import is_surely_bad, tame_exponent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.lseries.local import Options, PartialList, options_at, trimmed
from pfl.lseries.search import PartialLFunction
from pfl.lseries.supplied import Supplied


def assemble(factors: FibreFactors, bound: int, fixed: dict[int, Options]) -> PartialLFunction:
    """At a smooth point, with the primes up to a bound. A bad prime past it counts for the conductor alone.

    `fixed` stands in where the factor cannot be computed.
    """
    hodge, known = factors.structure.hodge, factors.polynomials(bound)
    possible, recovered = {}, set()
    for p in sorted({*primes_between(2, bound), *factors.bad_primes} - known.keys()):
        possible[p] = local_options(factors, p, p <= bound)
        if p in fixed and sum(map(len, possible[p].values())) != 1:
            possible[p] = fixed[p]
            recovered.add(p)
    assert factors.phi is not None
    gammas = gamma_factors_at(factors.structure, factors.phi)
    return settled(PartialLFunction(gammas, len(hodge) - 1, known, possible, from_pieces=frozenset(recovered)))


def settled(partial: PartialLFunction) -> PartialLFunction:
    """Moves each prime with a single option among the known ones."""
    known, options, base = dict(partial.known), {}, partial.base
    for p, possible in partial.options.items():
        (exponent, polynomials), *others = possible.items()
        if others or len(polynomials) != 1 or isinstance(polynomials, PartialList):
            options[p] = possible
        else:
            known[p], base = polynomials[0], base * p**exponent
    return replace(partial, known=known, options=options, base=base)


def with_supplied(partial: PartialLFunction, supplied: Supplied) -> PartialLFunction:
    """What the user gave replaces what was computed, and narrows what was not."""
    degree, known, options, base = partial.degree, dict(partial.known), dict(partial.options), partial.base
    in_conductor = [int(p) for n in (supplied.conductor, base) for p, _ in fmpz(n or 1).factor_smooth(50)]
    for p in sorted({*supplied.factors, *options, *(in_conductor if supplied.conductor else ())}):
        if p in known:
            options[p] = {valuation(base, p): [known.pop(p)]}
            base //= p ** valuation(base, p)
        if p in supplied.factors:
            given = trimmed(supplied.factors[p])
            if len(given) > degree + 1:
                raise InputError(f"the factor supplied at {p} has degree above {degree}")
            drop = degree + 1 - len(given)
            options[p] = {e: [given] for e in range(drop, 5 * degree + 1 if drop and p <= degree + 1 else drop + 1)}
        if supplied.conductor:
            exponent, possible = valuation(supplied.conductor, p), options.get(p, {0: []})
            if exponent not in possible:
                raise InputError(
                    f"the conductor {supplied.conductor} has {p}^{exponent}, "
                    f"but the factor at {p} allows only the exponents {', '.join(map(str, sorted(possible)))}"
                )
            options[p] = {exponent: possible[exponent]}
    signs = (supplied.sign,) if supplied.sign else partial.signs
    return settled(replace(partial, known=known, options=options, base=base, signs=signs))


@lru_cache(maxsize=64)
def local_options(factors: FibreFactors, p: int, in_series: bool) -> Options:
    """What the factor at p of a smooth point can be. Past the end of the series, only the exponents count."""
    structure, phi, order = factors.structure, factors.phi, factors.structure.operator.order
    assert phi is not None
    reduction = Reduction(structure, p)
    exponent = tame_exponent(reduction, phi)
    least = int(exponent is None and is_surely_bad(reduction, phi))
    if not in_series:
        return {e: [(1,)] for e in (range(least, order + 1) if exponent is None else [exponent])}
    fibre = factors.at([p])[p]
    local = local_factor(reduction, phi, fibre)
    if local.coefficients and (p > 2 or structure.type.weight % 2 or local.status is not Status.CONIFOLD):
        polynomial = local.coefficients
        return {order + 1 - len(polynomial): [polynomial]}
    if fibre.status is Status.CONIFOLD and fibre.coefficients and p > 2:
        # The monodromy is a reflection, which an even order of contact with the conifold squares away.
        polynomial = fibre.coefficients
        return {
            1: [polynomial],
            0: [times(polynomial, (1, sign * p ** (structure.type.weight // 2))) for sign in (1, -1)],
        }
    possible = options_at(structure.hodge, p)
    if exponent is None or exponent not in possible:
        return {e: factors_of_e for e, factors_of_e in possible.items() if e >= least}
    listed = possible[exponent]
    tame = type(listed)(polynomial for polynomial in listed if len(polynomial) == order + 1 - exponent)
    # The sieve keeps what it has made of one and the same list.
    return {exponent: listed if len(tame) == len(listed) else tame}
