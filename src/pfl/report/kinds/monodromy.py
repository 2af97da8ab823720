"""The monodromy matrices, the lattice, and the picture of the loops."""

from collections.abc import Iterator

from pfl.analytic.result import Basis, MonodromyData
from pfl.report.describe_periods import topology_line
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.store.files import write_json
from pfl.store.outcome import Finding
from pfl.study.kinds.kind import records
from pfl.study.kinds.monodromy import KIND


def _export(writer: Writer) -> MonodromyData:
    (monodromy,) = records(KIND, writer.view)
    write_json(writer.exports.path("tables/monodromy.json"), writer.view.provenance("monodromy"), monodromy)
    # Among a file's many operators, the picture would take longer than the matrices.
    if not writer.view.entry.from_file:
        from pfl.report import plane

        writer.save("loops", plane.loops_figure(monodromy.points))
    return monodromy


def _findings(subject: Subject, monodromy: MonodromyData) -> Iterator[Finding]:
    if monodromy.lattice is None and monodromy.basis == Basis.FROBENIUS:
        yield subject.miss(Priority.SUMMARY, "monodromy", "rational monodromy", None, "the matrices are given as balls")
    else:
        text = (
            topology_line(monodromy.topology) if monodromy.topology else "integral" if monodromy.lattice else "rational"
        )
        yield subject.finding(Priority.SUMMARY, "monodromy", "monodromy", None, text)


PART = Part(KIND, "monodromy", _export, _findings)
