"""The results of arXiv:2604.01191, set beside those of a study."""

from fractions import Fraction

from pfl.modular.form import Newform
from pfl.notation.catalogue import lookup
from pfl.report.describe import bits
from pfl.report.section import Section
from pfl.store.layout import Layout
from pfl.store.parquet import by_point, read_rows
from pfl.study.memory import Measurement

_LARGEST = 1048573
_CM_FORMS = {
    "1": ("flying-batman", "15.3.d.b"),
    "-1/2": ("flying-batman", "12.3.c.a"),
    "1/8": ("semicircle", "8.3.d.a"),
    "-1/8": ("flying-batman", "24.3.h.b"),
    "-1/32": ("flying-batman", "12.3.c.a"),
    "1/64": ("flying-batman", "15.3.d.b"),
}
_MISSING = "not in this study"


def comparison(layout: Layout, sections: list[Section], measurements: list[Measurement]) -> list[list[str]]:
    """Rows of: the result, the paper's value, ours, and a note."""

    def section(name: str) -> Section | None:
        op = lookup(name)
        return next(
            (candidate for candidate in sections if op and candidate.calibration.fingerprint == op.fingerprint), None
        )

    return [*_quintic(layout, section("quintic"), measurements), *_k3(section("domb")), *_paramodular(section("4.2.5"))]


def _quintic(layout: Layout, section: Section | None, measurements: list[Measurement]) -> list[list[str]]:
    stored = by_point(read_rows(layout.view(section.slug) / "points.parquet")) if section else {}
    outcome = stored.get(Fraction(-1), {}).get(_LARGEST)
    a = outcome.coefficients if outcome else ()
    factor = f"{a[1]}, {Fraction(a[2], _LARGEST)}" if a else _MISSING
    checks = section.checks if section else ()
    published = [check.compared for check in checks if check.check == "published values"]
    table = next((m for m in measurements if (m.variant, m.p) == ("native", _LARGEST)), None)
    largest = {m.variant: m for m in sorted(measurements, key=lambda m: m.p)}
    ratio = _MISSING
    if largest:
        exact, truncated = largest["rational"], largest["truncated"]
        ratio = f"{exact.megabytes:.0f} MB against {truncated.megabytes:.1f} MB, at p = {exact.p}"
    return [
        [f"Quintic, p = {_LARGEST}, φ = -1: a₁ and a₂/p", "-1576492860, 2672053179370", factor, ""],
        [
            "Quintic against controlledreduction",
            "agrees",
            f"{published[0]} of {published[0]} agree" if published else _MISSING,
            "",
        ],
        [
            f"Quintic, whole table at p = {_LARGEST}",
            "22 minutes, 8500 MB",
            f"{table.seconds:.1f} s, {table.megabytes:.0f} MB" if table else _MISSING,
            "Different machines. Ours is the memory above the interpreter's own.",
        ],
        [
            "Memory of exact against truncated periods",
            "5530 MB against 29 MB, at order 26100",
            ratio,
            "The gap grows with p.",
        ],
    ]


def _k3(section: Section | None) -> list[list[str]]:
    counts = section.scan.summary.counts if section and section.scan else None
    expected = {"batman": 75937, "wing": 151, "flying-batman": 5, "semicircle": 1, "singular": 0, "undecided": 0}
    notes = {"singular": "The paper counts the singular points 1/4 and 1/16 as Batman."}
    rows = [
        [
            f"K3 scan to height 250: {name}",
            str(count),
            str(counts.get(name, 0)) if counts else _MISSING,
            notes.get(name, ""),
        ]
        for name, count in expected.items()
    ]
    points = {str(point.phi): point for point in section.classes} if section else {}
    for phi, (name, label) in _CM_FORMS.items():
        ours, note = _MISSING, ""
        if point := points.get(phi):
            form = point.forms[0] if point.forms else Newform(3)
            ours = f"{point.class_}, {form.label or 'no form'}"
            note = f"{form.agreeing} eigenvalues agree." if form.label else ""
        rows.append([f"K3 at φ = {phi}", f"{name}, {label}", ours, note])
    for phi, name in (("3", "batman"), ("2/7", "wing")):
        rows.append([f"K3 at φ = {phi}", name, points[phi].class_ if phi in points else _MISSING, ""])
    return rows


def _paramodular(section: Section | None) -> list[list[str]]:
    functions = section.lfunctions if section else ()
    level_79 = next((function for function in functions if function.phi == -1 and function.conductor), None)
    level = f"{level_79.conductor}, {level_79.sign:+d}" if level_79 else _MISSING
    accuracy = f"{bits(level_79.accuracy_bits)} bits, primes to {level_79.largest_prime}" if level_79 else _MISSING
    return [
        ["4.2.5 at φ = -1: level and sign", "79, +1", level, "The paper takes these from a database."],
        [
            "4.2.5 at φ = -1: functional equation",
            "1889 bits, primes to 104729",
            accuracy,
            "We test at t = 1.01, which reaches a little further than PARI's default.",
        ],
    ]
