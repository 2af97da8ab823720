"""The Sato-Tate classes of single points."""

from collections.abc import Iterator

from pfl.fibres.scope import Feature
from pfl.report.describe import class_name
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.tables import write_table
from pfl.satotate.groups import GENERIC
from pfl.satotate.point import PointStatistics
from pfl.store.outcome import Finding
from pfl.store.settings import point_slug
from pfl.study.kinds.classes import KIND
from pfl.study.kinds.kind import records

# Every point is in the files; the page draws only this many for an operator.
_MOST_DRAWN_POINTS = 12
_HEADER = ["phi", "class", "primes", "m1", "m2", "m3", "m4", "m5", "newforms"]


def _export(writer: Writer) -> tuple[PointStatistics, ...]:
    from pfl.report import figures

    (record,) = records(KIND, writer.view)
    points = sorted(record.points, key=lambda point: not point.forms)
    for point in [point for point in points if point.histogram][:_MOST_DRAWN_POINTS]:
        # The statistics of a singular fibre are those of its piece of degree 2, which has a weight of its own.
        degree, weight = (2, None) if point.singular else (writer.type.degree, writer.type.weight)
        figure = figures.histogram(degree, point.histogram or (), point.point_masses or (), point.class_, weight)
        writer.save(f"histogram_{point_slug(point.phi)}", figure)
    write_table(writer.exports, "tables/sato_tate", _HEADER, [_row(point) for point in points])
    return tuple(points)


def _row(point: PointStatistics) -> list[object]:
    moments = [f"{moment:.3f}" for moment in point.moments[1:]] or [""] * 5
    forms = " ".join(form.label or str(form.level or "?") for form in point.forms or ())
    return [point.phi, point.class_, point.primes, *moments, forms]


def _findings(subject: Subject, points: tuple[PointStatistics, ...]) -> Iterator[Finding]:
    generic = []
    for point in points:
        phi, forms = point.phi, [form.name for form in point.forms or () if form.level]
        if point.class_ == "undecided":
            reason = f"{class_name(point)}, from {point.primes} primes"
            if point.generic_group:
                reason = f"no list of groups is known for its Hodge numbers; the generic one is {point.generic_group}"
            yield subject.miss(Priority.GENERIC, "classes", "class", phi, reason)
        if point.attractor:
            yield subject.finding(Priority.ATTRACTOR, "classes", "attractor", phi, " and ".join(forms) or point.class_)
        elif (point.class_ in GENERIC.get(subject.order, ()) and not forms) or point.class_ == "singular":
            generic.append(f"{point.class_} at {phi}")
        elif point.class_ != "undecided":
            text = ", ".join([point.class_, *forms])
            yield subject.finding(Priority.SPECIAL_POINT, "classes", "special point", phi, text)
        for form in point.forms or ():
            if form.message:
                yield subject.miss(Priority.SPECIAL_POINT, "classes", f"weight-{form.weight} form", phi, form.message)
    if generic:
        yield subject.finding(Priority.GENERIC, "classes", "classes", None, ", ".join(generic))


PART = Part(KIND, "classes", _export, _findings, feature=Feature.CLASSES)
