"""PARI's newforms and Hecke characters. A space is a level, a weight and the discriminant of a character."""

from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from pfl.arith.pari.lfunctions import decimal_parts
from pfl.arith.pari.process import in_pari

Space = tuple[int, int, int]
# Distinct newforms of a space that PARI can split differ within this many coefficients.
COMPARED_COEFFICIENTS = 30


class NewformOrbit(NamedTuple):
    """Its `rank` is its place in the LMFDB's order, and `traces` are those of its coefficients.

    If it is one form, or two complex conjugate ones, `values` has the two parts of L(1), ..., L(weight - 1) to
    128 bits, for the form with Im L(1) >= 0.
    """

    rank: int
    traces: list[int]
    values: list[tuple[str, str]]


@in_pari
def new_dimension(pari: Any, space: Space) -> int:
    """The dimension of the new space."""
    return int(pari.mfdim(list(space), 0))


@lru_cache(maxsize=64)
def _rational_newforms(pari: Any, space: Space) -> list[tuple[list[int], Any]]:
    new = pari.mfinit(list(space), 0)
    forms = [new.mflinear(vector) for vector in new.mfsplit(1)[0]]
    length = max(int(new.mfsturm()) if space[1] % 2 else 0, COMPARED_COEFFICIENTS)
    return sorted(((_coefficients(form, length), form) for form in forms), key=lambda pair: pair[0])


def _coefficients(form: Any, length: int) -> list[int]:
    return [int(c) for c in form.mfcoefs(length)][1:]


@in_pari
def rational_newforms(pari: Any, space: Space) -> list[list[int]]:
    """The first coefficients of each, at odd weight up to Sturm's bound, in the order of the LMFDB's labels."""
    return [coefficients for coefficients, _ in _rational_newforms(pari, space)]


@in_pari
def newform_coefficients(pari: Any, space: Space, rank: int, length: int) -> list[int]:
    """a_1 to a_length of the form with this place among the `rational_newforms`."""
    return _coefficients(_rational_newforms(pari, space)[rank][1], length)


@in_pari
def orbit_with_eigenvalues(pari: Any, space: Space, eigenvalues: dict[int, int]) -> NewformOrbit | None:
    """The Galois orbit that has these a_p."""
    if not pari.mfdim(list(space), 0):
        return None
    new = pari.mfinit(list(space), 0)
    if any((new.mfheckemat(p) - a).matdet() for p, a in list(eigenvalues.items())[:2]):
        return None
    orbits = []
    for form, field in zip(new.mfeigenbasis(), new.mffields(), strict=True):
        expansion = list(form.mfcoefs(max(*eigenvalues, COMPARED_COEFFICIENTS)))
        orbits.append(([int(pari.Mod(c.lift(), field).trace()) for c in expansion[1:]], expansion, form))
    # The first trace is the dimension.
    for rank, (traces, expansion, form) in enumerate(sorted(orbits, key=lambda orbit: orbit[0])):
        if all(expansion[p] == a for p, a in eigenvalues.items()):
            return NewformOrbit(rank, traces, _critical_values(pari, new, form, space[1], traces[0]))
    return None


def _critical_values(pari: Any, new: Any, form: Any, weight: int, dimension: int) -> list[tuple[str, str]]:
    if dimension > 2:
        return []
    function = new.lfunmf(form, precision=128)
    functions = list(function) if dimension == 2 else [function]
    rows = [[each.lfun(n, precision=128) for n in range(1, weight)] for each in functions]
    if abs(rows[0][0] - rows[-1][0].conj()) > 1e-30:
        return []
    values = max(rows, key=lambda row: row[0].imag())
    return [decimal_parts(pari, value) for value in values]


@in_pari
def unramified_coefficients(pari: Any, d: int, weight: int, length: int) -> list[int]:
    """a_1 to a_length of the form of an everywhere unramified Hecke character of Q(sqrt d)."""
    group = pari.gcharinit(pari.bnfinit(pari.quadpoly(d, "y"), 1), 1, precision=128)
    function = pari.lfuncreate([group, group.gcharalgebraic([[weight - 1, 0]])[0]])
    return [int(c) for c in function.lfunan(length, precision=128).real().round()]


@in_pari
def by_hecke_character(pari: Any, level: int, d: int, expansion: list[int], length: int) -> list[int] | None:
    """The coefficients of the Hecke character of type (2, 0) that agrees with a newform up to Sturm's bound."""
    field = pari.bnfinit(pari.quadpoly(d, "y"), 1)

    def expand(group: Any, vector: Any, count: int) -> list[int] | None:
        terms = pari.lfuncreate([group, vector]).lfunan(count, precision=128)
        rounded = terms.real().round()
        return [int(c) for c in rounded] if (terms - rounded).norml2() < 1e-6 else None

    for modulus in field.ideallist(level // -d)[level // -d - 1]:
        group = pari.gcharinit(field, modulus, precision=128)
        torsion = [int(n) for n in pari("g -> g.cyc")(group) if n > 0.5]
        for base in group.gcharalgebraic([[2, 0]]):
            for finite in product(*map(range, torsion)):
                vector = base + pari.Col([*finite] + [0] * (len(base) - len(finite)))
                if expand(group, vector, len(expansion)) == expansion:
                    return expand(group, vector, length)
    return None
