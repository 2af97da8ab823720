"""The figures. None of them shows a user's label, so each is safe and can be reused under any caption."""

import base64
import io
import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from pfl.arith.weil import WeilType
from pfl.fibres.census.result import CensusPoint
from pfl.fibres.special.result import SplitCounts, SplitCurve, SplitPoint
from pfl.report.describe import bits
from pfl.satotate.groups import FINE, GENERIC, groups
from pfl.store.exports import Exports
from pfl.store.files import atomically
from pfl.study.memory import Measurement

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"]
_PNG_DPI = 130
# By degree, the two moments that best tell its classes apart.
_SCAN_MOMENTS = {3: ("x^3", "x^4"), 5: ("x^5", "x^2")}


class _Figure(Figure):
    """Shows itself in a notebook, whether or not pyplot has been set up there."""

    def _repr_png_(self) -> bytes:
        drawn = io.BytesIO()
        self.savefig(drawn, format="png", dpi=_PNG_DPI)
        return drawn.getvalue()


def _a1_label(weight: int | None) -> str:
    if weight is None:
        return "$a_1/p^{w/2}$"
    power = f"{weight}/2" if weight % 2 else str(weight // 2)
    return "$a_1/p$" if power == "1" else f"$a_1/p^{{{power}}}$"


def canvas(x_label: str, y_label: str, width: float = 5.2) -> tuple[Figure, Any]:
    """An empty figure and its axes, in the style of the report. The `width` is in inches."""
    figure = _Figure(figsize=(width, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, exports: Exports, name: str) -> str:
    """Writes NAME.png and NAME.pdf, and returns the PNG as a data address."""
    images = _encoded(figure)
    for kind, content in images.items():
        with atomically(exports.path(f"{name}.{kind}")) as partial:
            partial.write_bytes(content)
    return "data:image/png;base64," + base64.b64encode(images["png"]).decode()


def _encoded(figure: Figure) -> dict[str, bytes]:
    """The PNG and the PDF, the same bytes each time. A palette keeps a page of a thousand figures small."""
    drawn, png, pdf = io.BytesIO(), io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=_PNG_DPI)
    Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(png, "png")
    figure.set_layout_engine("none")
    figure.savefig(pdf, format="pdf", dpi=200, metadata={"CreationDate": None})
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def histogram(
    order: int, counts: Sequence[int], masses: Sequence[tuple[int, int]], name: str, weight: int | None = None
) -> Figure:
    """The distribution of the normalised a1, with the density of the class `name`. The `weight` labels the axis.

    The bars and the density cover the continuous part alone. Point masses stand apart, on an axis of their own.
    """
    figure, axes = canvas(_a1_label(weight), "density")
    total = sum(counts) + sum(count for _, count in masses)
    edges = np.linspace(-order, order, len(counts) + 1)
    heights = np.array(counts) / total / (edges[1] - edges[0])
    axes.stairs(heights, edges, fill=True, color=SKY, alpha=0.75, label="computed")
    expected: dict[int, float] = {}
    if (
        name
        and order in GENERIC
        and (group := next((group for group in groups(order, FINE) if group.name == name), None))
    ):
        fine = np.linspace(-order, order, 40 * order + 1)
        density = np.zeros(len(fine) - 1)
        for x, *_, probability in group.components:
            if np.ptp(x) < 1e-9:
                expected[round(x[0])] = expected.get(round(x[0]), 0) + 1 / len(group.components)
            else:
                density += np.histogram(x, fine, weights=probability)[0] / len(group.components) / (fine[1] - fine[0])
        if order >= 4:  # these densities are bounded, so smoothing away the lattice's ripples hides nothing
            density = np.convolve(density, np.hanning(11) / np.hanning(11).sum(), "same")
        axes.plot((fine[1:] + fine[:-1]) / 2, density, color="black", linewidth=1.1, label=name)
    axes.set(xlim=(-order - 0.1, order + 0.1), ylim=(0, 1.2 * max(heights.max(), 0.1)))
    handles = axes.get_legend_handles_labels()[0]
    if masses or expected:
        right = axes.twinx()
        right.set(ylabel="point mass", ylim=(0, max([0.6, *(1.1 * count / total for _, count in masses)])))
        right.spines["top"].set_visible(False)
        places, shares = [x for x, _ in masses], [count / total for _, count in masses]
        right.vlines(places, 0, shares, color=RED)
        handles += right.plot(places, shares, "o", color=RED, markersize=4, label="point mass", clip_on=False)
        if expected:
            handles += right.plot(list(expected), list(expected.values()), "k_", markersize=14, label="its prediction")
    figure.legend(handles=handles, frameon=False, fontsize=8, ncols=4, loc="outside upper center", columnspacing=1)
    return figure


def weil_window(type: WeilType, counts: NDArray[np.float64], extent: tuple[float, float, float, float]) -> Figure:
    """Where the normalised (a1, a2) of the tables fall, and for USp(4) the boundary of the Weil window."""
    figure, axes = canvas(_a1_label(type.weight), f"$a_2/p^{{{type.weight}}}$")
    image = axes.imshow(np.ma.masked_equal(counts.T, 0), origin="lower", extent=extent, aspect="auto", cmap="viridis")
    figure.colorbar(image, label="factors")
    if type.degree == 4 and type.weight % 2:
        x = np.linspace(-4, 4, 201)
        axes.plot(x, x * x / 4 + 2, x, 2 * abs(x) - 2, color="black", linewidth=0.8)
    return figure


def scan_map(type: WeilType, columns: dict[str, Any], labelled: list[str]) -> Figure:
    """Each point of a scan by two of its moments, with the exact values of the classes that occur."""
    order = type.degree
    names = _SCAN_MOMENTS.get(order, ("x^2", "x^4"))
    across, up = (f"mean of ${name}$,  $x$ = {_a1_label(type.weight)}" for name in names)
    figure, axes = canvas(across, up, width=6.6)
    x, y, classes = (np.asarray(columns[name]) for name in (*names, "class"))
    present = sorted(
        set(classes) - {"singular"}, key=lambda name: (name == "undecided", -(classes == name).sum(), name)
    )
    for index, name in enumerate(present):
        chosen, colour = classes == name, "#999999" if name == "undecided" else COLOURS[index % len(COLOURS)]
        size = 4 if chosen.sum() > 1000 else 12 if chosen.sum() > 20 else 26
        axes.scatter(
            x[chosen], y[chosen], size, colour, linewidths=0, label=f"{name} ({chosen.sum():,})", rasterized=True
        )
    exact = np.array(
        [[g.mean[int(name[-1]) - 1] for name in names] for g in groups(order) if g.name in present]
    ).reshape(-1, 2)
    axes.plot(*exact.T, "k+", markersize=8, label="Haar measure")
    places = {phi: index for index, phi in enumerate(columns["phi"]) if phi in labelled}
    for name in present:
        if members := [phi for phi, index in places.items() if classes[index] == name]:
            rows = [places[phi] for phi in members]
            text = ", ".join(members[:6]) + (", ..." if len(members) > 6 else "")
            on_right = x[rows].mean() > np.mean(axes.get_xlim())
            offset, side = ((-10, -3), "right") if on_right else ((10, -3), "left")
            axes.annotate(
                text,
                (x[rows].min() if on_right else x[rows].max(), y[rows].mean()),
                offset,
                textcoords="offset points",
                ha=side,
                fontsize=8,
            )
    figure.legend(frameon=False, fontsize=8, loc="outside right upper")
    return figure


def accuracy_curve(curve: Sequence[tuple[int, int]]) -> Figure:
    """The bits to which a functional equation holds, from pairs of a largest prime and log2 of the error."""
    figure, axes = canvas("largest prime", "accuracy in bits")
    axes.plot([p for p, _ in curve], [bits(accuracy) for _, accuracy in curve], "o-", color=BLUE, markersize=3)
    return figure


def z_function(samples: Sequence[tuple[float, float]], zeros: Sequence[float]) -> Figure:
    """Z(t) on the critical line, from pairs (t, Z(t)), with its zeros."""
    figure, axes = canvas("$t$", "$Z(t)$")
    axes.axhline(0, color="#999999", linewidth=0.8)
    axes.plot(*np.array(samples).T, color=BLUE)
    axes.plot(zeros, np.zeros(len(zeros)), "o", color=RED, markersize=3)
    return figure


def split_counts(counts: SplitCounts, places: Sequence[str]) -> Figure:
    """At each prime, the residues whose factor splits, coloured by the attractors at the `places`."""
    figure, axes = canvas("$p$", "residues at which the factor splits", width=6.6)
    below = np.zeros(len(counts.primes))
    for residues, place, colour in zip(counts.by_attractor, places, itertools.cycle(COLOURS)):
        axes.bar(
            counts.primes, residues, 1.9, below, color=colour, label=textwrap.shorten(place, 32, placeholder=" ...")
        )
        below += residues
    axes.bar(counts.primes, counts.total - below, 1.9, below, color="#999999", label="others")
    axes.yaxis.get_major_locator().set_params(integer=True)
    figure.legend(frameon=False, fontsize=8, loc="outside right upper")
    return figure


def split_points(p: int, points: Sequence[SplitPoint], curves: Sequence[SplitCurve] = ()) -> Figure:
    """The split points of one table in their first two coordinates: by the curve that holds them, or else by kind."""
    figure, axes = canvas(f"$z_1$ modulo {p}", f"$z_2$ modulo {p}", width=6.2)
    groups: dict[str, list[tuple[int, ...]]] = {f"{curve.equation} = 0": [] for curve in curves}
    for point in sorted(points, key=lambda point: point.kind):
        holding = (f"{curve.equation} = 0" for curve in curves if curve.holds(point))
        groups.setdefault(next(holding, f"{point.kind}, {point.degrees}"), []).append(point.z[:2])
    styles = zip(itertools.cycle(COLOURS), itertools.cycle("os^Dv"))
    for (label, z), (colour, marker) in zip(groups.items(), styles, strict=False):
        shown = f"{textwrap.shorten(label, 34, placeholder=' ...')} ({len(z)})"
        axes.scatter(*np.reshape(z, (-1, 2)).T, s=min(18, max(2, 700 / p)), c=colour, marker=marker, lw=0, label=shown)
    axes.set(xlim=(0, p), ylim=(0, p), aspect="equal")
    if groups:
        figure.legend(frameon=False, fontsize=8, loc="outside right upper", markerscale=max(1, (p / 40) ** 0.4))
    return figure


def census(points: Sequence[CensusPoint]) -> Figure:
    """The first zero of each L-function against its conductor, by rank."""
    figure, axes = canvas("conductor", "first zero", width=6.6)
    for rank, colour in zip(sorted({point.rank for point in points if point.rank is not None}), COLOURS, strict=False):
        chosen = [(point.conductor, point.first_zero) for point in points if point.rank == rank and point.first_zero]
        size = 6 if len(points) > 300 else 20
        axes.scatter(*np.reshape(chosen, (-1, 2)).T, size, colour, linewidths=0, label=f"rank {rank} ({len(chosen)})")
    axes.set_xscale("log")
    if points:
        figure.legend(frameon=False, fontsize=8, loc="outside right upper")
    return figure


def memory(measurements: list[Measurement]) -> Figure:
    """Peak memory against the prime, for each variant."""
    figure, axes = canvas("largest prime", "peak memory in MB", width=6.6)
    titles = {
        "rational": "exact rational periods",
        "reduced": "rationals reduced mod $p^A$",
        "truncated": "truncated recurrence",
        "native": "native engine, whole table",
    }
    for (variant, title), colour, marker in zip(titles.items(), (RED, ORANGE, GREEN, BLUE), "os^D", strict=True):
        points = [(m.p, m.megabytes) for m in measurements if m.variant == variant and m.megabytes > 0.05]
        axes.loglog(*np.reshape(points, (-1, 2)).T, marker=marker, markersize=4, color=colour, label=title)
    axes.legend(frameon=False, fontsize=8, loc="lower right")
    return figure
