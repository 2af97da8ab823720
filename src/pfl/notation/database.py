"""The AESZ database of operators of order 4, which ships with the package.

`scripts/database.py` writes its file, whose first lines give the layout and the sources.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from flint import fmpz

from pfl.base.caches import shared_cache
from pfl.operators.operator import Operator
from pfl.operators.origin import Origin

NAME = "aesz"
PATH = Path(__file__).with_name("aesz.txt")
Table = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class DatabaseEntry:
    """`numbers` are its old AESZ numbers. For each k in `corrected`, CYCluster's P_k replaces the published one."""

    label: str
    numbers: tuple[str, ...]
    corrected: tuple[int, ...]
    coefficients: Table

    @property
    def title(self) -> str:
        """The label, with the old numbers."""
        return self.label + (f" (AESZ {', '.join(self.numbers)})" if self.numbers else "")

    @property
    def origin(self) -> Origin | None:
        """The correction, if there is one."""
        if not self.corrected:
            return None
        places = ", ".join(f"z^{k}" for k in self.corrected)
        if len(self.corrected) == len(self.coefficients) - 1:
            places = "every power of z"
        return Origin(f"CYCluster's correction of a misprint in the AESZ database, from which it differs at {places}")

    def line(self) -> str:
        """Its line in the file."""
        rows = ",".join(" ".join(map(str, row)) for row in self.coefficients)
        return "|".join([self.label, " ".join(self.numbers), " ".join(map(str, self.corrected)), rows])

    @staticmethod
    def from_line(line: str) -> "DatabaseEntry":
        """The inverse of `line`."""
        label, numbers, corrected, rows = line.split("|")
        coefficients = tuple(tuple(map(int, row.split())) for row in rows.split(","))
        return DatabaseEntry(label, tuple(numbers.split()), tuple(map(int, corrected.split())), coefficients)


@dataclass(frozen=True)
class DatabaseMatch:
    """The operator is the database's `label`, whose coordinate is `scale` times the operator's z."""

    label: str
    numbers: tuple[str, ...]
    scale: Fraction
    description: str


@shared_cache()
def entries() -> tuple[DatabaseEntry, ...]:
    """Every operator of the database, by degree and then by index."""
    lines = PATH.read_text(encoding="utf-8").splitlines()
    return tuple(DatabaseEntry.from_line(line) for line in lines if not line.startswith("#"))


def identify(op: Operator) -> DatabaseMatch | None:
    """The operator of the database that gives this one under z -> scale * z, for a rational scale; or None.

    The twist is ignored. Of several, it is one with the simplest scale.

    >>> from pfl.notation.parse import parse
    >>> identify(parse("θ^4 - z(θ+1/5)(θ+2/5)(θ+3/5)(θ+4/5)")).description
    '4.1.1 (AESZ 1), whose coordinate is 1/3125 times z'
    """
    matches = [(entry, scale) for entry in entries() for scale in _scales(entry.coefficients, op.coefficients)]
    if not matches:
        return None
    entry, scale = min(matches, key=lambda match: (abs(match[1].numerator) * match[1].denominator, -match[1]))
    description = entry.title if scale == 1 else f"{entry.title}, whose coordinate is {scale} times z"
    return DatabaseMatch(entry.label, entry.numbers, scale, description)


def _scales(source: Table, target: Table) -> Iterator[Fraction]:
    """The s for which P_k of the target is s^k times that of the source, up to a common factor."""
    if len(source) != len(target) or len(source[0]) != len(target[0]):
        return
    common = Fraction(target[0][-1], source[0][-1])
    pairs = [(k, a, b) for k in range(len(source)) for a, b in zip(source[k], target[k], strict=True)]
    k, a, b = next((k, a, b) for k, a, b in pairs if k and a)
    for scale in _rational_roots(b / (common * a), k):
        if scale and all(b == common * scale**k * a for k, a, b in pairs):
            yield scale


def _rational_roots(x: Fraction, k: int) -> Sequence[Fraction]:
    size = Fraction(int(fmpz(abs(x.numerator)).root(k)), int(fmpz(x.denominator).root(k)))
    return [root for root in (size, -size) if root**k == x]
