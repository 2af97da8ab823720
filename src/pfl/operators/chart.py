"""The coordinate z at a MUM point, in terms of the coordinate phi that the user wrote."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError


@dataclass(frozen=True)
class Chart:
    """z = phi - mum, or z = 1 / phi where `mum` is None."""

    mum: Fraction | None = Fraction(0)

    @staticmethod
    def at(point: Any) -> "Chart":
        is_infinite = str(point).strip().lower().lstrip("+") in ("infinity", "inf", "oo", "∞")
        return Chart(None if is_infinite else as_rational(point, "the MUM point, unless it is infinity,"))

    @property
    def name(self) -> str:
        return "infinity" if self.mum is None else str(self.mum)

    @property
    def text(self) -> str | None:
        if self.mum is None:
            return "1/phi"
        return f"phi {'-' if self.mum > 0 else '+'} {abs(self.mum)}" if self.mum else None

    def is_pole(self, phi: Fraction) -> bool:
        return self.mum is None and phi == 0

    def z(self, phi: Fraction) -> Fraction:
        if self.is_pole(phi):
            raise InputError("phi = 0 is the singular point z = infinity here; pfl special describes it")
        if self.mum is None:
            return 1 / phi
        return phi - self.mum if self.mum else phi

    def phi(self, z: Fraction | None) -> Fraction | None:
        """None is infinity on both sides."""
        if self.mum is not None:
            return None if z is None else z + self.mum
        if z is None:
            return Fraction(0)
        return 1 / z if z else None

    def polynomial(self, factor: tuple[int, ...]) -> tuple[int, ...]:
        """The primitive polynomial in phi of a point's one in z. That of infinity is (1,)."""
        if self.mum is None:
            moved = fmpq_poly(list(reversed(factor)) if len(factor) > 1 else [0, 1])
        else:
            moved = fmpq_poly(list(factor))(fmpq_poly([-fmpq(self.mum.numerator, self.mum.denominator), 1]))
        return tuple(int(c) for c in (moved / moved.leading_coefficient()).numer().coeffs())
