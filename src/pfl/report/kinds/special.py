"""The attractors and the singular fibres."""

from collections.abc import Iterator
from fractions import Fraction

from pfl.fibres.scope import Feature
from pfl.fibres.special.result import SpecialData
from pfl.report.describe import curve_text
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.tables import write_table
from pfl.store.files import write_json
from pfl.store.outcome import Finding
from pfl.study.kinds.kind import records
from pfl.study.kinds.special import KIND


def _export(writer: Writer) -> SpecialData:
    (special,) = records(KIND, writer.view)
    write_json(writer.exports.path("tables/special.json"), writer.view.provenance("special"), special)
    if locus := special.locus:
        from pfl.report import figures

        curves = [[curve.equation, curve.degrees, curve.kind, curve.points] for curve in locus.curves]
        write_table(writer.exports, "tables/special", ["curve", "degrees", "kind", "points"], curves)
        writer.save("split_curves", figures.split_points(locus.counts[-1].p, locus.points, locus.curves))
        return special
    rows = [
        [point.kind, point.place, *((form.weight, form.level, form.label) if form else [None] * 3)]
        for point in special.points
        for form in point.forms or (None,)
    ]
    write_table(writer.exports, "tables/special", ["kind", "phi", "weight", "level", "label"], rows)
    # Among a file's many operators, a picture with no attractor in it is not worth its time.
    if special.counts and (special.counts.by_attractor or not writer.view.entry.from_file):
        from pfl.report import figures

        writer.save("split_residues", figures.split_counts(special.counts, [point.place for point in special.points]))
    return special


def _findings(subject: Subject, special: SpecialData) -> Iterator[Finding]:
    if special.locus:
        for curve in special.locus.curves:
            yield subject.finding(
                Priority.ATTRACTOR, "special", f"the factor on {curve.equation} = 0", None, curve_text(curve)
            )
    if special.locus and not special.locus.curves and not special.splits_everywhere:
        yield subject.miss(Priority.SUMMARY, "special", "curves on which the factor splits", None, special.search)
    for fibre in special.points:
        phi = Fraction(fibre.phi) if fibre.phi and fibre.phi != "infinity" else None
        what = f"{fibre.kind} at {fibre.place}" if phi is None else fibre.kind
        priority = Priority.ATTRACTOR if fibre.kind == "attractor" else Priority.SINGULAR_FIBRE
        if names := [form.name for form in fibre.forms if form.level]:
            yield subject.finding(priority, "special", what, phi, " and ".join(names))
        elif fibre.kind == "attractor":
            yield subject.finding(priority, "special", what, phi, fibre.note or "its factors split")
        for form in fibre.forms:
            if form.message:
                yield subject.miss(priority, "special", f"weight-{form.weight} form of the {what}", phi, form.message)
    if special.splits_everywhere:
        yield subject.finding(Priority.SUMMARY, "special", "attractors", None, "the family splits everywhere")


PART = Part(KIND, "special fibres", _export, _findings, feature=Feature.SPECIAL)
