"""Where an operator came from, if the user did not write it out."""

from dataclasses import dataclass
from fractions import Fraction

Monomial = tuple[Fraction, tuple[int, ...]]
"""A coefficient, and the exponent of each variable."""


@dataclass(frozen=True)
class Origin:
    """`description` is a sentence for the user, such as the convention for a hypergeometric parameter.

    An operator that was guessed has `spare_terms`, the number of terms that confirm it and were not used to find it.
    If those are the constant terms of the powers of a `laurent_polynomial`, that is kept as its monomials.
    """

    description: str
    spare_terms: int | None = None
    laurent_polynomial: tuple[Monomial, ...] | None = None
