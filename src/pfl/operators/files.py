"""Files of labelled operators, one to a line."""

import re
from dataclasses import dataclass
from pathlib import Path

from pfl.errors import InputError, RefusedOperator, excerpt
from pfl.operators.operator import Operator
from pfl.operators.parse import parse
from pfl.textfiles import read_text

_LINE = re.compile(r"""(?:"+'?([^"']+)'?"+|['‘“]([^'’”]+)['’”]|([^\s,;:=]+))\s*[,;:=\s]\s*(.*)""")
# PFLFunction follows the coefficients with topological data and singular loci, which we derive.
_FIRST_LIST = re.compile(r"\[\s*\[\s*\[.*?\]\s*\]\s*\]")
_LOOKS_LIKE_OPERATOR = re.compile(r"[\^*²³⁴⁵]|\[\s*\[|\{\s*\{")


@dataclass(frozen=True)
class Entry:
    label: str
    text: str
    place: str

    def operator(self) -> Operator:
        try:
            return parse(self.text, self.label)
        except RefusedOperator as error:
            raise RefusedOperator(error.verdict, f"{self.place}: {error}") from None
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None


def read_entries(path: Path) -> dict[str, Entry]:
    """The entries by label, unparsed. Comments, blank lines and titles above the first entry are skipped."""
    entries: dict[str, Entry] = {}
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        line = raw.strip()
        if not line.strip(",;") or line[0] in "#%" or not (entries or _LOOKS_LIKE_OPERATOR.search(line)):
            continue
        place = f"{path}, line {number}"
        match = _LINE.fullmatch(line)
        if not match or not match[4]:
            raise InputError(f"{place}: expected a label and an operator, not {excerpt(line)}")
        label, text = (match[1] or match[2] or match[3]).strip(), match[4].strip("\"' \t,;")
        lists = _FIRST_LIST.match(text)
        entry = Entry(label, lists[0] if lists else text, place)
        if entries.setdefault(label, entry).text != entry.text:
            raise InputError(f"{place}: the label {label} already names another operator")
    if not entries:
        raise InputError(f"{path} holds no operator; each line needs a label, a comma and an operator")
    return entries


def find_entry(entries: dict[str, Entry], label: str, path: Path) -> Entry:
    label = label.strip()
    matches = [key for key in entries if key.lower() == label.lower()] if label not in entries else [label]
    if len(matches) != 1:
        known = ", ".join(list(entries)[:5]) + ", ..." * (len(entries) > 5)
        raise InputError(f"{path} has no operator labelled {excerpt(label)}; it has {known}")
    return entries[matches[0]]
