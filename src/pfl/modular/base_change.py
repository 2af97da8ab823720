"""The classical newform whose base change to a quadratic field has given eigenvalues at the split primes."""

from collections.abc import Iterable

from pfl.modular import labels
from pfl.modular.form import Newform
from pfl.pari import pari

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
            if found := _in_space(level, weight, character, {p: a for p, a in eigenvalues.items() if level % p}):
                return found
        searched = level
    return Newform(weight, message=f"no classical newform of level up to {MAX_LEVEL} fits")


def _in_space(level: int, weight: int, character: int, eigenvalues: dict[int, int]) -> Newform | None:
    if len(eigenvalues) < _TESTED_PRIMES or not pari().mfdim([level, weight, character], 0):
        return None
    space = pari().mfinit([level, weight, character], 0)
    if any((space.mfheckemat(p) - a).matdet() for p, a in list(eigenvalues.items())[:2]):
        return None
    length = max(*eigenvalues, labels.COMPARED_COEFFICIENTS)
    orbits = []
    for form, field in zip(space.mfeigenbasis(), space.mffields(), strict=True):
        expansion = form.mfcoefs(length)
        orbits.append(([int(pari().Mod(c.lift(), field).trace()) for c in expansion[1:]], expansion))
    # The first trace is the dimension.
    for rank, (traces, expansion) in enumerate(sorted(orbits, key=lambda orbit: orbit[0])):
        if all(expansion[p] == a for p, a in eigenvalues.items()):
            rational = tuple(traces[: labels.SHOWN_COEFFICIENTS]) if traces[0] == 1 else None
            label = labels.label_of(level, weight, character, rank)
            return Newform(weight, character, level, label, rational, len(eigenvalues), len(eigenvalues))
    return None
