"""The outcome at one point, from the congruences that an engine found there."""

from collections.abc import Sequence
from itertools import islice

from flint import fmpz

from pfl.arith.weil import Congruence, candidates
from pfl.euler.tables import FactorOrStatus
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.status import Status
from pfl.frobenius.structure.structure import Structure

MOST_TRACES = 10_000


def signs_at(structure: Structure, p: int, x: int, conifold: bool) -> tuple[int, ...]:
    """The signs to try. Y gives that of a smooth factor of odd order, wherever it has a Legendre symbol."""
    if conifold:
        return 1, -1
    if structure.operator.order % 2 == 0:
        return (1,)
    symbol = int(fmpz(int(structure.determinant_character(p)(x))).jacobi(p)) if p > 2 else 0
    return (symbol,) if symbol else (1, -1)


def lift(structure: Structure, p: int, x: int, conifold: bool, known: Sequence[Congruence] | None) -> FactorOrStatus:
    """The one factor that meets the congruences and the Weil bounds. None at all is a failed check."""
    order = structure.operator.order
    if known and p ** ((order - 1) / 2) > MOST_TRACES * known[0][1]:
        return FactorOrStatus(Status.AMBIGUOUS)
    found = list(islice(candidates(order, p, conifold, signs_at(structure, p, x, conifold), known), 2)) if known else []
    if not found:
        raise Inconsistent(f"the factor at the residue {x} is outside the Weil bounds")
    return (
        FactorOrStatus(Status.AMBIGUOUS)
        if len(found) > 1
        else FactorOrStatus(Status.CONIFOLD if conifold else Status.SMOOTH, found[0])
    )
