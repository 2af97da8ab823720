"""Results in words, for the terminal, notebooks and the report's findings."""

from html import escape

from pfl.frobenius.calibration.summary import OperatorSummary
from pfl.lfunction.result import HOLDS, LFunctionData
from pfl.modular.form import Newform
from pfl.satotate.point import PointStatistics

Fields = list[tuple[str, object]]
_SHOWN_ZEROS = 6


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
    ]


def statistics_fields(found: PointStatistics) -> Fields:
    fields: Fields = [("class", class_name(found)), ("primes", found.primes)]
    fields += [
        (f"mean of {name}", f"{mean: .4f} +- {error:.4f}") for name, (mean, error) in (found.features or {}).items()
    ]
    fields += [(f"distance to {name}", f"{value:.1f}") for name, value in (found.distances or {}).items()]
    if found.margin is not None:
        fields.append(("margin", round(found.margin, 1)))
    if found.attractor is not None:
        fields.append(("attractor", found.attractor))
    for form in found.forms or ():
        agreement = f"{form.agreeing} of {form.compared} eigenvalues agree"
        text = form.message or f"{form.label}: {list(form.coefficients or ())}; {agreement}"
        fields.append((f"weight-{form.weight} form", text))
    return fields


def class_name(found: PointStatistics) -> str:
    return f"{found.class_} ({found.reason})" if found.reason else found.class_


def form_name(form: Newform) -> str:
    return form.label or f"no form of weight {form.weight}"


def lfunction_fields(found: LFunctionData) -> Fields:
    if found.sources is None:
        return [("not found", found.message)]
    fields: Fields = [
        ("conductor", f"{found.conductor} ({found.sources.conductor})"),
        ("sign", f"{found.sign} ({found.sources.sign})"),
        ("accuracy", f"{found.accuracy_bits} bits, with primes up to {found.largest_prime}"),
        *((f"factor at {own.p}", f"{list(own.coefficients)} ({own.source})") for own in found.factors or ()),
    ]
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


def lfunction_line(found: LFunctionData) -> str:
    if found.status != HOLDS:
        return found.message
    rank = "" if found.rank is None else f", rank {found.rank}"
    return f"conductor {found.conductor}, sign {found.sign:+d}{rank}, checked to {found.accuracy_bits} bits"
