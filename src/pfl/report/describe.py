"""Results in words, for the terminal, notebooks and the report's findings."""

from html import escape

from pfl.euler.calibration.summary import OperatorSummary
from pfl.fibres.census.result import CensusData
from pfl.fibres.lfunction import HOLDS, LFunctionData
from pfl.fibres.special.result import SpecialData, SpecialPoint
from pfl.modular.form import Newform
from pfl.satotate.point import PointStatistics

Fields = list[tuple[str, object]]
_SHOWN_ZEROS, _SHOWN_TERMS = 6, 5


def as_text(fields: Fields) -> str:
    width = max(len(name) for name, _ in fields)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in fields)


def as_html(fields: Fields) -> str:
    row = '<tr><th style="text-align: left">{}</th><td style="text-align: left">{}</td></tr>'
    return f"<table>{''.join(row.format(escape(name), escape(str(value))) for name, value in fields)}</table>"


def operator_fields(found: OperatorSummary) -> Fields:
    def exponents(values: tuple[object, ...]) -> str:
        return f"exponents {', '.join(map(str, values))}"

    return [
        ("operator", found.operator),
        ("order", found.order),
        ("degree", found.degree),
        ("C", found.C),
        ("K", found.K),
        ("D", found.D),
        ("scale", found.scale),
        ("z = 0", f"{exponents((0,) * found.order)} (MUM)"),
        *((f"{x.factor} = 0", f"{exponents(x.exponents)} ({x.kind})") for x in found.singularities),
        ("z = infinity", exponents(found.exponents_at_infinity)),
        *identification_fields(found),
    ]


def identification_fields(found: OperatorSummary) -> Fields:
    series = {"period": found.period, "mirror map": found.mirror_map, "instantons": found.instanton_numbers}
    fields: Fields = [
        (name, f"{', '.join(map(str, terms[:_SHOWN_TERMS]))}, ...") for name, terms in series.items() if terms
    ]
    if own := found.integrality:
        bases = {"period": own.period, "structure series": own.structure_series, "mirror map": own.mirror_map}
        parts = [f"{name} N = {base}" if base else f"{name} not N-integral" for name, base in bases.items()]
        fields.append(("integrality", f"{', '.join(parts)}; to {own.terms} terms"))
    if found.coordinate:
        fields.append(("coordinate", f"z = {found.coordinate}; points are given as phi"))
    if found.mum_points and len(found.mum_points) > 1:
        fields.append(("MUM points", f"phi = {', '.join(found.mum_points)}; --mum chooses"))
    if found.field:
        fields.append(("field", found.field))
    return fields


def statistics_fields(found: PointStatistics) -> Fields:
    fields: Fields = [("class", class_name(found)), ("primes", found.primes)]
    fields += [
        (f"mean of {name}", f"{mean: .4f} +- {error:.4f}") for name, (mean, error) in (found.features or {}).items()
    ]
    fields += [(f"distance to {name}", f"{value:.1f}") for name, value in (found.distances or {}).items()]
    if found.margin is not None:
        fields.append(("margin", round(found.margin, 1)))
    if found.singular:
        fields.append(("singular fibre", f"{found.singular}; the statistics are those of its piece of degree 2"))
    if found.attractor is not None:
        fields.append(("attractor", found.attractor))
    for form in found.forms or ():
        fields.append((f"weight-{form.weight} form", form_text(form)))
    return fields


def class_name(found: PointStatistics) -> str:
    return f"{found.class_} ({found.reason})" if found.reason else found.class_


def form_text(form: Newform) -> str:
    text = form.message or f"{form.name}: {list(form.coefficients or ())}".removesuffix(": []")
    return f"{text}; {form.agreeing} of {form.compared} eigenvalues agree" if form.compared else text


def lfunction_fields(found: LFunctionData) -> Fields:
    fields: Fields = [("split off" if own.split_off else "piece", own.name) for own in found.components or ()]
    if found.sources is None:
        return [*fields, ("not found", found.message)]
    fields += [
        ("conductor", f"{found.conductor} ({found.sources.conductor})"),
        ("sign", f"{found.sign} ({found.sources.sign})"),
        ("accuracy", f"{found.accuracy_bits} bits, with primes up to {found.largest_prime}"),
        *((f"factor at {own.p}", f"{list(own.coefficients)} ({own.source})") for own in found.factors or ()),
    ]
    if (least := found.least_twist) and least.twist != 1:
        fields.append(("least twist", f"by {least.twist}: conductor {least.conductor}, sign {least.sign}"))
    if found.rank is not None:
        name = f"derivative {found.rank} at the centre" if found.rank else "central value"
        fields += [("apparent rank", found.rank), (name, found.leading_derivative)]
    if found.zeros:
        fields.append(("first zeros", ", ".join(map(str, found.zeros[:_SHOWN_ZEROS]))))
    for match in found.matches or ():
        counts = f"{match.agreements} eigenvalues agree, {match.predictions} are new"
        fields.append(("paramodular form", f"level {match.level}, twist {match.twist}: {counts}"))
    if found.matches == ():
        fields.append(("paramodular form", "none in the table matches"))
    return fields


def special_text(point: SpecialPoint) -> str:
    return " and ".join(form.message or form.name for form in point.forms) or point.note or "no form"


def special_fields(found: SpecialData) -> Fields:
    fields: Fields = []
    for point in found.points:
        fields.append((f"{point.kind} at {point.place}", special_text(point)))
        fields += [
            ("", f"weight {form.weight}: {list(form.coefficients)}") for form in point.forms if form.coefficients
        ]
        if point.eigenvalues:
            shown = ", ".join(f"{p} ({root}): {a}, {b}" for p, root, a, b in point.eigenvalues[:_SHOWN_ZEROS])
            fields.append(("", f"eigenvalues at p (root): {shown}"))
    return [*fields, ("attractors", found.search)]


def census_fields(found: CensusData) -> Fields:
    fields: Fields = [
        (
            str(own.phi),
            f"conductor {own.conductor}, sign {own.sign:+d}, rank {own.rank}, {own.class_}, zero {own.first_zero}",
        )
        for own in found.points
    ]
    return [
        *fields,
        *((str(own.phi), f"undecided: {own.reason}") for own in found.undecided),
        ("covered", found.covered),
    ]


def lfunction_line(found: LFunctionData) -> str:
    if found.status != HOLDS:
        return found.message
    rank = "" if found.rank is None else f", rank {found.rank}"
    line = f"conductor {found.conductor}, sign {found.sign:+d}{rank}, checked to {abs(found.accuracy_bits or 0)} bits"
    if (least := found.least_twist) and least.twist != 1:
        line += f"; its twist by {least.twist} has conductor {least.conductor}"
    return line
