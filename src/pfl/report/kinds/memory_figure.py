"""The figure of memory against the prime."""

from pfl.report.part import Part, Subject, WholeStudy
from pfl.report.tables import write_table
from pfl.study.kinds.memory_figure import KIND, measurements


def _overview(study: WholeStudy, operators: dict[Subject, None]) -> str | None:
    if not (points := measurements(study.layout, study.settings)):
        return None
    from pfl.report import figures

    rows = [[point.variant, point.p, f"{point.megabytes:.2f}", f"{point.seconds:.3f}"] for point in points]
    write_table(study.exports, "memory", ["variant", "p", "megabytes", "seconds"], rows)
    return figures.save(figures.memory(points), study.exports, "memory")


PART = Part(KIND, "memory figure", overview=_overview)
