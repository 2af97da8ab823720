"""A classical newform, as a result."""

from dataclasses import dataclass

from pfl.lseries.critical_value import CriticalValue


@dataclass(frozen=True)
class Newform:
    """The form of some `weight` behind a special point. If none was found, `message` says why.

    character     the discriminant of its quadratic character, or 1
    level, label  the label is in the LMFDB's scheme; a form in a large space has none
    coefficients  a_1, a_2, ... of its q-expansion, where they are rational
    agreeing      how many of the `compared` eigenvalues of the labelled form are those of the Euler factors
    twist_of      the label, or else the level, of a form of lower level whose twist by `twist` this is
    values        L(1), ..., L(weight - 1), each with its period on the fibre and the ratio of the two
    """

    weight: int
    character: int | None = None
    level: int | None = None
    label: str | None = None
    coefficients: tuple[int, ...] | None = None
    agreeing: int | None = None
    compared: int | None = None
    message: str | None = None
    twist: int | None = None
    twist_of: str | None = None
    values: tuple[CriticalValue, ...] | None = None

    @property
    def name(self) -> str:
        if self.level is None:
            return f"no form of weight {self.weight}"
        twist = f" (the twist of {self.twist_of} by {self.twist})" if self.twist else ""
        return (self.label or f"weight {self.weight}, level {self.level}") + twist
