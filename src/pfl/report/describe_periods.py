"""Periods and monodromy in words."""

from collections.abc import Sequence

from pfl.analytic.result import Loop, MonodromyData, PeriodData, Topology
from pfl.report.describe import Fields, listed


def entry_text(entry: tuple[str, str]) -> str:
    """A complex number from its two parts.

    >>> entry_text(("1.5", "-2.0")), entry_text(("0", "2.0")), entry_text(("0", "0"))
    ('1.5 - 2.0i', '2.0i', '0')
    """
    real, imaginary = entry
    if imaginary == "0":
        return real
    return f"{imaginary}i" if real == "0" else f"{real} + {imaginary}i".replace("+ -", "- ")


def path_text(corners: Sequence[str]) -> str:
    """The way from the origin."""
    return f"through {listed(corners)}" if corners else "straight"


def column_name(periods: PeriodData, j: int) -> str:
    """What column j of the matrix is."""
    if periods.exponents is None:
        return ("y", "theta y")[j] if j < 2 else f"theta^{j} y"
    r = periods.exponents[j]
    logs = periods.exponents[:j].count(r)
    power = "1" if r == 0 else "t" if r == 1 else f"t^{r}" if r.denominator == 1 else f"t^({r})"
    logarithm = ("", "log t")[logs] if logs < 2 else f"log(t)^{logs}/{logs}!"
    return f"{power} {logarithm}".strip() if r or not logs else logarithm


def period_fields(periods: PeriodData) -> Fields:
    """What `pfl periods` shows."""
    fields: Fields = [("point", periods.phi), ("path", path_text(periods.path)), ("basis", periods.note)]
    if periods.exponents is not None:
        fields.append(("singular", "each period is given in the local basis, by the leading terms of its solutions"))
    for i, row in enumerate(periods.matrix):
        for j, entry in enumerate(row):
            name = column_name(periods, j)
            fields.append((f"{name}_{i}" if periods.exponents is None else f"y_{i}: {name}", entry_text(entry)))
    return [*fields, ("error", f"less than {periods.radius} in each part")]


def topology_line(topology: Topology) -> str:
    """H3, c2H and chi."""
    modulo = f" modulo {topology.c2H_modulo}" if topology.c2H_modulo else ""
    index = f", with the index {topology.index}" if topology.index > 1 else ""
    return f"H3 = {topology.H3}, c2H = {topology.c2H}{modulo}, chi = {topology.chi}{index}"


def loop_cells(loop: Loop) -> list[list[str]]:
    """The entries of a loop's matrix as text."""
    if loop.matrix is not None:
        return [list(map(str, row)) for row in loop.matrix]
    return [list(map(entry_text, row)) for row in loop.balls or ()]


def _matrix_fields(name: str, cells: Sequence[Sequence[str]]) -> Fields:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in cells]
    return [("" if i else name, f"[{line}]") for i, line in enumerate(lines)]


def monodromy_fields(monodromy: MonodromyData) -> Fields:
    """What `pfl monodromy` shows."""
    fields: Fields = [("basis", monodromy.note)]
    for loop in monodromy.points:
        way = f"; path {path_text(loop.path)}" if loop.path else ""
        fields += [
            (f"at {loop.phi}", f"exponents {listed(loop.exponents)}{way}"),
            *_matrix_fields("", loop_cells(loop)),
        ]
    fields.append(("product", "1, in this order, where a loop takes the column y of periods to M y"))
    if radius := monodromy.points[0].radius:
        fields.append(("error", f"less than {radius} in each part"))
    if monodromy.lattice:
        fields += _matrix_fields("integral basis", [list(map(str, row)) for row in monodromy.lattice])
    if topology := monodromy.topology:
        others = f"; other lattices have H3 = {listed(topology.other_H3)}" if topology.other_H3 else ""
        fields.append(("topology", topology_line(topology) + others))
    return fields
