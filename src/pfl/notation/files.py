"""Files of labelled operators. An operator starts a line, and may run on over the next ones."""

import json
import re
import warnings
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path

from pfl.base.caches import shared_cache
from pfl.base.errors import InputError, RefusedOperator, excerpt, warn
from pfl.base.textfiles import read_text
from pfl.notation import database
from pfl.notation.cycluster import catalogue_entries, is_json
from pfl.notation.equations import applied_form
from pfl.notation.hypergeometric import is_hypergeometric
from pfl.notation.letters import possible_coordinates, with_coordinate
from pfl.notation.parse import DEFAULT_CHOICES, announced, is_description, parse
from pfl.notation.readings import AmbiguousText, Choices
from pfl.notation.recurrences import is_recurrence
from pfl.notation.solutions import split_initial_values, starts_with_value
from pfl.notation.term_files import terms_in_file
from pfl.notation.terms import has_only_numbers, is_terms
from pfl.notation.tokens import FUNCTION, has_name, is_operator_text
from pfl.operators.operator import Operator
from pfl.operators.origin import Origin

_DELIMITER = r" *(?P<delimiter>:=|[,;:=\t])\s*"
_QUOTED = re.compile(rf"""(?:"+'?([^"']+)'?"+|['‘“]([^'’”]+)['’”])(?:{_DELIMITER}|\s+)(?P<text>.*)""")
_DELIMITED = re.compile(rf"([^,;:=\t\[{{][^,;:=\t]*?){_DELIMITER}(?P<text>.*)")
_SPACED = re.compile(r"(\S+)\s+(?P<text>.*)")
# PFLFunction follows the coefficients with lists of topological data and singular loci, which we derive.
_PFLFUNCTION = re.compile(r"(\[\s*\[\s*\[.*?\]\s*\]\s*\])(?:[\s,;]*\[[-+0-9/.,\s\[\]]*)?")
_LOOKS_LIKE_OPERATOR = re.compile(r"[\^*²³⁴⁵]|''|\[\s*\[|\{\s*\{")
_MATHEMATICS = re.compile(r"[\^²³⁴⁵θϑΘ\\\[{]|theta", re.IGNORECASE)
_STARTS_MIDWAY = re.compile(r"[-+−–*·/^=&,()\[\]{}\\]")
_NUMBER, _PLAIN_NAME = re.compile(r"[0-9.]+"), re.compile(r"[\w .#-]+")
_WORDS_OR_DOTTED = re.compile(r"[A-Za-z][\w .#-]*|[0-9]+(?:[.-][0-9]+)+")
_ENDS_MIDWAY = re.compile(r"[-+−–*·/^=&(\[{\\]$")


@dataclass(frozen=True)
class LabelledText:
    """One operator of a file, not yet parsed. `delimiter` follows its label, and is empty for a space.

    `lead` is all that stands before the text on its line, where that might be the start of the operator instead.
    `numbers` are its old AESZ numbers, and `origin` is what the built-in database says of it.
    """

    label: str
    text: str
    place: str
    delimiter: str = ""
    numbers: tuple[str, ...] = ()
    lead: str = ""
    origin: Origin | None = None

    @property
    def unlabelled(self) -> "LabelledText":
        """The same line, with the label read as part of the operator."""
        return replace(self, text=self.lead + self.text, delimiter="", lead="")

    @property
    def label_is_mathematics(self) -> bool:
        """Whether the line, label and all, is an equation or another operator. A number and a space decide nothing."""
        if not self.lead or self.delimiter == "\t" or (not self.delimiter and _NUMBER.fullmatch(self.label)):
            return False
        if is_description(self.text):
            return False
        is_side = "=" not in split_initial_values(self.text)[0] and (
            is_recurrence(self.text) or _has_unknown_function(self.text)
        )
        if self.delimiter == "=" and is_side and not _PLAIN_NAME.fullmatch(self.label):
            return True
        return _is_well_formed(self.unlabelled) and not _read_alike(self.unlabelled, replace(self, lead=""))

    def operator(self, choices: Choices = DEFAULT_CHOICES) -> Operator:
        if self.label_is_mathematics:
            raise InputError(
                f"{self.place}: {excerpt(self.label)} is part of an operator; put a label and a comma first"
            )
        text = self.text.strip(" \t,;")
        is_table = is_terms(text)
        if not is_table:
            text = text.strip("\"' \t,;") if text[:1] in "\"'" else text.rstrip('"')
        lists = _PFLFUNCTION.fullmatch(text)
        try:
            if self.delimiter == "\t" and "\t" in text and not lists and not is_table:
                column = text.partition("\t")[2].strip()
                raise InputError(f"the further column {excerpt(column)} is not read; put a # before it")
            op = parse(lists[1] if lists else text, self.label, choices)
            return announced(replace(op, origin=self.origin)) if self.origin else op
        except RefusedOperator as error:
            raise RefusedOperator(error.verdict, f"{self.place}: {error}") from None
        except InputError as error:
            kind = AmbiguousText if isinstance(error, AmbiguousText) else InputError
            raise kind(f"{self.place}: {error}") from None


