"""PARI's L-functions, of a Dirichlet series that is cut off."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pfl.arith.pari.process import in_pari


class DirichletSeries(NamedTuple):
    """N^(s/2) prod_g Gamma_R(s + g) sum a_n n^-s equals `sign` times its value at weight + 1 - s."""

    coefficients: list[int]
    gamma: tuple[int, ...]
    weight: int
    conductor: int
    sign: int


def _created(pari: Any, series: DirichletSeries, length: int = 0) -> Any:
    """With zeros after the coefficients, up to `length`."""
    coefficients = pari.Vec(pari(series.coefficients), max(len(series.coefficients), length))
    return pari.lfuncreate([coefficients, 0, list(series.gamma), series.weight + 1, series.conductor, series.sign])


def _padded(pari: Any, series: DirichletSeries, reach: Any, bits: int) -> Any:
    """As long as PARI wants it for theta(t) from t = 1 / reach on."""
    needed = pari.lfunthetacost(_created(pari, series._replace(coefficients=[1])), 1 / reach, 0, precision=bits)
    return _created(pari, series, int(needed) + 1)


@in_pari
def equation_error_bits(pari: Any, series: DirichletSeries, t: Fraction, bits: int) -> int:
    """log2 of the relative difference between theta(1/t) and sign t^(weight + 1) theta(t)."""
    point = pari(str(t))
    return int(pari.lfuncheckfeq(_padded(pari, series, point, bits), point, precision=bits))


@in_pari
def equation_defects(pari: Any, series: DirichletSeries, points: Sequence[Fraction], bits: int) -> list[Fraction]:
    """theta(1/t) - sign t^(weight + 1) theta(t) at rising points t above 1, as the exact values of the floats."""
    ts = [pari(str(t)) for t in points]
    theta = pari.lfunthetainit(_padded(pari, series, ts[-1], bits), 1 / ts[-1], precision=bits)
    defects = []
    for t in ts:
        inverted, direct = (theta.lfuntheta(x, precision=bits) for x in (1 / t, t))
        defect = (inverted - series.sign * t ** (series.weight + 1) * direct).real()
        shift = 2 * bits - int(pari.exponent(defect)) if defect else 0
        defects.append(int(defect.shiftmul(shift).truncate(True)[0]) * Fraction(2) ** -shift)
    return defects


@in_pari
def terms_needed(pari: Any, series: DirichletSeries, height: int, derivatives: int, bits: int) -> int:
    """PARI's estimate of the terms that give so many derivatives on the critical line up to a height."""
    return int(pari.lfuncost(_created(pari, series), [height], derivatives, precision=bits)[0])


@in_pari
def leading_derivative(pari: Any, series: DirichletSeries, most: int, bits: int) -> tuple[int, float, str] | None:
    """The order of the first derivative at the centre that is not 0 to half the bits, its value, and its digits."""
    prepared = pari.lfuninit(_created(pari, series), [1], most, precision=bits)
    for order in range(0 if series.sign == 1 else 1, most + 1, 2):
        derivative = prepared.lfun(pari(series.weight + 1) / 2, order, precision=bits).real()
        if abs(derivative) > pari(2) ** (-bits // 2):
            digits = int(0.3 * bits) - 4  # log10(2) digits a bit, less a margin
            return order, float(derivative), str(pari(f'x -> strprintf("%.{digits}g", x)')(derivative))
    return None


@in_pari
def zeros_and_z_function(
    pari: Any, series: DirichletSeries, height: int, derivatives: int, samples: int, bits: int
) -> tuple[list[float], list[tuple[float, float]]]:
    """The zeros on the critical line up to a height, and Hardy's Z at the ends of `samples` equal steps."""
    prepared = pari.lfuninit(_created(pari, series), [height + 2], derivatives, precision=bits)
    heights = [pari(height) * j / samples for j in range(samples + 1)]
    zeros = [float(zero) for zero in prepared.lfunzeros(height, precision=32)]
    return zeros, [(float(t), float(prepared.lfunhardy(t, precision=32))) for t in heights]


@in_pari
def scaled_pi(pari: Any, bits: int) -> int:
    """The whole part of pi 2^bits, from which the LMFDB's trace hash takes its weights."""
    return int((pari.Pi(precision=bits + 64) * 2**bits).floor())


@in_pari
def values_at(
    pari: Any, series: DirichletSeries, points: Sequence[tuple[Fraction, Fraction]], precisions: Sequence[int]
) -> tuple[int, list[tuple[str, str]]]:
    """The first of the precisions that the terms cover at all the points x + iy, and the two parts of L at each."""
    function, centre = _created(pari, series), Fraction(series.weight + 1, 2)
    domain = [pari(str(x)) for x in (centre, max(abs(x - centre) for x, _ in points), max(abs(y) for _, y in points))]
    for bits in precisions:
        if pari.lfuncost(function, domain, 0, precision=bits)[0] <= len(series.coefficients):
            prepared = pari.lfuninit(function, domain, 0, precision=bits)
            values = [prepared.lfun(pari(f"{x} + ({y}) * I"), 0, precision=bits) for x, y in points]
            return bits, [decimal_parts(pari, value) for value in values]
    return 0, []


def decimal_parts(pari: Any, value: Any) -> tuple[str, str]:
    """The real and the imaginary part of a number of PARI's, as text with more digits than 128 bits have."""
    text = pari('x -> strprintf("%.45e", x)')
    return str(text(value.real())).replace(" ", ""), str(text(value.imag())).replace(" ", "")
