"""A system: the generators of a Picard-Fuchs ideal in the coordinates z1, z2, ..., with theta_i = z_i d/dz_i."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from math import gcd, lcm
from typing import Any

from flint import fmpq, fmpz_mpoly, fmpz_mpoly_ctx

from pfl.base.errors import InputError, excerpt
from pfl.operators.operator import Operator, power_text

MAX_PARAMETERS, MAX_GENERATORS, MAX_ORDER, MAX_DEGREE = 3, 20, 8, 12

Exponents = tuple[int, ...]
Generator = tuple[tuple[Exponents, Exponents, int], ...]
"""The terms c z^k theta^j of an operator, each as (k, j, c)."""


@dataclass(frozen=True)
class System:
    """The `generators` are sorted, and none has a common factor that is a number or a monomial in z.

    `twist` is the discriminant of a quadratic character by which every factor is twisted.
    """

    generators: tuple[Generator, ...]
    name: str = field(default="", compare=False)
    twist: int = 1

    @property
    def parameters(self) -> int:
        return len(self.generators[0][0][0])

    @property
    def fingerprint(self) -> str:
        """A name that depends on the generators, and not on how they were spelled."""
        return hashlib.sha256(repr(("system", self.generators, self.twist)).encode()).hexdigest()[:16]

    @property
    def label(self) -> str:
        """How a message refers to the system."""
        return self.name or f"the system {excerpt(self)}"

    def __str__(self) -> str:
        return "; ".join(map(generator_text, self.generators))


AnyOperator = Operator | System


def system_of(generators: Iterable[Generator], name: str = "") -> System:
    """The system with these generators, in its canonical form."""
    distinct = sorted(set(generators), key=lambda generator: (order_of(generator), generator))
    if len(distinct) > MAX_GENERATORS:
        raise InputError(f"a system may have {MAX_GENERATORS} generators at most")
    return System(tuple(distinct), name)


def generator_of(terms: Mapping[tuple[Exponents, Exponents], Any]) -> Generator:
    """The canonical multiple of the operator with these rational coefficients, by their (k, j)."""
    coefficients = {key: fmpq(c) for key, c in terms.items() if c}
    if not coefficients:
        raise InputError("a generator is zero")
    lowest = [min(powers) for powers in zip(*(k for k, _ in coefficients), strict=True)]
    keys = sorted(coefficients, key=lambda key: (sum(key[0]), negated(key[0]), -sum(key[1]), negated(key[1])))
    denominator = lcm(*(int(c.q) for c in coefficients.values()))
    numerators = [int(coefficients[key] * denominator) for key in keys]
    common = gcd(*numerators) * (1 if numerators[0] > 0 else -1)
    generator = tuple((minus(k, lowest), j, c // common) for (k, j), c in zip(keys, numerators, strict=True))
    if order_of(generator) > MAX_ORDER or max(sum(k) for k, _, _ in generator) > MAX_DEGREE:
        raise InputError(f"a generator passes the limits: order {MAX_ORDER}, and degree {MAX_DEGREE} in z")
    return generator


def order_of(generator: Generator) -> int:
    """The degree in theta."""
    return max(sum(j) for _, j, _ in generator)


def indicial_form(generator: Generator) -> dict[Exponents, int]:
    """The polynomial in theta that is left at z = 0."""
    return {j: c for k, j, c in generator if not any(k)}


def by_power_of_z(generator: Generator) -> dict[Exponents, fmpz_mpoly]:
    """The P_k(theta) of sum_k z^k P_k."""
    parts: dict[Exponents, dict[Exponents, int]] = defaultdict(dict)
    for k, j, c in generator:
        parts[k][j] = c
    return {k: polynomials_in("theta", len(k)).from_dict(part) for k, part in parts.items()}


def polynomials_in(letter: str, count: int) -> fmpz_mpoly_ctx:
    """The ring Z[z1, z2, ...], or the same with another letter."""
    return fmpz_mpoly_ctx.get([f"{letter}{i + 1}" for i in range(count)], "deglex")


def terms_of(polynomial: Any) -> dict[Exponents, int]:
    """The coefficients of one of FLINT's polynomials, by their exponents."""
    return {tuple(map(int, exponents)): int(c) for exponents, c in polynomial.terms()}


def monomials(count: int, degree: int) -> list[Exponents]:
    """The exponents of one total degree in so many variables.

    >>> monomials(2, 2)
    [(2, 0), (1, 1), (0, 2)]
    """
    return [tuple(map(chosen.count, range(count))) for chosen in combinations_with_replacement(range(count), degree)]


def monomials_up_to(count: int, degree: int) -> list[Exponents]:
    """The same for every total degree up to this one, rising."""
    return [exponents for k in range(degree + 1) for exponents in monomials(count, k)]


def plus(left: Sequence[int], right: Sequence[int]) -> Exponents:
    """The exponents of a product."""
    return tuple(a + b for a, b in zip(left, right, strict=True))


def minus(left: Sequence[int], right: Sequence[int]) -> Exponents:
    """The exponents of a quotient."""
    return tuple(a - b for a, b in zip(left, right, strict=True))


def negated(exponents: Sequence[int]) -> Exponents:
    """The exponents of an inverse."""
    return tuple(-a for a in exponents)


def monomial_text(letter: str, exponents: Exponents) -> str:
    """A monomial such as z1^2*z2, or nothing for 1."""
    return "*".join(power_text(f"{letter}{i}", power) for i, power in enumerate(exponents, 1) if power)


def polynomial_text(terms: Mapping[Exponents, Any], letter: str = "z") -> str:
    """A polynomial with rational coefficients, from its lowest degree on.

    >>> polynomial_text({(0, 1): -4, (0, 0): 1, (2, 1): 1})
    '1 - 4*z2 + z1^2*z2'
    """
    ordered = sorted(terms, key=lambda exponents: (sum(exponents), negated(exponents)))
    return _sum_text((terms[exponents], monomial_text(letter, exponents)) for exponents in ordered)


def generator_text(generator: Generator) -> str:
    """The operator as text that reads back."""
    parts = []
    for k, polynomial in by_power_of_z(generator).items():
        terms = terms_of(polynomial)
        sign = 1 if next(iter(terms.values())) > 0 else -1
        body = _sum_text((sign * c, monomial_text("theta", j)) for j, c in terms.items())
        parts.append((sign, f"{monomial_text('z', k)}*({body})" if any(k) else body))
    return _sum_text(parts)


def _sum_text(terms: Iterable[tuple[Any, str]]) -> str:
    text = ""
    for c, monomial in terms:
        if c:
            term = f"{abs(c)}*{monomial}".removeprefix("1*") if monomial else str(abs(c))
            text += f" {'-' if c < 0 else '+'} {term}"
    return "-" + text[3:] if text.startswith(" -") else text[3:] or "0"
