"""The sizes of one point at many primes, on which its cost and the shape of its forest depend."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pfl.frobenius import _kernel
from pfl.frobenius.structure.truncation import Truncation
from pfl.operators.constraints import relations_of_terms
from pfl.operators.operator import Operator


@dataclass(frozen=True)
class FibreSize:
    """`depth` is the degree in z, and `bits` what the coefficients and the point add to each step.

    A forest's state is smaller than the depth by the number of `relations` among the terms.
    """

    order: int
    depth: int
    digits: int
    terms: int
    C: float
    crossings: int
    bits: float
    vector_path: str = _kernel.vector_paths()[0]
    relations: int = 0

    @property
    def state(self) -> int:
        """How many terms a forest carries."""
        return self.depth - self.relations

    @property
    def state_entries(self) -> int:
        """How many numbers a forest's state has."""
        return (self.state + self.digits + 1) * self.terms

    @property
    def entries(self) -> int:
        """And how many a transition has."""
        return ((self.state + self.digits) * self.state + 1) * self.terms

    @property
    def block_products(self) -> int:
        """About how many products of polynomials a step of its block takes."""
        return (self.state + 1) * (self.depth + self.digits + 2)

    @staticmethod
    def of(truncation: Truncation, x: Fraction) -> "FibreSize":
        op = truncation.frame.operator
        C = max(float(truncation.C), 0.1)
        sizes = op.order, op.degree, truncation.digits, truncation.terms
        return FibreSize(*sizes, C, truncation.crossings, step_bits(op, x), relations=len(relations_of_terms(op)))

    def precisions(self) -> list[int]:
        """The digits that a forest needs on each stretch of p terms, as it divides only at the end."""
        return [self.digits + self.order * m for m in range(self.crossings, -1, -1)]


def step_bits(op: Operator, x: Fraction) -> float:
    """About how many bits the coefficients and the point add to a transition with each step."""
    leading, (u, v) = abs(op.coefficients[0][-1]), x.as_integer_ratio()
    sizes = [(k, abs(row[-1])) for k, row in enumerate(op.coefficients) if k and row[-1]]
    growth = max(((math.log2(size) - math.log2(leading)) / k for k, size in sizes), default=0)
    return max(growth + math.log2(max(abs(u), 1)), math.log2(v)) + math.log2(leading) / max(op.degree, 1)
