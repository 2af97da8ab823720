"""Bases in which the monodromy is rational. Each gives the matrix G that takes the Frobenius basis y to it, G y."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from flint import acb, acb_mat, acb_poly, arb, fmpq_poly, fmpz_poly

from pfl.analytic.balls import Imprecise, as_rational, diagonal, inverse, log2
from pfl.analytic.local import exponents_at
from pfl.analytic.loops import Loops
from pfl.operators.operator import as_fmpq, as_fraction

# The natural coordinate is sought among the multiples of z by a root of a rational, of an order up to this.
_MOST_ROOT = 24


@dataclass(frozen=True)
class GammaClass:
    """At a MUM point: the coefficients of e^i, over (2 pi i)^i, in lambda^e exp(sum_k K_k zeta(k) e^k) y(e).

    Here y(e) = sum_n c_n(e) z^(n+e). `zeta_multiples` are K_3, K_5, ..., and lambda is the product of
    base^exponent over `scale`.
    """

    order: int
    zeta_multiples: tuple[Fraction, ...]
    scale: tuple[tuple[Fraction, Fraction], ...] = ()

    @property
    def K(self) -> Fraction | None:
        return self.zeta_multiples[0] if self.order > 3 else None

    @property
    def description(self) -> str:
        constants = [f"{k} zeta({2 * i + 3})" for i, k in enumerate(self.zeta_multiples[: self.order // 2 - 1])]
        scale = [
            f"({base})^({power})" if power != 1 else f"({base})" for base, power in self.scale if power and base != 1
        ]
        coordinate = f"the coordinate {' '.join([*scale, 'z'])}"
        return f"The rational basis is that of the Gamma class, with {' and '.join([*constants, coordinate])}."

    def logarithm(self) -> list[arb]:
        """The coefficients of the logarithm of the factor, from e^0 to e^(b-1)."""
        terms = [arb()] * self.order
        terms[1] = sum((arb(as_fmpq(base)).log() * as_fmpq(power) for base, power in self.scale), arb())
        for k, multiple in zip(range(3, self.order, 2), self.zeta_multiples, strict=False):
            terms[k] = arb(k).zeta() * as_fmpq(multiple)
        return terms

    def matrix(self) -> acb_mat:
        logarithm, order = acb_poly(self.logarithm()), self.order
        series = sum((logarithm**k * (acb(1) / math.factorial(k)) for k in range(1, order)), acb_poly([1]))
        return _over_two_pi_i(order) * acb_mat(
            [[series[i - j] if j <= i else 0 for j in range(order)] for i in range(order)]
        )


def _over_two_pi_i(order: int) -> acb_mat:
    return diagonal([acb(0, 2 * arb.pi()) ** -i for i in range(order)])


def gamma_logarithm(matrices: Sequence[acb_mat]) -> list[arb]:
    """Balls for `GammaClass.logarithm`, if any such factor makes these monodromy matrices real.

    Over the powers of 2 pi i, the factor is a matrix G whose conjugate is its inverse. So G M G^-1 is real
    exactly if conj(M) H = H M for H = G^2, which is linear in the coefficients of H.
    """
    order = matrices[0].nrows()
    scale, shift = _over_two_pi_i(order), acb_mat([[int(i == j + 1) for j in range(order)] for i in range(order)])
    scaled = [scale * matrix * inverse(scale) for matrix in matrices]
    rows = [[x for M in scaled for x in (M.conjugate() * shift**k - shift**k * M).entries()] for k in range(order)]
    system, right = acb_mat(rows[1:]), acb_mat([rows[0]])
    adjoint = system.conjugate().transpose()
    rest = acb_poly([0, *(-right * adjoint * inverse(system * adjoint)).entries()])
    logarithm = sum((rest**k * (acb((-1) ** (k + 1)) / (2 * k)) for k in range(1, order)), acb_poly())
    return [(logarithm[k] * acb(0, 2 * arb.pi()) ** k).real for k in range(order)]


def find_gamma_class(matrices: Sequence[acb_mat]) -> GammaClass | None:
    """The class that the monodromy at a MUM point suggests, if its constants are recognised."""
    logarithm = gamma_logarithm(matrices)
    multiples = [as_rational(acb(logarithm[k] / arb(k).zeta())) for k in range(3, len(logarithm), 2)]
    if any(multiple is None for multiple in multiples):
        return None
    # Of lambda and its inverse, the larger has the smaller denominator.
    sign = -1 if logarithm[1] < 0 else 1
    for root in range(1, _MOST_ROOT + 1):
        if power := as_rational(acb(logarithm[1] * root * sign).exp()):
            scale = ((as_fraction(power), Fraction(sign, root)),)
            return GammaClass(len(logarithm), tuple(map(as_fraction, multiples)), scale)
    return None


@dataclass(frozen=True)
class Orbit:
    """A solution that the monodromy singles out, and its continuations along some `words` in the loops.

    It spans the image of f(M), where M is the loop with the index `loop` and f is the `polynomial`. Its coordinate
    `entry[1]` in the Frobenius basis is 1. If any basis is rational, then this one is.
    """

    loops: Loops
    loop: int
    polynomial: fmpq_poly
    entry: tuple[int, int]
    words: tuple[tuple[int, ...], ...]

    @property
    def description(self) -> str:
        place = self.loops.plane.name(self.loops.points[self.loop])
        return (
            f"The rational basis has a solution y_0 that the loop about {place} singles out, and continuations of it. "
            f"Its scale is a convention: y_0 has the Frobenius solution {self.entry[1]} once."
        )

    def matrix(self) -> acb_mat:
        matrices = self.loops.matrices()
        first = _first_vector(_evaluated(self.polynomial, matrices[self.loop]), self.entry)
        return acb_mat([math.prod((matrices[k] for k in word), start=first).entries() for word in self.words])


def find_orbit(loops: Loops) -> Orbit | None:
    """From the first loop that has a rational polynomial of rank one, such as M - 1 at a conifold."""
    matrices = loops.matrices()
    for index, point in enumerate(loops.points):
        for polynomial in _divisors(exponents_at(loops.op, point)):
            image = _evaluated(polynomial, matrices[index])
            if (entry := _pivot_of_rank_one(image)) is not None:
                words = _spanning_words(_first_vector(image, entry), matrices[:-1])
                return Orbit(loops, index, polynomial, entry, words) if len(words) == loops.op.order else None
    return None


def _divisors(exponents: Sequence[Fraction]) -> Iterator[fmpq_poly]:
    """Products of the cyclotomic polynomials that the exponents give, up to their multiplicities."""
    orders = sorted({r.denominator for r in exponents})
    factors = [fmpq_poly(fmpz_poly.cyclotomic(n)) for n in orders if n <= 30]
    counts = [sum(r.denominator == n for r in exponents) // f.degree() for n, f in zip(orders, factors, strict=False)]
    for powers in product(*(range(count + 1) for count in counts)):
        yield math.prod((f**k for f, k in zip(factors, powers, strict=True)), start=fmpq_poly([1]))


def _evaluated(polynomial: fmpq_poly, matrix: acb_mat) -> acb_mat:
    return sum((matrix**k * acb(c) for k, c in enumerate(polynomial.coeffs())), matrix * 0)


def _pivot_of_rank_one(matrix: acb_mat) -> tuple[int, int] | None:
    places = list(product(range(matrix.nrows()), repeat=2))
    i, j = next((place for place in places if not matrix[place].contains(0)), (None, None))
    if i is None or j is None:
        return None
    minors = (matrix[i, j] * matrix[k, m] - matrix[i, m] * matrix[k, j] for k, m in places)
    return (i, j) if all(minor.contains(0) for minor in minors) else None


def _first_vector(image: acb_mat, entry: tuple[int, int]) -> acb_mat:
    if not math.isfinite(log2(image[entry].abs_lower())):
        raise Imprecise
    return acb_mat([image.tolist()[entry[0]]]) / image[entry]


def _spanning_words(first: acb_mat, matrices: Sequence[acb_mat]) -> tuple[tuple[int, ...], ...]:
    words, vectors = list[tuple[int, ...]]([()]), [first]
    for word, vector in zip(words, vectors, strict=True):  # both grow
        for k, matrix in enumerate(matrices):
            rows = acb_mat([row.entries() for row in (*vectors, vector * matrix)])
            if len(words) < first.ncols() and not (rows * rows.conjugate().transpose()).det().contains(0):
                words.append((*word, k))
                vectors.append(vector * matrix)
    return tuple(words)
