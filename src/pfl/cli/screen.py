"""The last screen of `pfl run`."""

from pathlib import Path

from pfl.store.outcome import StudyOutcome

# These keep the screen under 40 lines. The report has the rest.
_MOST_FOUND, _MOST_MISSED, _MOST_WARNINGS = 22, 6, 3
_WIDEST_NAME = 24


def last_screen(outcome: StudyOutcome, report: Path) -> list[str]:
    """The lines that end a run: what it found, what it did not, how it was checked, and where the report is."""
    results = [(line.operator, f"{line.subject}: {line.text}") for line in outcome.highlights if line.found]
    misses = [(line.operator, f"{line.subject}: {line.text}") for line in outcome.highlights if not line.found]
    misses += [(op.name, f"{op.refusal.verdict}: {op.refusal.reason}") for op in outcome.operators if op.refusal]
    lines = _listed("Found", results, _MOST_FOUND) + _listed("Asked for and not found", misses, _MOST_MISSED)
    lines += _checked(outcome)
    lines += [f"Warning: {warning}" for warning in outcome.warnings[:_MOST_WARNINGS]]
    if len(outcome.warnings) > _MOST_WARNINGS:
        lines.append(f"The report has {len(outcome.warnings) - _MOST_WARNINGS} more warnings.")
    return [*lines, f"Report: {report}"]


def _checked(outcome: StudyOutcome) -> list[str]:
    computed = len([op for op in outcome.operators if not op.refusal])
    factors = f"{outcome.factors:,} Euler factors of " if outcome.factors else ""
    lines = [f"Checked {factors}{computed} operator{'' if computed == 1 else 's'}."]
    if computed:
        lines[0] += " Every check passed."
    if outcome.factors:
        lines.append(
            f"  All are within the Weil bounds. {outcome.outside:,} agree with outside values, "
            f"and {outcome.compared - outcome.outside:,} with another path of pfl."
        )
    if outcome.equations:
        lines.append(f"  Functional equations that hold: {outcome.equations}.")
    return lines


def _listed(title: str, rows: list[tuple[str, str]], most: int) -> list[str]:
    if not rows:
        return []
    width = min(max(len(name) for name, _ in rows[:most]), _WIDEST_NAME)
    lines = [f"{title}:", *(f"  {name:<{width}}  {text}" for name, text in rows[:most])]
    if len(rows) > most:
        lines.append(f"  and {len(rows) - most:,} more in the report")
    return lines
