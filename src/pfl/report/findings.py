"""What a study found, and what it asked for and did not find: the head of the report and the last screen."""

from collections.abc import Iterator
from fractions import Fraction

from pfl.fibres.lfunction import HOLDS
from pfl.modular.paramodular import ParamodularMatch
from pfl.report import describe
from pfl.report.section import Section
from pfl.satotate.groups import GENERIC
from pfl.store.outcome import Finding
from pfl.store.settings import point_slug

_LISTED_CONDUCTORS = 6


def findings(section: Section) -> Iterator[Finding]:
    def finding(anchor: str, what: str, phi: Fraction | None, text: str, found: bool = True) -> Finding:
        return Finding(section.name, f"{anchor}-{section.slug}", what, phi, text, found)

    for stage, reason in section.left_out.items():
        yield finding("in", stage, None, reason, False)
    if scan := section.scan:
        special = {0: "no special point", 1: "1 special point"}.get(
            scan.special_count, f"{scan.special_count} special points"
        )
        yield finding(
            "scan", "scan", None, f"{special} among the {scan.points:,} of height up to {section.scan_height}"
        )
        if undecided := scan.counts.get("undecided"):
            yield finding(
                "scan", "scan", None, f"{undecided:,} points are undecided; more primes may decide them", False
            )
        for match in scan.matches or ():
            yield finding("scan", "paramodular form", match.phi, _match_text(match))
    attractors = set()
    for fibre in section.special.points if section.special else ():
        phi = Fraction(fibre.phi) if fibre.phi and fibre.phi != "infinity" else None
        what = f"{fibre.kind} at {fibre.place}" if phi is None else fibre.kind
        if fibre.kind == "attractor":
            attractors.add(phi)
        if named := [form.name for form in fibre.forms if form.level]:
            yield finding("special", what, phi, " and ".join(named))
        elif fibre.kind == "attractor":
            yield finding("special", what, phi, fibre.note or "its factors split")
        for form in fibre.forms:
            if form.message:
                yield finding("special", f"weight-{form.weight} form of the {what}", phi, form.message, False)
    if section.special and section.special.splits_everywhere:
        yield finding("special", "attractors", None, "the family splits everywhere")
    if census := section.census:
        conductors = ", ".join(str(own.conductor) for own in census.points[:_LISTED_CONDUCTORS])
        more = f" and {len(census.points) - _LISTED_CONDUCTORS} more" if len(census.points) > _LISTED_CONDUCTORS else ""
        if conductors:
            yield finding("census", "census", None, f"conductors {conductors}{more}")
        if census.undecided:
            text = f"{len(census.undecided)} undecided, which may have a conductor up to {census.max_conductor}"
            yield finding("census", "census", None, text, False)
        elif not conductors:
            yield finding(
                "census", "census", None, f"no point covered has a conductor up to {census.max_conductor}", False
            )
    ordinary = []
    for point in (own for own in section.points if own.phi not in attractors):
        forms = [form.name for form in point.forms or () if form.level]
        if point.class_ == "undecided":
            yield finding(
                "classes", "class", point.phi, f"{describe.class_name(point)}, from {point.primes} primes", False
            )
        if point.attractor:
            yield finding("classes", "attractor", point.phi, " and ".join(forms) or point.class_)
        elif (point.class_ in GENERIC[section.calibration.order] and not forms) or point.class_ == "singular":
            ordinary.append(f"{point.class_} at {point.phi}")
        elif point.class_ != "undecided":
            yield finding("classes", "special point", point.phi, ", ".join([point.class_, *forms]))
        for form in point.forms or ():
            if form.message:
                yield finding("classes", f"weight-{form.weight} form", point.phi, form.message, False)
    for own in section.lfunctions:
        anchor = f"lfunction-{point_slug(own.phi)}"
        yield finding(anchor, "L-function", own.phi, describe.lfunction_line(own), own.status == HOLDS)
        if own.matches is not None:
            text = "; ".join(map(_match_text, own.matches)) or "none in the table matches"
            yield finding(anchor, "paramodular form", own.phi, text, bool(own.matches))
    if ordinary:
        yield finding("classes", "classes", None, ", ".join(ordinary))
    for check in section.checks:
        if check.skipped:
            yield finding(
                "in", "references", None, f"{check.skipped} have no factor within reach to compare with", False
            )


def _match_text(match: ParamodularMatch) -> str:
    return f"level {match.level}" if match.twist == 1 else f"level {match.level}, twisted by {match.twist}"
