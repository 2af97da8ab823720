"""Results in words, for the terminal, notebooks and the report's findings."""

from collections.abc import Iterable, Sequence
from html import escape

from pfl.euler.calibration.summary import OperatorSummary
from pfl.euler.calibration.system_summary import SystemSummary
from pfl.fibres.census.result import CensusData
from pfl.fibres.lfunction import HOLDS, LFunctionData
from pfl.fibres.special.result import SpecialData, SpecialPoint, SplitCurve
from pfl.lseries.critical_value import CriticalValue
from pfl.modular.form import Newform
from pfl.modular.paramodular import ParamodularMatch
from pfl.satotate.point import PointStatistics

Fields = list[tuple[str, object]]
_SHOWN_ZEROS, _SHOWN_TERMS = 6, 5
SHOWN_COEFFICIENTS = 12


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "point"), counted(1200, "point")
    ('1 point', '1,200 points')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def bits(accuracy_bits: int | None) -> int:
    """To how many bits an equation holds. A result stores log2 of the error, which is minus that."""
    return max(0, -(accuracy_bits or 0))


def gamma_shifts(gamma: Sequence[int]) -> tuple[list[int], list[int]]:
    """The shifts of the real and of the complex gamma factors, by Gamma_R(s) Gamma_R(s + 1) = Gamma_C(s)."""
    real, complex_shifts = list(gamma), []
    for shift in sorted(gamma, reverse=True):
        if shift in real and shift - 1 in real:
            real.remove(shift)
            real.remove(shift - 1)
            complex_shifts.append(shift - 1)
    return real, complex_shifts


def gamma_text(gamma: Sequence[int]) -> str:
    """The product of the Gamma_R(s + g) over the shifts g, with each pair joined to a Gamma_C.

    >>> gamma_text((-1, 0, 0, 1)), gamma_text((0, 0, 1))
    ('Gamma_C(s) Gamma_C(s - 1)', 'Gamma_C(s) Gamma_R(s)')
    """

    def factor(field: str, shift: int) -> str:
        return f"Gamma_{field}(s {'+' if shift > 0 else '-'} {abs(shift)})" if shift else f"Gamma_{field}(s)"

    real, complex_shifts = gamma_shifts(gamma)
    return " ".join([*(factor("C", shift) for shift in complex_shifts), *(factor("R", shift) for shift in real)])


def match_text(match: ParamodularMatch) -> str:
    """The level of a paramodular form, and the twist that makes it match."""
    return f"level {match.level}" if match.twist == 1 else f"level {match.level}, twisted by {match.twist}"


def as_text(fields: Fields) -> str:
    """Names and values in two aligned columns."""
    width = max(len(name) for name, _ in fields)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in fields)


def as_html(fields: Fields) -> str:
    """Names and values as a table, escaped."""
    row = '<tr><th style="text-align: left">{}</th><td style="text-align: left">{}</td></tr>'
    return f"<table>{''.join(row.format(escape(name), escape(str(value))) for name, value in fields)}</table>"


def listed(values: Sequence[object]) -> str:
    """Values with commas between them."""
    return ", ".join(map(str, values))


def operator_fields(summary: OperatorSummary) -> Fields:
    """What `pfl analyze` shows."""
    at_zero = summary.exponents_at_zero or (0,) * summary.order
    return [
        ("operator", summary.operator),
        ("order", summary.order),
        ("degree", summary.degree),
        ("C", summary.C),
        *([] if summary.K is None else [("K", summary.K)]),
        ("D", summary.D),
        ("scale", summary.scale),
        ("z = 0", f"exponents {listed(at_zero)}{'' if any(at_zero) else ' (MUM)'}"),
        *((f"{x.factor} = 0", f"exponents {listed(x.exponents)} ({x.kind})") for x in summary.singularities),
        ("z = infinity", f"exponents {listed(summary.exponents_at_infinity)}"),
        *identification_fields(summary),
    ]


