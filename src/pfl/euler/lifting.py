"""The factor at one point, from the congruences that an engine found there."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from itertools import islice, product
from math import prod

from pfl.arith import weil
from pfl.arith.weil import Coefficients, Congruence, WeilType
from pfl.euler.factor import Factor
from pfl.frobenius.engines.interface import Inconsistent
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import block_sizes, fixed_spaces

# With more polynomials than this to try, the congruences are taken to leave several.
_MOST_TRIALS = 100_000
TRIVIAL = Factor(Status.DEGENERATE, (1,))


def lift(reduction: Reduction, x: int, known: Sequence[Congruence] | None) -> Factor:
    """The one factor at the residue x that meets the congruences and the Weil bounds. None at all is a failed check.

    Where D does not vanish, U at a singular point is Frobenius on what the monodromy fixes, and 0 on the rest.
    """
    type, p, kind = reduction.structure.type, reduction.p, reduction.kinds.get(x)
    if kind == "other" and (place := reduction.place(x)):
        return lift_degenerate(type, p, block_sizes(fixed_spaces(reduction.structure, place)), known)
    factor = lift_fibre(type, p, known, kind == "conifold", reduction.signs(x))
    if factor is None:
        raise Inconsistent(f"the factor at the residue {x} is outside the Weil bounds")
    return factor


def lift_fibre(
    type: WeilType, p: int, known: Sequence[Congruence] | None, has_node: bool, signs: Sequence[int] = ()
) -> Factor | None:
    """The same for a fibre that is smooth, with one of these `signs`, or that has a node. None if there is none."""
    if not has_node:
        return _unique(Status.SMOOTH, type, p, {(1,) * type.degree}, known, signs)
    # The monodromy is a transvection at odd weight, and a reflection at even weight.
    blocks = (1,) * (type.degree - 2) + (2 if type.weight % 2 else 1,)
    return _unique(Status.CONIFOLD, type, p, {blocks}, known)


def lift_degenerate(type: WeilType, p: int, ways: set[tuple[int, ...]], known: Sequence[Congruence] | None) -> Factor:
    """The same on what a monodromy fixes, whose Jordan blocks have the sizes in one of the `ways`."""
    if known is None:
        return Factor(Status.AMBIGUOUS)
    if (factor := _unique(Status.DEGENERATE, type, p, ways, known)) is None:
        raise Inconsistent("the factor at a singular point is outside the Weil bounds")
    return factor._replace(status=Status.SMOOTH) if len(factor.coefficients) > type.degree else factor


def _unique(
    status: Status,
    type: WeilType,
    p: int,
    ways: set[tuple[int, ...]],
    known: Sequence[Congruence] | None,
    signs: Sequence[int] = (),
) -> Factor | None:
    """Each way lists the sizes of Jordan blocks. One of size m leaves a root of weight w + 1 - m."""
    if not known:
        return None
    polynomials: set[Coefficients] = set()
    for sizes in ways:
        if (pieces := _pure_pieces(type.weight, sizes)) is None:
            continue
        *others, largest = pieces
        if largest.trials(p, known) * prod(piece.trials(p) for piece in others) > _MOST_TRIALS:
            return Factor(Status.AMBIGUOUS)
        for parts in product(*(piece.candidates(p) for piece in others)):
            polynomials.update(islice(largest.candidates(p, known, signs, reduce(weil.times, parts, (1,))), 2))
            if len(polynomials) > 1:
                return Factor(Status.AMBIGUOUS)
    return Factor(status, polynomials.pop()) if polynomials else None


@cache
def _pure_pieces(weight: int, sizes: tuple[int, ...]) -> list[WeilType] | None:
    """The piece with the most polynomials comes last. None if a block is too long for the weight."""
    pieces = [WeilType(degree, weight + 1 - size) for size, degree in Counter(sizes).items()]
    if any(piece.weight < 0 for piece in pieces):
        return None
    return sorted(pieces, key=lambda piece: piece.trials(101)) or [WeilType(0, 1)]
