"""Published Euler factors to compare with: the project's own list, and users' files."""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pfl.arith.primes import as_prime
from pfl.arith.rationals import as_integer, as_rational
from pfl.base.errors import InputError, excerpt, warn
from pfl.base.textfiles import read_csv, read_text
from pfl.exchange.cycluster import table_rows
from pfl.notation.cycluster import is_json


@dataclass(frozen=True)
class PublishedValue:
    """`values[k]` is a_k; or `up_to_roots`, over a number field, they are |a1|^2 and a2 / epsilon."""

    operator: str
    phi: Fraction
    p: int
    values: dict[int, int]
    source: str
    up_to_roots: bool = False


def read_published(path: Path) -> list[PublishedValue]:
    """The rows of a CSV with the columns operator, phi, p, a1 and any of a2, a3, ... and source.

    A table of CYCluster's serves too.
    """
    if is_json(text := read_text(path)):
        return [
            PublishedValue(entry.operator, Fraction(entry.z), entry.p, entry.values, path.name, entry.up_to_roots)
            for entry in table_rows(text, path)
        ]
    published = []
    for line, row in read_csv(path, ["operator", "phi", "p", "a1"], "a[2-8]|source"):
        try:
            for name in row:
                if re.match("a[1-9]", name) and not re.fullmatch("a[1-8]", name):
                    raise InputError(f"the column {excerpt(name)} cannot be compared; give a1 to a8 themselves")
            values = {k: as_integer(cell, f"a{k}") for k in range(1, 9) if (cell := row.get(f"a{k}"))}
            phi, p = as_rational(row["phi"], "phi"), as_prime(row["p"])
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if values:
            source = row.get("source") or path.name
            published.append(PublishedValue(row["operator"], phi, p, values, source))
        else:
            warn(f"{path}, line {line}: the row has no coefficient to compare")
    if not published:
        raise InputError(f"{path} holds no values")
    return published