def read_entries(path: Path) -> dict[str, LabelledText]:
    """The operators by label. One that has the file to itself and no label is named after the file."""
    if path == database.PATH:
        return {entry.label: entry for entry in _built_in()}
    text = read_text(path)
    if is_json(text):
        listed = enumerate(catalogue_entries(text, path), 1)
        return _by_label(
            [LabelledText(entry.label, entry.text, f"{path}, entry {n}", numbers=entry.numbers) for n, entry in listed]
        )
    if (table := terms_in_file(text, path)) is not None:
        return {path.stem: LabelledText(path.stem, table, str(path))}
    lines = [_without_comment(line.strip()) for line in text.split("\n") if line.strip()[:1] not in "#%"]
    alone = LabelledText(path.stem, reduce(_spaced, lines, "").strip(), str(path))
    try:
        entries = _by_label(_labelled_lines(text, path))
    except InputError:
        if _is_well_formed(alone):
            return {alone.label: _rejoined(alone, lines)}
        raise
    first = next(iter(entries.values()))
    if is_description(first.text):
        return entries
    if first.label_is_mathematics and len(entries) == 1:
        return {path.stem: replace(first.unlabelled, label=path.stem)}
    if (first.label_is_mathematics or not _is_well_formed(first)) and _is_well_formed(alone):
        return {alone.label: _rejoined(alone, lines)}
    return entries


@shared_cache()
def _built_in() -> list[LabelledText]:
    return [
        LabelledText(
            x.label, json.dumps(x.coefficients), f"{database.NAME}:{x.label}", numbers=x.numbers, origin=x.origin
        )
        for x in database.entries()
    ]


def _shown(path: Path) -> str:
    return database.NAME if path == database.PATH else str(path)


def only_operator(path: Path, choices: Choices) -> Operator:
    """That of a file which is named without a label. Its text means what it would as an argument."""
    first, *others = read_entries(path).values()
    if others:
        name = _shown(path)
        raise InputError(f"{name} holds {len(others) + 1} operators; name one, as in {name}:{first.label}")
    if first.lead and not first.delimiter and _NUMBER.fullmatch(first.label) and _is_well_formed(first.unlabelled):
        if first.label.isdigit() or first.label.startswith("0."):
            warn(f"{first.place}: took {first.label} as a coefficient; if it is a label, put a comma after it")
            return replace(first.unlabelled, label=path.stem).operator(choices)
        warn(f"{first.place}: took {first.label} as a label; if it is a coefficient, put a * after it")
    return first.operator(choices)


def _rejoined(entry: LabelledText, lines: list[str]) -> LabelledText:
    return replace(entry, text=reduce(partial(_joined, place=entry.place), lines))


def _reading(entry: LabelledText) -> Operator | InputError:
    try:
        with warnings.catch_warnings(action="ignore"):
            return entry.operator()
    except InputError as error:
        return error


def _read_alike(one: LabelledText, other: LabelledText) -> bool:
    first, second = _reading(one), _reading(other)
    return first == second if isinstance(first, Operator) else str(first) == str(second)


def _is_well_formed(entry: LabelledText) -> bool:
    """It may still be refused, or have two readings."""
    return isinstance(_reading(entry), Operator | RefusedOperator | AmbiguousText)


