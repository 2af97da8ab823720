"""What a study found, and what it asked for and did not find: the head of the report and the last screen."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from pfl.report.part import Priority
from pfl.report.section import PARTS, Section, shown_by_operator
from pfl.store.outcome import Finding
from pfl.systems.point import AnyPoint

# When so many operators miss the same thing for the same reason, one line says so.
_LEAST_MERGED = 3


def findings(section: Section) -> list[Finding]:
    """All the findings of one operator, the rarest first."""
    lines = list(_left_out(section))
    for part in PARTS:
        if shown := section.shown(part):
            lines += part.findings(section.subject, shown)
    return _ranked(lines)


def highlights(sections: Sequence[Section]) -> list[Finding]:
    """The findings of a whole study, the rarest first, with what is repetitive summarised."""
    lines = [line for section in sections for line in _left_out(section)]
    for part in PARTS:
        results = shown_by_operator(part, sections)
        if part.highlights and results:
            lines += part.highlights(results)
        else:
            lines += [line for subject, shown in results.items() for line in part.findings(subject, shown)]
    return _merged_misses(_ranked(lines))


def _left_out(section: Section) -> Iterator[Finding]:
    for title, reason in section.left_out.items():
        yield section.subject.miss(Priority.SUMMARY, "in", title, None, reason)


def _ranked(lines: Iterable[Finding]) -> list[Finding]:
    """Two kinds may report one thing at a point, as the special fibres and the classes do an attractor."""
    distinct: dict[object, Finding] = {}
    for line in lines:
        is_result_at_point = line.found and line.phi is not None
        key = (line.operator, line.what, line.phi) if is_result_at_point else line
        if key in distinct and line.anchor == distinct[key].anchor:  # the same kind has more to say
            key = line
        distinct.setdefault(key, line)
    return sorted(distinct.values(), key=lambda line: line.priority)


def _merged_misses(lines: list[Finding]) -> list[Finding]:
    misses: dict[tuple[str, AnyPoint | None, str], list[Finding]] = defaultdict(list)
    for line in lines:
        if not line.found:
            misses[line.what, line.phi, line.text].append(line)
    merged = [line for line in lines if line.found]
    for alike in misses.values():
        if len(alike) >= _LEAST_MERGED:
            merged.append(replace(alike[0], operator=f"{len(alike)} operators", anchor="operators"))
        else:
            merged += alike
    return merged
