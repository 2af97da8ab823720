"""A classical newform, as a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Newform:
    """The form of some `weight` behind a special point. If none was found, `message` says why.

    character     the discriminant of its quadratic character, or 1
    level, label  the label is in the LMFDB's scheme
    coefficients  a_1, a_2, ... of its q-expansion
    agreeing      how many of the `compared` eigenvalues are those of the Euler factors
    """

    weight: int
    character: int | None = None
    level: int | None = None
    label: str | None = None
    coefficients: tuple[int, ...] | None = None
    agreeing: int | None = None
    compared: int | None = None
    message: str | None = None
