"""All that reads what earlier formats and releases stored.

Every job loads this module, so what it needs for a rare case is imported there.
"""

import re
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pfl.frobenius.status import Status
from pfl.store.files import Provenance

if TYPE_CHECKING:
    from pfl.euler.columns import FactorColumns
    from pfl.frobenius.structure.structure import Structure

_RELEASE_1 = "pfl-euler 1.0.0"
# Release 1 misread its blocks under these versions of pyarrow. The blocks themselves are sound.
_MISREADING_ARROW = re.compile(r"arrow version 1[789]\.")
_POINT = r"(?:m?[0-9]+(?:_[0-9]+)?|h[0-9a-f]{16})"
# Release 1 kept no list of its exports. These are all the names that it wrote.
_EXPORTS_OF_RELEASE_1 = (
    rf"tables/(?:points|tables|scan_classes|scan_paramodular|sato_tate|hecke_{_POINT})\.(?:csv|tex)|tables/scan\.csv"
    rf"|tables/pflfunction_(?:outputs|log)\.txt|tables/lfunction_{_POINT}\.(?:json|gp)"
    rf"|figures/(?:tables_a1|tables_a1_a2|scan|(?:histogram|accuracy|z)_{_POINT})\.(?:png|pdf)"
    r"|(?:paper|memory)\.(?:csv|tex)|memory\.(?:png|pdf)"
)
# Format 1 left these without a factor where there now is one.
GAPS_OF_FORMAT_1 = (Status.SINGULAR, Status.AMBIGUOUS, Status.BAD_PRIME)
# Only a degenerate factor of degree 4, which needs order 5, ends in p^8.
_QUARTIC = 8


def stored_weight(header: Provenance) -> int:
    """The weight of a file's factors. Before format 3 it was not recorded, and was one less than the order."""
    assert header.order
    return header.order - 1 if header.weight is None else header.weight


def factor_files(study: Provenance) -> tuple[str, ...]:
    """The names of the files of factors that each operator of a study has. Format 1 had no traces."""
    return ("points", "tables", "traces") if study.format_version >= 2 else ("points", "tables")


def may_have_shifted_statuses(header: Provenance, created_by: str) -> bool:
    """Whether release 1 wrote a file with a version of pyarrow under which it put statuses on the wrong rows."""
    return header.software == _RELEASE_1 and bool(_MISREADING_ARROW.search(created_by))


def has_withdrawn_report(root: Path) -> bool:
    """Whether a study changed after its last report. Earlier releases left study.json in place when it did."""
    return (root / "report-outdated.html").exists() and not (root / "report.html").exists()


def is_untouched_report_file(path: Path) -> bool:
    """Whether a file of the report that is on no list is as an earlier release wrote it, just before study.json."""
    finished = path.with_name("study.json")
    return path.is_file() and finished.is_file() and path.stat().st_mtime <= finished.stat().st_mtime


def remove_exports_of_release_1(directory: Path, settings: Iterable[Path]) -> None:
    """Deletes the tables and figures in a directory, if release 1 wrote one of its files of `settings`."""
    if not any(f'"{_RELEASE_1}"'.encode() in path.read_bytes() for path in settings):
        return
    for pattern in ("*", "tables/*", "figures/*"):
        for path in directory.glob(pattern):
            if re.fullmatch(_EXPORTS_OF_RELEASE_1, path.relative_to(directory).as_posix()) and path.is_file():
                path.unlink()


def unpacked_factor(order: int, status: Status, p: int, a1: int, a2: int, sign: int) -> tuple[int, ...]:
    """A factor of lower degree, from the three columns of formats 1 and 2. docs/outputs.md has the table.

    >>> unpacked_factor(4, Status.CONIFOLD, 7, 1, 301, -1)
    (1, 1, 301, 2401)
    """
    from pfl.lseries.local import trimmed

    if status is Status.CONIFOLD:
        rest = {2: (), 3: (sign * p**2,), 4: (a2, -sign * p**4), 5: (a2, sign * p**4 * a1, sign * p**8)}
        return 1, a1, *rest[order]
    unit = 1 if sign > 0 else -1
    if abs(sign) == _QUARTIC:
        return 1, a1, a2, unit * p**4 * a1, unit * p**8
    return (1, a1, a2, unit * p ** abs(sign)) if sign else trimmed((1, a1, a2))


def fill_gaps(header: Provenance, structure: "Structure", phi: NDArray[Any], columns: "FactorColumns") -> None:
    """Computes again the rows of a block that have no factor, if it is of format 1."""
    if header.format_version > 1:
        return
    from pfl.euler.table import rows_at
    from pfl.frobenius.reduction import Reduction

    gaps = np.isin(columns.status, [status.code for status in GAPS_OF_FORMAT_1])
    for p in np.unique(columns.p[gaps]).tolist():
        rows = np.flatnonzero(gaps & (columns.p == p)).tolist()
        columns.put(rows, rows_at(Reduction(structure, p), [Fraction(str(phi[row])) for row in rows]))