def _has_unknown_function(text: str) -> bool:
    try:
        return FUNCTION in applied_form(text)
    except InputError:
        return False


def _labelled_lines(text: str, path: Path) -> list[LabelledText]:
    """Comments, blank lines and titles above the first operator are skipped."""
    entries: list[LabelledText] = []
    margin = 0
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.strip(), f"{path}, line {number}"
        if not line.strip(",;") or line[0] in "#%":
            continue
        line, indent = _without_comment(line), len(raw) - len(raw.lstrip())
        labelled = _with_marked_label(line, place)
        if entries and _continues(entries[-1], line, labelled, indent > margin):
            entries[-1] = replace(entries[-1], text=_joined(entries[-1].text, line, place))
        elif _is_unlabelled_description(line, labelled):
            if entries:
                raise InputError(f"{place}: expected a label and a comma before {excerpt(line)}")
            entries.append(LabelledText(path.stem, line, place))
            margin = indent
        elif (
            entries
            or _looks_like_operator(line)
            or is_description(labelled.text if labelled else line.split(None, 1)[-1])
        ):
            entries.append(labelled or _with_spaced_label(line, place, entries[-1] if entries else None))
            margin = indent
    if not entries:
        raise InputError(f"{path} holds no operator; each line needs a label, a comma and an operator")
    return entries


def _looks_like_operator(text: str) -> bool:
    return bool(_LOOKS_LIKE_OPERATOR.search(text)) or is_description(text)


def _is_unlabelled_description(line: str, labelled: LabelledText | None) -> bool:
    """In `f = x + 1/x` and in `2.5, 1, 2, 10` the first word is a label. In `alpha = [1/2], ...` it is none."""
    if labelled and is_description(labelled.text) and _WORDS_OR_DOTTED.fullmatch(labelled.label):
        return is_hypergeometric(line) and not is_hypergeometric(labelled.text)
    return is_description(line)


def _by_label(listed: list[LabelledText]) -> dict[str, LabelledText]:
    entries: dict[str, LabelledText] = {}
    for entry in listed:
        if entries.setdefault(entry.label, entry).text != entry.text:
            raise InputError(f"{entry.place}: the label {entry.label} already names another operator")
    return entries


def matching_labels(entries: dict[str, LabelledText], label: str) -> list[str]:
    """By the label in any letter case; else by an old number; else as 4.2.7 and 2.7 name one operator of order 4."""
    label = label.strip()
    if label in entries:
        return [label]
    if same := [key for key in entries if key.lower() == label.lower()]:
        return same
    label = re.sub(r"(?i)^AESZ[ #_-]*(?=~?[0-9])", "", label)
    other = label[2:] if re.fullmatch(r"4\.[0-9]+\.[0-9]+", label) else f"4.{label}"
    return [key for key, entry in entries.items() if label.lower() in map(str.lower, entry.numbers)] or [
        key for key in entries if key in (label, other) and re.fullmatch(r"(?:4\.)?[0-9]+\.[0-9]+", label)
    ]


def find_entry(entries: dict[str, LabelledText], label: str, path: Path) -> LabelledText:
    matches = matching_labels(entries, label)
    if len(matches) > 1:
        raise InputError(f"in {_shown(path)}, {excerpt(label)} could be any of {', '.join(matches[:5])}")
    if len(matches) != 1:
        known = ", ".join(list(entries)[:5]) + (", ..." if len(entries) > 5 else "")
        raise InputError(f"{_shown(path)} has no operator labelled {excerpt(label)}; it has {known}")
    return entries[matches[0]]


def _without_comment(line: str) -> str:
    """A # within a label, as in `AESZ #2, ...`, starts no comment."""
    marks = [mark.start() for mark in re.finditer("#", line)]
    mathematics = _MATHEMATICS.search(line) or _STARTS_MIDWAY.match(line)
    return line[: next((mark for mark in marks if not mathematics or mark > mathematics.start()), len(line))].rstrip()


