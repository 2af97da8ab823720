"""Writes the built-in database, src/pfl/notation/aesz.txt, from the public sources that its first lines name.

python scripts/database.py operators.txt theta_degree4_operators.json [PAGE ...]

operators.txt is in the GitHub repository ericpipha/CYO_topological_data, and the JSON file is in data/operators of
cycluster-database/cycluster-preview. An operator that is not self-dual in the first is taken from the second, if it is
self-dual there. Old AESZ numbers come from saved pages of cydb.mathematik.uni-mainz.de, or else from the JSON file.
"""

import argparse
import html
import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path

from pfl.base.textfiles import read_text
from pfl.notation import database
from pfl.notation.cycluster import old_numbers
from pfl.notation.database import DatabaseEntry
from pfl.notation.files import LabelledText, read_entries
from pfl.operators.duality import is_self_dual
from pfl.operators.operator import Operator

HEADER = """\
# The Calabi-Yau operators of order 4 in the AESZ database. scripts/database.py writes this file.
#
# The database is the work of G. Almkvist, C. van Enckevort, D. van Straten and W. Zudilin (Tables of Calabi-Yau
# equations), continued at cydb.mathematik.uni-mainz.de, which gives the old numbers. The operators are those that
# E. Pichon-Pharabod published with arXiv:2505.07685. The corrections are those of its successor, CYCluster
# (cycluster.mpim-bonn.mpg.de). Please cite them if you use these operators.
#
# label|old AESZ numbers|the k for which P_k is corrected|P_0,P_1,..., each by ascending powers of theta
"""


def numbers_on_pages(pages: Iterable[Path]) -> dict[str, tuple[str, ...]]:
    """The old numbers by label. A page has lines such as `New Number: 3.1 | AESZ: 34 |`."""
    texts = (html.unescape(read_text(page)) for page in pages)
    pairs = [pair for text in texts for pair in re.findall(r"New Number:\s*([0-9.]+)\s*\|\s*AESZ:([^|]*)\|", text)]
    return {f"4.{label}": old_numbers(numbers) for label, numbers in pairs}


def differing_rows(one: Operator, other: Operator) -> tuple[int, ...]:
    """The k at which the P_k differ, once both P_0 are monic."""
    monic = ([[Fraction(c, op.coefficients[0][-1]) for c in row] for row in op.coefficients] for op in (one, other))
    return tuple(k for k, (first, second) in enumerate(zip_longest(*monic)) if first != second)


def entry_of(
    label: str, published: Operator, successor: LabelledText | None, numbers: tuple[str, ...]
) -> DatabaseEntry:
    """The entry of an operator, corrected if need be by its `successor` in CYCluster."""
    op = published
    if not is_self_dual(published):
        if successor and is_self_dual(successor.operator()):
            op = successor.operator()
        else:
            print(f"{label} is not self-dual, and has no correction")
    numbers = numbers or (successor.numbers if successor else ())
    return DatabaseEntry(label, numbers, differing_rows(published, op), op.coefficients)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("operators", type=Path)
    parser.add_argument("cycluster", type=Path)
    parser.add_argument("pages", type=Path, nargs="*")
    parser.add_argument("--output", type=Path, default=database.PATH)
    arguments = parser.parse_args()
    published = {f"4.{label}": entry.operator() for label, entry in read_entries(arguments.operators).items()}
    successors, numbers = read_entries(arguments.cycluster), numbers_on_pages(arguments.pages)
    labels = sorted(published, key=lambda label: [int(part) for part in label.split(".")])
    entries = [entry_of(label, published[label], successors.get(label), numbers.get(label, ())) for label in labels]
    arguments.output.write_text(HEADER + "".join(f"{entry.line()}\n" for entry in entries), encoding="utf-8")
    with_number, corrected = sum(bool(x.numbers) for x in entries), sum(bool(x.corrected) for x in entries)
    print(f"{len(entries)} operators, {with_number} with an old number, {corrected} corrected")


if __name__ == "__main__":
    main()
