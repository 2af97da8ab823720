"""The classical newform whose base change to a quadratic field has given eigenvalues at the split primes."""

from collections.abc import Iterable

from pfl.arith.pari.forms import orbit_with_eigenvalues
from pfl.lseries.at_points import pari_ball, sure_digits
from pfl.lseries.critical_value import CriticalValue
from pfl.modular import labels
from pfl.modular.form import Newform

MAX_LEVEL = 600
_TESTED_PRIMES = 6


def classical_form(weight: int, field: int, eigenvalues: dict[int, int], bad_primes: Iterable[int]) -> Newform:
    """Its character is trivial or that of the field. The form of least level is taken."""
    levels, searched = [1], 0
    for p in sorted(set(bad_primes)):
        levels = [n * p**e for n in levels for e in range(MAX_LEVEL.bit_length()) if n * p**e <= MAX_LEVEL]
    for level in sorted(levels):
        for character in [1, field] if field > 0 and level % field == 0 else [1]:
            if not labels.can_split(level, weight, character):
                return Newform(weight, message=f"no classical newform of level up to {searched} fits")
            if form := _in_space(level, weight, character, {p: a for p, a in eigenvalues.items() if level % p}):
                return form
        searched = level
    return Newform(weight, message=f"no classical newform of level up to {MAX_LEVEL} fits")


def _in_space(level: int, weight: int, character: int, eigenvalues: dict[int, int]) -> Newform | None:
    space = level, weight, character
    if len(eigenvalues) < _TESTED_PRIMES or not (orbit := orbit_with_eigenvalues(space, eigenvalues)):
        return None
    rank, traces, values = orbit
    rational = tuple(traces[: labels.SHOWN_COEFFICIENTS]) if traces[0] == 1 else None
    name, count = labels.label_of(*space, rank), len(eigenvalues)
    critical = tuple(_critical_value(n, parts) for n, parts in enumerate(values, 1))
    return Newform(weight, character, level, name, rational, count, count, values=critical or None)


def _critical_value(n: int, parts: tuple[str, str]) -> CriticalValue:
    value = pari_ball(parts, 128)
    real, imaginary = sure_digits(value.real), sure_digits(value.imag)
    text = real if imaginary == "0" else f"{real} + {imaginary}i".replace("+ -", "- ")
    return CriticalValue(n, text, message="no ratio is sought at an irrational point")