def identification_fields(summary: OperatorSummary) -> Fields:
    """The series and other data by which an operator is recognised."""
    series = {"period": summary.period, "mirror map": summary.mirror_map, "instantons": summary.instanton_numbers}
    fields: Fields = [("Hodge numbers", f"{listed(summary.hodge)} (weight {summary.weight})")] if summary.hodge else []
    fields += [(name, f"{listed(terms[:_SHOWN_TERMS])}, ...") for name, terms in series.items() if terms]
    if summary.zeta_values:
        multiples = (f"({K}) zeta_p({2 * k + 3})" for k, K in enumerate(summary.zeta_values))
        fields.append(("in log U(0)", listed([*multiples])))
    if integrality := summary.integrality:
        bases = {
            "period": integrality.period,
            "structure series": integrality.structure_series,
            "mirror map": integrality.mirror_map,
        }
        parts = [f"{name} N = {base}" if base else f"{name} not N-integral" for name, base in bases.items()]
        fields.append(("integrality", f"{', '.join(parts)}; to {integrality.terms} terms"))
    if summary.coordinate:
        fields.append(("coordinate", f"z = {summary.coordinate}; points are given as phi"))
    if summary.mum_points and len(summary.mum_points) > 1:
        fields.append(("MUM points", f"phi = {', '.join(summary.mum_points)}; --mum chooses"))
    texts = {
        "field": summary.field,
        "twist": summary.normalisation,
        "database": summary.database,
        "origin": summary.origin,
    }
    return fields + [(name, text) for name, text in texts.items() if text]


def system_fields(summary: SystemSummary) -> Fields:
    """What `pfl analyze` shows of a system."""
    return [
        *(("generator", text) for text in summary.operator.split("; ")),
        *(("from the period", text) for text in summary.added),
        ("rank", summary.order),
        ("C", summary.C),
        ("K", summary.K),
        ("D", summary.D),
        *((f"discriminant ({x.kind})", x.factor) for x in summary.discriminant),
        *system_identification_fields(summary),
    ]


def system_identification_fields(summary: SystemSummary) -> Fields:
    """The data by which a system is recognised."""
    ratios = " : ".join(summary.intersections), " : ".join(map(str, summary.intersections.values()))
    fields: Fields = [
        ("Hodge numbers", f"{listed(summary.hodge)} (weight {summary.weight})"),
        ("intersections", " = ".join(ratios)),
        ("basis", listed(summary.connection.basis)),
    ]
    if set(summary.scale) != {"1"}:
        fields.append(("scale", listed(summary.scale)))
    return fields + ([("period", summary.period)] if summary.period else [])


def statistics_fields(point: PointStatistics) -> Fields:
    """What `pfl sato-tate` shows."""
    fields: Fields = [("class", class_name(point)), ("primes", point.primes)]
    fields += [
        (f"mean of {name}", f"{mean: .4f} +- {error:.4f}") for name, (mean, error) in (point.features or {}).items()
    ]
    fields += [(f"distance to {name}", f"{value:.1f}") for name, value in (point.distances or {}).items()]
    if point.generic_group:
        fields.append(
            ("generic group", f"{point.generic_group}, with the moments {listed(point.generic_moments or ())}")
        )
    if point.margin is not None:
        fields.append(("margin", round(point.margin, 1)))
    if point.singular:
        fields.append(("singular fibre", f"{point.singular}; the statistics are those of its piece of degree 2"))
    if point.attractor is not None:
        fields.append(("attractor", point.attractor))
    for form in point.forms or ():
        fields.append((f"weight-{form.weight} form", form_text(form)))
    return fields


def class_name(point: PointStatistics) -> str:
    """A point's Sato-Tate class, with the reason if it is undecided."""
    return f"{point.class_} ({point.reason})" if point.reason else point.class_


