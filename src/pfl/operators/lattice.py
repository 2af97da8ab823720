"""A basis of the solutions' derivatives that stays regular at apparent singularities.

Near an apparent singularity with least exponent 0, all derivatives of the holomorphic form w span
a lattice over Q[z] that theta preserves. It contains w, theta w, ..., theta^(b-1) w, so these are
the columns of a polynomial matrix R in a basis of it, and E = (regular matrix) * R.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import prod

from flint import fmpq_poly, fmpz_poly

from pfl.operators.operator import Operator, columns, conjugated, theta

Vector = list[fmpq_poly]


def multiplicity(g: fmpq_poly, f: fmpq_poly) -> int:
    """The exponent of f in a non-zero polynomial g."""
    count = 0
    while not g % f:
        g, count = g // f, count + 1
    return count


def is_apparent(op: Operator, f: fmpz_poly, exponents: Sequence[Fraction]) -> bool:
    """Whether no solution has a logarithm or a branch at the roots of f: one more derivative adds nothing."""
    if len(set(exponents)) < op.order or any(r.denominator != 1 for r in exponents):
        return False
    op = conjugated(op, f, int(exponents[0])) if exponents[0] else op
    top = int(exponents[-1] - exponents[0])
    vectors, modulus = _principal_parts(op, fmpq_poly(f), top + 1)
    indices = [
        sum(column[k].degree() for k, column in enumerate(_triangular_basis(chosen, modulus, op.order)))
        for chosen in (vectors[:-1], vectors)
    ]
    return indices[0] == indices[1]


def regular_basis(op: Operator, apparent: Sequence[tuple[fmpz_poly, int]]) -> tuple[list[Vector], fmpq_poly]:
    """R, and the least common denominator of its inverse, from each factor and its greatest exponent.

    R is upper triangular, so it respects the Hodge filtration. R[k][k](0) = 1, and it has the
    greatest degree in its column, which bounds the growth of the new basis at infinity.
    """
    b = op.order
    parts = [_principal_parts(op, fmpq_poly(f), top) for f, top in apparent]
    modulus = prod((power for _, power in parts), start=fmpq_poly([1]))
    generators = [[c * (modulus // power) for c in vector] for vectors, power in parts for vector in vectors]
    inverse = _triangular_basis(generators, modulus, b)  # [k][j] is modulus * R^-1[j][k]
    basis = [[fmpq_poly() for _ in range(b)] for _ in range(b)]
    for j in reversed(range(b)):
        row = basis[j]
        for k in range(j, b):
            known = sum((row[i] * inverse[k][i] for i in range(j, k)), fmpq_poly())
            row[k] = ((modulus if j == k else 0) - known) // inverse[k][k]
        for k in range(j + 1, b):
            quotient = row[k] // basis[k][k]
            row = [c - quotient * lower for c, lower in zip(row, basis[k], strict=True)]
        basis[j] = [c / row[j][0] for c in row]
    common = modulus
    for column in inverse:
        for c in column:
            common = common.gcd(c)
    return basis, modulus // common


def _principal_parts(op: Operator, f: fmpq_poly, last: int) -> tuple[list[Vector], fmpq_poly]:
    """The poles at f of theta^b w, ..., theta^last w in the standard basis, as numerators over a power of f."""
    s, b = columns(op), op.order
    top = multiplicity(s[b], f)
    unit = s[b] // f**top
    vector, exact = [-c for c in s[:b]], []
    for power in range(1, last - b + 2):  # theta^(b + power - 1) w = vector / S_b^power
        exact.append(vector)
        vector = [
            s[b] * (theta(c) + lower) - power * theta(s[b]) * c - vector[-1] * column
            for c, lower, column in zip(vector, [fmpq_poly(), *vector], s, strict=False)
        ]
    modulus = f ** (top * len(exact))
    scales = [f ** (top * (len(exact) - power)) * (unit**power).xgcd(modulus)[1] for power in range(1, len(exact) + 1)]
    vectors = [[c % modulus * scale % modulus for c in vector] for vector, scale in zip(exact, scales, strict=True)]
    common = modulus
    for vector in vectors:
        for c in vector:
            common = common.gcd(c)
    return [[c // common for c in vector] for vector in vectors], modulus // common


def _triangular_basis(generators: Sequence[Vector], modulus: fmpq_poly, size: int) -> list[Vector]:
    """A Hermite basis of the module spanned by the generators and modulus * Q[z]^size; vector k ends at place k."""
    remaining, basis = list(generators), []
    for k in reversed(range(size)):
        pivot = [modulus if j == k else fmpq_poly() for j in range(size)]
        for index, vector in enumerate(remaining):
            if vector[k]:
                common, u, v = pivot[k].xgcd(vector[k])
                pairs = list(zip(pivot, vector, strict=True))
                remaining[index] = [(vector[k] // common * x - pivot[k] // common * y) % modulus for x, y in pairs]
                pivot = [(u * x + v * y) % modulus for x, y in pairs]
        basis.append(pivot)
    return basis[::-1]
