"""The special fibres of an operator, with their newforms."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import prod

from flint import fmpz_poly

from pfl.arith.characters import fundamental
from pfl.arith.primes import primes_between
from pfl.arith.weil import THREEFOLD
from pfl.base.errors import CheckError
from pfl.base.progress import Progress
from pfl.euler.ideals import IdealFactor, at_ideals
from pfl.fibres.deligne import forms_with_ratios
from pfl.fibres.factors import FibreFactors
from pfl.fibres.pieces import decompose
from pfl.fibres.special import sieve
from pfl.fibres.special.result import SpecialData, SpecialPoint, SplitCounts
from pfl.frobenius.status import Status
from pfl.frobenius.structure.monodromy import Eigenspace, eigenspaces
from pfl.frobenius.structure.mum import MumStructure
from pfl.frobenius.structure.structure import Structure
from pfl.lseries.piece import Piece
from pfl.modular import base_change
from pfl.modular.form import Newform
from pfl.modular.newforms import find_newforms
from pfl.operators.local import Place
from pfl.operators.operator import is_mum, label
from pfl.operators.singularities import Polynomial, Singularity, exponents_at_infinity, exponents_at_zero, singularities
from pfl.satotate.attractors import halves

_EIGENVALUE_BOUND = 200


def special_fibres(structure: Structure, progress: Progress = None) -> SpecialData:
    """The attractors and the singular points, with the newforms of their pieces."""
    op = structure.operator
    singular = [_origin(structure)]
    rational = [point for point in singularities(op) if point.degree == 1]
    for done, point in enumerate([*rational, None]):
        if progress:
            progress(done / (len(rational) + 2))
        singular.append(_singular_point(structure, point))
    singular += [_irrational_point(structure, point) for point in singularities(op) if point.degree > 1]
    if structure.hodge != THREEFOLD:
        return SpecialData(tuple(singular), "Attractors are sought at order 4 only, with the Hodge numbers 1, 1, 1, 1.")
    residues = sieve.split_residues(structure)
    primes, total = tuple(residues), tuple(len(at_p.split) for at_p in residues.values())
    if sieve.splits_everywhere(residues):
        share = sum(total) / sum(p - len(at_p.unseen) for p, at_p in residues.items())
        text = f"The family splits everywhere, as {share:.0%} of its smooth factors do, so no point stands out."
        return SpecialData(tuple(singular), text, True, SplitCounts(primes, total, ()))
    counts = {
        polynomial: sieve.confirmations(structure, polynomial, primes[-1])
        for polynomial in sieve.find_attractors(residues)
    }
    polynomials = [polynomial for polynomial, count in counts.items() if count]
    accounted = tuple(
        tuple(len(sieve.roots_modulo(f, p) & at_p.split) for p, at_p in residues.items()) for f in polynomials
    )
    attractors = [
        replace(_attractor(structure, polynomial), confirmed=counts[polynomial]) for polynomial in polynomials
    ]
    text = sieve.what_is_excluded(structure, residues, polynomials)
    return SpecialData((*attractors, *singular), text, counts=SplitCounts(primes, total, accounted))


def _origin(structure: Structure) -> SpecialPoint:
    op, chains = structure.operator, structure.exponents_of_chains
    fibre = SpecialPoint("mum", op.chart.polynomial((0, 1)), op.chart.name, exponents=exponents_at_zero(op))
    if is_mum(op):
        return fibre
    fixed, sizes = chains.count(Fraction()), Counter(r % 1 for r in exponents_at_zero(op)).values()
    fibre = replace(fibre, kind=_kind_of(op.order, len(chains), fixed, sizes))
    return _with_forms(structure, fibre, op.chart.mum, fixed, structure.origin_status is not Status.MUM)


def _singular_point(structure: Structure, point: Singularity | None) -> SpecialPoint:
    """None stands for infinity."""
    chart = structure.operator.chart
    phi = chart.phi(None if point is None else Fraction(-point.factor[0], point.factor[1]))
    exponents = point.exponents if point else exponents_at_infinity(structure.operator)
    fibre = SpecialPoint(
        point.kind if point else "other",
        chart.polynomial(point.factor if point else (1,)),
        "infinity" if phi is None else str(phi),
        exponents=exponents,
    )
    if fibre.kind == "apparent":
        return replace(fibre, note="the fibre is smooth")
    singularity = structure.point_at(phi) if point and phi is not None else None
    spaces = eigenspaces(structure, Place(singularity.factor if singularity else None))
    fibre = replace(fibre, kind=_kind(structure.operator.order, spaces) if fibre.kind == "other" else fibre.kind)
    fixed = sum(len(space.solutions) for space in spaces if space.solutions[0].exponent.denominator == 1)
    # A first-order system gives no factor at infinity.
    return _with_forms(
        structure, fibre, phi if point else None, fixed, bool(point) or isinstance(structure, MumStructure)
    )


def _with_forms(
    structure: Structure, fibre: SpecialPoint, phi: Fraction | None, fixed: int, has_factors: bool
) -> SpecialPoint:
    if fibre.kind == "apparent":
        return replace(fibre, note="the monodromy is trivial")
    if fixed < 2:
        return replace(fibre, note=f"the monodromy fixes a space of dimension {fixed}")
    if not has_factors:
        return replace(fibre, note=f"the monodromy fixes a space of dimension {fixed}, whose factors are out of reach")
    factors = FibreFactors(structure, phi)
    pieces = decompose(factors).quadratic
    note = None if pieces else f"the space of dimension {fixed} that the monodromy fixes has no piece of degree 2"
    return replace(fibre, forms=_forms(factors, pieces), note=note)


def _forms(factors: FibreFactors, pieces: Sequence[Piece]) -> tuple[Newform, ...]:
    """The newforms, with their L-values beside the periods."""
    forms, failure = forms_with_ratios(factors, pieces, find_newforms(pieces))
    if failure:
        raise CheckError(f"{label(factors.structure.operator)}, at phi = {factors.phi}: {failure}")
    return forms


def _irrational_point(structure: Structure, point: Singularity) -> SpecialPoint:
    kind = point.kind
    if kind == "other":
        in_engines = structure.engine_factor(point.factor)
        kind = _kind(structure.operator.order, eigenspaces(structure, Place(in_engines)))
    note = "the fibre is smooth" if kind == "apparent" else "no form is sought at an irrational singular point"
    return SpecialPoint(kind, structure.operator.chart.polynomial(point.factor), exponents=point.exponents, note=note)


def _kind(order: int, spaces: Sequence[Eigenspace]) -> str:
    """By the Jordan blocks of the monodromy. One of finite order is an orbifold's, and a reflection a conifold's."""
    blocks = sum(len(space.solutions) for space in spaces)
    fixed = sum(len(space.solutions) for space in spaces if space.solutions[0].exponent.denominator == 1)
    return _kind_of(order, blocks, fixed, [space.size for space in spaces])


def _kind_of(order: int, blocks: int, fixed: int, multiplicities: Iterable[int]) -> str:
    if fixed == order:
        return "apparent"
    if fixed == order - 1:
        return "conifold"
    if blocks == 1:
        return "mum"
    if blocks == order:
        return "orbifold"
    return "k-point" if order == 4 and blocks == 2 and all(size % 2 == 0 for size in multiplicities) else "other"


def _attractor(structure: Structure, polynomial: Polynomial) -> SpecialPoint:
    if len(polynomial) == 2:
        phi = Fraction(-polynomial[0], polynomial[1])
        factors = FibreFactors(structure, phi)
        pieces = decompose(factors).quadratic
        note = None if pieces else "neither half has a trace that is always divisible by p"
        return SpecialPoint("attractor", polynomial, str(phi), _forms(factors, pieces), note=note)
    every = list(_eigenvalues(structure, polynomial))
    rows = [(x.p, -x.residue[0] % x.p, a, b) for x, a, b in every if x.degree == 1 and x.residue and x.p > 3]
    inert = tuple((x.p, x.norm, a, b) for x, a, b in every if x.degree > 1)
    fibre = SpecialPoint("attractor", polynomial, eigenvalues=tuple(rows), inert_eigenvalues=inert)
    if len(polynomial) > 3:
        return replace(fibre, note="a classical newform is sought for quadratic points only")
    f = fmpz_poly(list(polynomial))
    numbers = [
        6,
        f.resultant(f.derivative()),
        f[0],
        *(
            f.resultant(fmpz_poly(list(structure.operator.chart.polynomial(x.factor))))
            for x in singularities(structure.operator)
        ),
    ]
    bad = [
        p
        for p in primes_between(2, base_change.MAX_LEVEL)
        if prod(filter(None, numbers)) * structure.operator.twist % p == 0
    ]
    field, forms = fundamental(polynomial[1] ** 2 - 4 * polynomial[0] * polynomial[2]), []
    for weight, column in ((4, 2), (2, 3)):
        values = {(row[0], row[column]) for row in rows if row[0] not in bad}
        if len(dict(values)) < len(values):
            forms.append(
                Newform(weight, message="conjugate primes differ, so it is no base change of a classical form")
            )
        else:
            forms.append(base_change.classical_form(weight, field, dict(sorted(values)), bad))
    return replace(fibre, forms=tuple(forms))


def _eigenvalues(structure: Structure, polynomial: Polynomial) -> Iterator[tuple[IdealFactor, int, int]]:
    """Where the norm divides both traces, the halves cannot be told apart, and the ideal is left out."""
    for ideal in at_ideals(structure, polynomial, primes_between(2, _EIGENVALUE_BOUND)):
        if ideal.status == Status.SMOOTH and (pair := halves(q := ideal.norm, ideal.coefficients)):
            ways = {(a, b // q) for a, b in (pair, pair[::-1]) if b % q == 0}
            if len(ways) == 1:
                yield ideal, *ways.pop()