def form_text(form: Newform) -> str:
    """A newform with its coefficients, or why there is none."""
    text = form.message or f"{form.name}: {list(form.coefficients or ())}".removesuffix(": []")
    return f"{text}; {form.agreeing} of {form.compared} eigenvalues agree" if form.compared else text


def lfunction_fields(function: LFunctionData) -> Fields:
    """What `pfl lfunction` shows."""
    fields: Fields = [("split off" if piece.split_off else "piece", piece.name) for piece in function.components or ()]
    factors: Fields = [(f"factor at {x.p}", f"{list(x.coefficients)} ({x.source})") for x in function.factors or ()]
    if function.sources is None:
        if function.conductor_divisor:
            rest = f" times powers of {listed(function.open_primes)}" if function.open_primes else ""
            fields.append(("conductor", f"{function.conductor_divisor}{rest}"))
        if function.gamma:
            fields.append(("gamma factors", gamma_text(function.gamma)))
        return [*fields, *factors, ("not found", function.message)]
    fields += [
        ("conductor", f"{function.conductor} ({function.sources.conductor})"),
        ("sign", f"{function.sign} ({function.sources.sign})"),
        ("gamma factors", gamma_text(function.gamma or ())),
        ("equation", f"s to {(function.weight or 0) + 1} - s"),
        ("accuracy", f"{bits(function.accuracy_bits)} bits, with primes up to {function.largest_prime}"),
        ("evidence", f"{function.evidence_bits} bits beyond chance"),
        *factors,
    ]
    if coefficients := function.dirichlet_coefficients:
        fields.append(("coefficients", f"{', '.join(map(str, coefficients[:SHOWN_COEFFICIENTS]))}, ..."))
    if (least := function.least_twist) and least.twist != 1:
        fields.append(("least twist", f"by {least.twist}: conductor {least.conductor}, sign {least.sign}"))
    if function.rank is not None:
        name = f"derivative {function.rank} at the centre" if function.rank else "central value"
        fields += [("apparent rank", function.rank), (name, function.leading_derivative)]
    fields += [
        (f"L({name}, {x.s})" if name else f"L({x.s})", value_text(x))
        for name, values in value_series(function)
        for x in values
    ]
    if function.zeros:
        fields.append(("first zeros", ", ".join(map(str, function.zeros[:_SHOWN_ZEROS]))))
    fields += form_fields(function)
    for match in function.matches or ():
        counts = f"{match.agreements} eigenvalues agree, {match.predictions} are new"
        fields.append(("paramodular form", f"level {match.level}, twist {match.twist}: {counts}"))
    if function.matches == ():
        fields.append(("paramodular form", "none in the table matches"))
    return fields


def form_series(forms: Iterable[Newform]) -> list[tuple[str, tuple[CriticalValue, ...]]]:
    """The name and the critical values of each form that has them."""
    return [(form.label or f"weight {form.weight}, level {form.level}", form.values) for form in forms if form.values]


def value_series(function: LFunctionData) -> list[tuple[str, tuple[CriticalValue, ...]]]:
    """The critical values of an L-function, which have no name, and then those of its pieces."""
    pieces = function.components or ()
    forms = form_series(piece.form for piece in pieces if piece.form and piece.form.values != function.critical_values)
    characters = [(f"piece {k}", piece.values) for k, piece in enumerate(pieces, 1) if piece.values]
    return [("", function.critical_values or ()), *characters, *forms]


def ratio_text(value: CriticalValue) -> str:
    """Deligne's ratio with the evidence for it, or why there is none."""
    return (value.message or "") if value.ratio is None else f"{value.ratio}, with {value.evidence} digits to spare"


def value_text(value: CriticalValue) -> str:
    """A critical value as a multiple of its period."""
    if value.period is None:
        return "; ".join(filter(None, [value.value, value.message]))
    return f"{value.value}; period {value.period}; {'' if value.message else 'ratio '}{ratio_text(value)}"


