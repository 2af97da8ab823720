"""Published Euler factors to compare with: the project's own list, and users' files."""

import re
from pathlib import Path
from typing import Any

from pfl.errors import InputError, excerpt, warn
from pfl.primes import as_prime
from pfl.rationals import as_integer, as_rational
from pfl.textfiles import read_csv


def read_published(path: Path) -> list[dict[str, Any]]:
    """The rows of a CSV with the columns operator, phi, p, a1 and any of a2, a3, ... and source."""
    found = []
    for line, row in read_csv(path, ["operator", "phi", "p", "a1"], "a[2-5]|source"):
        try:
            for name in row:
                if re.match("a[1-9]", name) and not re.fullmatch("a[1-5]", name):
                    raise InputError(f"the column {excerpt(name)} cannot be compared; give a1 to a5 themselves")
            values = {key: as_integer(cell, key) for key, cell in row.items() if re.fullmatch("a[1-5]", key) and cell}
            phi, p = str(as_rational(row["phi"], "phi")), as_prime(row["p"])
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        if values:
            source = row.get("source") or path.name
            found.append({"operator": row["operator"], "phi": phi, "p": p, "values": values, "source": source})
        else:
            warn(f"{path}, line {line}: the row has no coefficient to compare")
    if not found:
        raise InputError(f"{path} holds no values")
    return found
