"""The L-functions at the points that a study names."""

from collections.abc import Iterator
from dataclasses import replace

from pfl.exchange.gp import gp_source
from pfl.fibres.lfunction import HOLDS, LFunctionData
from pfl.fibres.scope import Feature
from pfl.report.describe import SHOWN_COEFFICIENTS, lfunction_line, match_text
from pfl.report.part import Part, Priority, Subject, Writer
from pfl.report.tables import write_table
from pfl.store.files import write_json, write_text
from pfl.store.outcome import Finding
from pfl.store.settings import point_slug
from pfl.study.kinds.kind import records
from pfl.study.kinds.lfunctions import KIND

_SHOWN_EIGENVALUES = 14


def _export(writer: Writer) -> tuple[LFunctionData, ...]:
    return tuple(_export_one(writer, function) for function in records(KIND, writer.view))


def _export_one(writer: Writer, function: LFunctionData) -> LFunctionData:
    """The page keeps only the first coefficients and eigenvalues."""
    from pfl.report import figures

    exports, name = writer.exports, point_slug(function.phi)
    coefficients, eigenvalues = function.dirichlet_coefficients, function.hecke_eigenvalues
    write_json(exports.path(f"tables/lfunction_{name}.json"), writer.view.provenance("lfunction"), function)
    if eigenvalues is not None:
        write_table(exports, f"tables/hecke_{name}", ["p", "l1", "l2"], eigenvalues)
    if function.status == HOLDS and function.curve:
        write_text(exports.path(f"tables/lfunction_{name}.gp"), gp_source(function))
        writer.save(f"accuracy_{name}", figures.accuracy_curve(function.curve))
    if function.z_function:
        writer.save(f"z_{name}", figures.z_function(function.z_function, function.zeros or ()))
    return replace(
        function,
        dirichlet_coefficients=coefficients and coefficients[:SHOWN_COEFFICIENTS],
        hecke_eigenvalues=eigenvalues and eigenvalues[:_SHOWN_EIGENVALUES],
        z_function=None,
    )


def _findings(subject: Subject, functions: tuple[LFunctionData, ...]) -> Iterator[Finding]:
    for function in functions:
        anchor, phi = f"lfunction-{point_slug(function.phi)}", function.phi
        line = subject.finding if function.status == HOLDS else subject.miss
        yield line(Priority.L_FUNCTION, anchor, "L-function", phi, lfunction_line(function))
        if function.matches is not None:
            line = subject.finding if function.matches else subject.miss
            text = "; ".join(map(match_text, function.matches)) or "none in the table matches"
            yield line(Priority.PARAMODULAR_FORM, anchor, "paramodular form", phi, text)


def _equations(functions: tuple[LFunctionData, ...]) -> int:
    return [function.status for function in functions].count(HOLDS)


PART = Part(KIND, "L-functions", _export, _findings, equations=_equations, feature=Feature.L_FUNCTIONS)
