"""The picture of the singular points and of paths among them.

Their sizes span many powers of ten, so it keeps the argument of z, and its radius grows as log |z|.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from flint import acb
from matplotlib.figure import Figure

from pfl.analytic.balls import BITS_PER_DIGIT, log2
from pfl.analytic.paths import Plane
from pfl.analytic.reading import as_point
from pfl.analytic.result import Loop, PeriodData
from pfl.arith.precision import working_bits
from pfl.operators.chart import Chart
from pfl.operators.operator import Operator
from pfl.report.figures import BLUE, ORANGE, RED, canvas

_SAMPLES, _MOST_LABELS, _MOST_CIRCLES = 60, 12, 5
_GREY = "#8a94a0"
Way = tuple[Sequence[str], str]
"""The values of phi at the corners of a path, and at its end."""


def loops_figure(loops: Sequence[Loop]) -> Figure:
    """The singular points, numbered in the order of the product, with the path to each."""
    finite = loops[1:-1]
    marks = [(loop.phi, str(number)) for number, loop in enumerate(finite, 1)]
    return _figure(Chart.at(loops[0].phi), marks, [(loop.path, loop.phi) for loop in finite], False)


def paths_figure(op: Operator, results: Sequence[PeriodData]) -> Figure:
    """The singular points, and the path to each point at which there are periods."""
    plane = Plane(op)
    marks = [(plane.name(point), "") for point in plane.singular[1:]]
    return _figure(op.chart, marks, [(periods.path, periods.phi) for periods in results], True)


def _figure(chart: Chart, marks: Sequence[tuple[str, str]], ways: Sequence[Way], marks_ends: bool) -> Figure:
    def finite(texts: Sequence[str]) -> list[acb]:
        points = (as_point(text).in_z(chart) for text in texts)
        with working_bits(64):
            return [point.ball().mid() for point in points if len(point.polynomial) > 1 and point.polynomial[0]]

    singular = finite([phi for phi, _ in marks])
    lines = [line for corners, end in ways if (line := finite([*corners, end]))]
    sizes = [_log10(z) for z in (*singular, *(z for line in lines for z in line))]
    margin = max(0.6, (max(sizes) - min(sizes)) / 4)
    least, most = min(sizes) - margin, max(sizes) + margin / 3

    def place(z: acb) -> complex:
        return complex(z.sgn()) * max(0, _log10(z) - least) if _log10(z) > least else 0j

    figure, axes = canvas("", "")
    figure.set_figheight(4.4)
    step = math.ceil((most - least) / _MOST_CIRCLES)
    for power in range(math.ceil(least + margin / 3), math.floor(most) + 1, step):
        circle = (power - least) * np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.plot(circle.real, circle.imag, color="#d5dae1", linewidth=0.7)
        axes.annotate(f"$10^{{{power}}}$", (0, least - power), ha="center", va="bottom", fontsize=8, color=_GREY)
    for number, line in enumerate(lines):
        between = (a + (b - a) * t for a, b in pairwise(line) for t in np.linspace(0, 1, _SAMPLES).tolist())
        curve = np.array([0, place(line[0]), *map(place, between)])
        axes.plot(curve.real, curve.imag, color=BLUE, linewidth=1.2, label=None if number else "path")
    _dots(axes, [0j, *map(place, singular)], RED, "x", "singular point")
    if marks_ends and lines:
        _dots(axes, [place(line[-1]) for line in lines], ORANGE, "o", "end")
    for z, (_, name) in zip(map(place, singular), marks if len(marks) <= _MOST_LABELS else (), strict=False):
        axes.annotate(name, (z.real, z.imag), xytext=(0, -14), textcoords="offset points", ha="center", fontsize=9)
    axes.set(xlim=(least - most, most - least), ylim=(least - most, most - least), aspect="equal")
    axes.set_axis_off()
    axes.set_title(f"z = {chart.text or 'phi'}, with circles of constant |z|".replace("phi", r"$\varphi$"), fontsize=10)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _log10(z: acb) -> float:
    return log2(abs(z)) / BITS_PER_DIGIT


def _dots(axes: Any, places: Sequence[complex], colour: str, marker: str, name: str) -> None:
    axes.scatter([z.real for z in places], [z.imag for z in places], c=colour, marker=marker, label=name, zorder=3)