def _with_marked_label(line: str, place: str) -> LabelledText | None:
    """The label is in quotes, or is all that stands before a comma, a semicolon, a colon, a tab or an equals sign."""
    if match := _QUOTED.fullmatch(line):
        label = match[1] or match[2]
    elif match := _DELIMITED.fullmatch(line):
        label, after_first_word = match[1], match[1].partition(" ")[2]
        if _MATHEMATICS.search(after_first_word) or (after_first_word and has_name(line.partition(" ")[2])):
            return None
    if not match or not match["text"].strip(" \t,;"):
        return None
    lead = "" if match.re is _QUOTED else line[: match.start("text")]
    return LabelledText(label.strip(), match["text"], place, match["delimiter"] or ",", lead=lead)


def _with_spaced_label(line: str, place: str, previous: LabelledText | None) -> LabelledText:
    """The label is the first word, provided that nothing else could have been meant."""
    match = _SPACED.fullmatch(line)
    if not match or _MATHEMATICS.search(match[1]) and is_operator_text(match[1]):
        raise InputError(f"{place}: expected a label and an operator, not {excerpt(line)}")
    label, text = match[1], match["text"]
    if previous and previous.delimiter and is_operator_text(label):
        raise InputError(
            f"{place}: {excerpt(label)} could be a label, or continue the operator above; "
            "put a comma after a label, and indent a continued line"
        )
    word = re.match(r"([\w.]+)\s+(?![-+−–*·/^\s])", text)
    if word and not _MATHEMATICS.search(word[1]) and not has_name(text):
        raise InputError(
            f"{place}: {excerpt(word[1])} could belong to the label or to the operator; put a comma after the label"
        )
    return LabelledText(label, text, place, lead=line[: match.start("text")])


def _continues(previous: LabelledText, line: str, labelled: LabelledText | None, indented: bool) -> bool:
    if starts_with_value(line) or (is_hypergeometric(previous.text) and re.match(r"(?:beta|β|B) *[=:]", line)):
        return True
    if _starts_as_terms(previous.text) and has_only_numbers(line):
        return not (labelled and _WORDS_OR_DOTTED.fullmatch(labelled.label))
    if labelled and _looks_like_operator(labelled.text) and not labelled.label.endswith(("]", "}")):
        # The rest of a wrapped list of coefficients is no list of terms.
        return has_only_numbers(line) and previous.text.count("[") > previous.text.count("]")
    first_word = line.split()[0]
    if not _could_continue(previous.text, first_word) and not _STARTS_MIDWAY.match(line):
        return False
    unclosed = sum(map(previous.text.count, "([{")) > sum(map(previous.text.count, ")]}"))
    midway = _STARTS_MIDWAY.match(line) or _ENDS_MIDWAY.search(previous.text) or _MATHEMATICS.search(first_word)
    # Labels that are numbers may be aligned on the right, so an indent alone does not decide for those.
    return bool(midway or unclosed or (indented and not labelled and not re.fullmatch(r"[0-9.]+", first_word)))


def _could_continue(text: str, word: str) -> bool:
    """Whether each symbol of the word could be part of the operator that starts with the text."""
    if is_description(text):
        return bool(_ENDS_MIDWAY.search(text) or text.endswith(","))
    return is_operator_text(word) or any(is_operator_text(with_coordinate(word, x)) for x in possible_coordinates(text))


def _starts_as_terms(text: str) -> bool:
    """It is asked at every line of a long list, so it looks only at the start."""
    return is_terms(text[:500])


def _spaced(text: str, line: str) -> str:
    """Initial values on a line of their own, and the rest of a list of terms, follow a comma."""
    is_next_item = starts_with_value(line) or (has_only_numbers(line) and _starts_as_terms(text))
    return f"{text.rstrip(' ,;')}, {line}" if is_next_item else f"{text} {line}"


def _joined(text: str, line: str, place: str) -> str:
    """One backslash at the end of a line joins it to the next with no space, as in Maple and the shell."""
    if text.endswith("\\") and not text.endswith("\\\\"):
        return text[:-1] + line
    if text[-1].isdigit() and line[0].isdigit() and not _starts_as_terms(text):
        raise InputError(f"{place}: a number may run on from the line above; break the line at a + or a -")
    return _spaced(text, line)