def form_fields(function: LFunctionData) -> Fields:
    """The newform, the elliptic curve or the paramodular form that an L-function belongs to."""
    fields: Fields = [("newform", function.form.name)] if function.form else []
    if function.elliptic_curve:
        fields.append(("elliptic curve", list(function.elliptic_curve)))
    if form := function.paramodular_form:
        signs = listed([f"{sign:+d} at {p}" for p, sign in form.atkin_lehner])
        text = f"paramodular of weight 3 and level {form.level}"
        fields.append(("expected form", f"{text}, with Atkin-Lehner eigenvalues {signs}" if signs else text))
    return fields


def special_text(point: SpecialPoint) -> str:
    """The newforms of a special fibre, or why it has none."""
    return " and ".join(form.message or form.name for form in point.forms) or point.note or "no form"


def curve_text(curve: SplitCurve) -> str:
    """How the factor splits on a curve."""
    return f"splits as {curve.degrees} ({curve.kind}), at all {curve.points} smooth points tried"


def special_fields(special: SpecialData) -> Fields:
    """What `pfl special` shows."""
    if locus := special.locus:
        elsewhere = listed([f"{count.split - count.on_curves} at {count.p}" for count in locus.counts])
        curves: Fields = [(f"{curve.equation} = 0", curve_text(curve)) for curve in locus.curves]
        return [*curves, ("other split points", elsewhere), ("search", special.search)]
    fields: Fields = []
    for point in special.points:
        fields.append((f"{point.kind} at {point.place}", special_text(point)))
        fields += [
            ("", f"weight {form.weight}: {list(form.coefficients)}") for form in point.forms if form.coefficients
        ]
        fields += [
            ("", f"weight {form.weight}: L({x.s}) = {value_text(x)}") for form in point.forms for x in form.values or ()
        ]
        if point.eigenvalues:
            shown = ", ".join(f"{p} ({root}): {a}, {b}" for p, root, a, b in point.eigenvalues[:_SHOWN_ZEROS])
            fields.append(("", f"eigenvalues at p (root): {shown}"))
        if point.inert_eigenvalues:
            shown = ", ".join(f"{q}: {a}, {b}" for _, q, a, b in point.inert_eigenvalues[:_SHOWN_ZEROS])
            fields.append(("", f"eigenvalues at the norm: {shown}"))
    return [*fields, ("attractors", special.search)]


def census_fields(census: CensusData) -> Fields:
    """What `pfl census` shows. Equal L-functions and twists stand under the first of them."""
    fields: Fields = []
    for point in (point for point in census.points if point.twist_of is None):
        text = f"conductor {point.conductor}, sign {point.sign:+d}, rank {point.rank}, {point.class_}"
        ratio = f", ratio {point.deligne.ratio}" if point.deligne and point.deligne.ratio else ""
        fields.append((str(point.phi), f"{text}, zero {point.first_zero}{ratio}"))
        for other in (other for other in census.points if other.twist_of == point.phi):
            twist = f"its twist by {other.twist}, of conductor {other.conductor} and rank {other.rank}, is"
            fields.append(("", f"{'the same' if other.twist == 1 else twist} at {other.phi}"))
    fields += [(str(point.phi), f"undecided: {point.reason}") for point in census.undecided]
    return [*fields, ("covered", census.covered)]


def lfunction_line(function: LFunctionData) -> str:
    """An L-function in one line, or why it was not found."""
    if function.status != HOLDS:
        return function.message
    rank = "" if function.rank is None else f", rank {function.rank}"
    line = (
        f"conductor {function.conductor}, sign {function.sign:+d}{rank}, checked to {bits(function.accuracy_bits)} bits"
    )
    if function.deligne and function.deligne.ratio:
        line += f"; Deligne's ratio {function.deligne.ratio}"
    if (least := function.least_twist) and least.twist != 1:
        line += f"; its twist by {least.twist} has conductor {least.conductor}"
    return line
