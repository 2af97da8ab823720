"""The functions that `pfl` exports."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from pfl.analytic.result import DIGITS, Basis, digit_count
from pfl.arith.primes import as_prime, parse_primes
from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError
from pfl.base.machine import affordable_threads
from pfl.base.progress import progress_bar
from pfl.euler import verbs
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.calibration.summary import summary, with_origin
from pfl.euler.calibration.system_summary import system_summary
from pfl.euler.context import Context
from pfl.euler.factor import Factor
from pfl.euler.ideals import IdealFactor, at_ideals
from pfl.euler.local import local_factor
from pfl.euler.points import at_points
from pfl.euler.results import EulerFactor, EulerTable, TraceTable, as_euler_factor
from pfl.euler.systems import system_table
from pfl.euler.table import table
from pfl.fibres.census.result import census_bound
from pfl.fibres.scope import Feature, calibrate_for, calibrate_for_factors, only_operator
from pfl.fibres.statistics import describe_point
from pfl.frobenius.engines.choice import choose_engine, thread_count
from pfl.frobenius.engines.native import Native
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.status import Status
from pfl.frobenius.structure.system import SystemStructure
from pfl.lseries.supplied import Supplied
from pfl.modular.paramodular import read_forms
from pfl.notation.system_sources import chosen_operator, database_label
from pfl.operators.operator import is_mum
from pfl.results import (
    Analysis,
    Atlas,
    Census,
    LFunction,
    Monodromy,
    Periods,
    SatoTate,
    Special,
    SystemAnalysis,
    SystemTable,
)
from pfl.systems.ideal import AnyOperator, System
from pfl.systems.point import Point, any_point


def operator(source: Any, *, twist: Any = 1, mum: Any = None, reading: Any = None) -> AnyOperator:
    """An operator from a name, an expression, `FILE:LABEL`, a list of coefficients or of terms, a Laurent polynomial,
    hypergeometric data, SymPy or Sage. Generators in several parameters give a `System`.

    With a `twist` D, all its factors are twisted by the character of Q(sqrt D). The other functions take it too.
    `mum` chooses the point of expansion, and `reading` among the readings of ambiguous text.
    """
    return chosen_operator(source, twist, mum, reading)


def analyze(op: Any, *, twist: Any = 1) -> Analysis | SystemAnalysis:
    """The order, Hodge numbers, Riemann symbol, D, C and K, as `pfl analyze --json` prints them.

    >>> analyze("quintic")
    <Analysis: order 4, degree 1, C = 4/5, K = -40>
    """
    resolved = operator(op, twist=twist)
    if isinstance(resolved, System):
        return SystemAnalysis(system_summary(calibrate_for(resolved)))
    return Analysis(with_origin(summary(calibrate(resolved)), resolved.origin))


def euler_factor(
    op: Any, p: Any, phi: Any, *, local: bool = False, twist: Any = 1, engine: str = "native", **options: Any
) -> EulerFactor:
    """The factor at one rational point, in constant memory.

    It is that of the fibre modulo p, or with `local` that of the L-function at phi.
    With `engine="reference"`, the options are `variant`, `acc` and `nadd`.

    >>> euler_factor("quintic", 251, -1).coefficients[:3]
    (1, 3821, 21455731)
    """
    prime, chosen, resolved = as_prime(p), choose_engine(engine, options), operator(op, twist=twist)
    point = any_point(phi, resolved.parameters)
    structure = calibrate_for_factors(resolved, *([Feature.LOCAL_FACTORS] if local else []))
    with progress_bar(f"p = {prime}") as progress:
        factor = verbs.at_points(structure, [prime], [point], Context(chosen, progress))[0][prime]
    if local:
        assert not isinstance(structure, SystemStructure) and isinstance(point, Fraction)
        factor = local_factor(Reduction(structure, prime), point, factor)
    return as_euler_factor(structure.type.degree, prime, point, factor)


def euler_factors(
    op: Any, p: Any, *, threads: int = 1, twist: Any = 1, engine: str = "native", **options: Any
) -> EulerTable | SystemTable:
    """The factors at every phi in F_p^*, or for a system at every point of (F_p^*)^m.

    >>> euler_factors("domb", 7)[2].status
    'conifold'
    """
    prime, chosen = as_prime(p), choose_engine(engine, options, threads)
    structure = calibrate_for_factors(operator(op, twist=twist))
    with progress_bar(f"p = {prime}") as progress:
        if isinstance(structure, SystemStructure):
            return SystemTable(structure.operator.parameters, system_table(structure, prime, Context(chosen, progress)))
        columns = table(Reduction(structure, prime), Context(chosen, progress))
    return EulerTable(columns, Factor(Status.MUM if structure.operator.chart.mum is None else Status.INFINITY))


def ideal_factors(op: Any, phi: Any, primes: Any, *, twist: Any = 1) -> tuple[IdealFactor, ...]:
    """The factors at an algebraic point, one for each prime ideal of Q(phi) above the primes.

    >>> [(x.norm, x.coefficients[1]) for x in ideal_factors("4.3.1", "33+8*sqrt(17)", [11, 13])]
    [(121, -3456), (13, 16), (13, 16)]
    """
    from pfl.analytic.reading import minimal_polynomial

    resolved, polynomial = only_operator(operator(op, twist=twist), Feature.IDEALS), minimal_polynomial(phi)
    chosen, structure = parse_primes(primes).primes, calibrate_for(resolved, Feature.IDEALS)
    with progress_bar("Euler factors") as progress:
        return tuple(at_ideals(structure, polynomial, chosen, Context(progress=progress)))


def traces(op: Any, phi: Any, primes: Any, *, threads: int = 1, twist: Any = 1) -> TraceTable:
    """a1 at one rational point and many primes, in time quasi-linear in the largest.

    >>> traces("quintic", -1, "2..300")[251].a1
    3821
    """
    resolved, chosen, engine = operator(op, twist=twist), parse_primes(primes).primes, Native(thread_count(threads))
    point, structure = any_point(phi, resolved.parameters), calibrate_for(resolved, Feature.TRACES)
    with progress_bar("Traces") as progress:
        return TraceTable(point, verbs.traces(structure, chosen, point, Context(engine, progress)))


def sato_tate(op: Any, phi: Any, primes: Any, *, twist: Any = 1) -> SatoTate:
    """The class of a point and the evidence for it, as `pfl sato-tate --json` prints them.

    >>> sato_tate("domb", "1/8", "5..2000").class_
    'semicircle'
    """
    resolved = only_operator(operator(op, twist=twist), Feature.CLASSES)
    point, chosen = as_rational(phi), parse_primes(primes).primes
    structure = calibrate_for(resolved, Feature.CLASSES)
    with progress_bar("Euler factors") as progress:
        outcomes = at_points(structure, chosen, [point], Context(progress=progress))[0]
    return SatoTate(describe_point(structure, point, outcomes), structure.type)


def special(op: Any, *, twist: Any = 1) -> Special:
    """The attractors and the singular points with their newforms, as `pfl special --json` prints them.

    For a system, the curves on which its factor splits.

    >>> special("quintic").points[1].forms[0].label
    '25.4.a.b'
    """
    from pfl.fibres.special.search import special_fibres
    from pfl.fibres.splitting import split_locus

    structure = calibrate_for(operator(op, twist=twist), Feature.SPECIAL)
    with progress_bar("Special fibres") as progress:
        if isinstance(structure, SystemStructure):
            return Special(split_locus(structure, progress))
        return Special(special_fibres(structure, progress))


def l_function(
    op: Any,
    phi: Any,
    primes: Any = None,
    *,
    conductor: Any = None,
    sign: Any = None,
    factors: Mapping[Any, Sequence[Any]] | None = None,
    max_conductor: Any = None,
    forms: str | Path | None = None,
    twist: Any = 1,
    threads: int | None = None,
    seconds: Any = None,
) -> LFunction:
    """The L-function at a point, as `pfl lfunction --json` prints it. Its `status` says if one was found.

    Every prime up to the largest in `primes` is used; by default, as many as the conductor needs, within about
    so many `seconds` of work on two cores.

    >>> l_function("4.2.5", -1).conductor
    79
    """
    from pfl.fibres.analysis import analyse
    from pfl.fibres.factors import FibreFactors
    from pfl.fibres.system_fibre import SystemFibre

    resolved, limit = operator(op, twist=twist), None if primes is None else parse_primes(primes).primes[-1]
    supplied = Supplied.read(conductor, sign, factors or {}, max_conductor, seconds)
    known_forms = read_forms(Path(forms)) if forms else []
    if isinstance(resolved, System):
        z = any_point(phi, resolved.parameters)
        assert isinstance(z, Point)
        fibre = SystemFibre(calibrate_for(resolved, Feature.L_FUNCTIONS), z)
        return LFunction(analyse(fibre, limit, supplied, known_forms))
    point, structure = as_rational(phi), calibrate_for(resolved, Feature.L_FUNCTIONS)
    if structure.status_of(point) is Status.MUM:
        if is_mum(structure.operator):
            raise InputError(f"{point} is the MUM point, a singular point whose L-function is only zeta(s)")
        raise InputError(f"{point} is the singular point of the expansion, and its L-function is out of reach")
    count = affordable_threads() if threads is None else thread_count(threads)
    return LFunction(analyse(FibreFactors(structure, point, count), limit, supplied, known_forms))


def census(op: Any, max_conductor: Any, *, twist: Any = 1) -> Census:
    """The L-functions up to a conductor at the points where it can be small, as `pfl census --json` prints them.

    >>> [(str(point.phi), point.conductor) for point in census("4.2.5", 100).points]
    [('-1', 79)]
    """
    from pfl.fibres.census.search import take_census

    bound, resolved = census_bound(max_conductor), only_operator(operator(op, twist=twist), Feature.CENSUS)
    structure = calibrate_for(resolved, Feature.CENSUS)
    with progress_bar("Census") as progress:
        return Census(take_census(structure, bound, progress=progress))


def periods(op: Any, phi: Any, *, digits: Any = DIGITS, basis: str = "rational", path: Any = None) -> Periods:
    """The periods at an algebraic point, as `pfl periods --json` prints them. `path` lists the corners of the way.

    >>> periods("quintic", "1/2+i", digits=10).matrix[0][0]
    ('0.391570864479', '0.136038934688')
    """
    from pfl.analytic.periods import periods_at
    from pfl.analytic.reading import as_point, as_points
    from pfl.fibres.complex_side import group_of

    resolved = only_operator(operator(op), "periods")
    request = as_point(phi), digit_count(digits), Basis.named(basis), [] if path is None else as_points(path)
    return Periods(periods_at(group_of(resolved), *request))


def monodromy(op: Any, *, basis: str = "rational") -> Monodromy:
    """The matrices about all singular points, as `pfl monodromy --json` prints them.

    >>> monodromy("quintic")
    <Monodromy: 3 points, in the rational basis; H3 = 5, c2H = 50, chi = -200>
    """
    from pfl.analytic.monodromy import monodromy_of
    from pfl.fibres.complex_side import group_of

    wanted = Basis.named(basis)
    return Monodromy(monodromy_of(group_of(only_operator(operator(op), "monodromy")), wanted))


def atlas(*, conductor: Any = None, rank: Any = None, form: Any = None, operator: Any = None) -> Atlas:
    """The entries of the shipped atlas that meet every condition, as `pfl atlas --json` prints them.

    >>> str(atlas(conductor="1..61").lfunctions[0].points[0])
    '4.5.24 at 1'
    """
    from pfl.atlases.search import Query, search

    return Atlas(search(Query.read(conductor, rank, form, None if operator is None else database_label(operator))))
