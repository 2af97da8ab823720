"""What `pfl analyze` says of a system in several parameters."""

from collections import Counter
from dataclasses import dataclass

from flint import fmpz_mpoly

from pfl.euler.calibration.system import line_extent
from pfl.frobenius.structure.system import SystemStructure
from pfl.operators.operator import power_text
from pfl.systems.factorials import factorial_ratio
from pfl.systems.ideal import Exponents, generator_text, monomial_text, monomials, polynomial_text, terms_of


@dataclass(frozen=True)
class Locus:
    """Where an irreducible `factor` of the discriminant is 0. Its `kind` is conifold or other."""

    factor: str
    kind: str


@dataclass(frozen=True)
class ConnectionText:
    """theta_i b = b P[i] / q for the row b in `basis`."""

    basis: tuple[str, ...]
    q: str
    P: tuple[tuple[tuple[str, ...], ...], ...]


@dataclass(frozen=True)
class SystemSummary:
    """A system in several parameters, and its Frobenius structure.

    operator       its generators, with z1, z2, ... as the coordinates
    added          further generators, which were found from the period
    parameters     the number of coordinates
    order          the rank, which is the degree of a smooth factor
    weight, hodge  the weight and the Hodge numbers
    intersections  the value of each monomial of the top degree in e1, e2, ..., up to one common factor
    discriminant   each a `Locus`
    connection     that of the first chart. The factors of its q that are not in the discriminant are apparent
    C, D           in that chart, D(z^p) U(z) has total degree below C p modulo p^(weight + 1)
    K              the sum of the K_k(e) in log U(0), each of which stands beside zeta_p(k)
    scale          for each coordinate, the multiple of it that is natural
    period         its coefficient of z1^n1 z2^n2 ..., if that is a ratio of factorials
    """

    operator: str
    added: tuple[str, ...]
    parameters: int
    order: int
    weight: int
    hodge: tuple[int, ...]
    intersections: dict[str, int]
    discriminant: tuple[Locus, ...]
    connection: ConnectionText
    C: int
    D: str
    K: str
    scale: tuple[str, ...]
    period: str | None = None


def system_summary(structure: SystemStructure) -> SystemSummary:
    """All that algebra and calibration found."""
    family, system, chart = structure.family, structure.operator, structure.family.charts[0]
    extent = line_extent(structure, chart, structure.type.weight + 1)
    poles = [power_text(f"({_text(f)})", e) for (f, _), e in zip(chart.factors, extent.poles, strict=True) if e]
    scales = [
        [f"{base}^({power})" for place, base, power in structure.scales if place == i] for i in range(system.parameters)
    ]
    return SystemSummary(
        str(system),
        tuple(map(generator_text, family.added)),
        system.parameters,
        structure.type.degree,
        structure.type.weight,
        structure.hodge,
        {monomial_text("e", j): value for j, value in family.algebra.intersections.items()},
        tuple(Locus(_text(x.factor), "conifold" if x.node_charts else "other") for x in family.components),
        ConnectionText(
            tuple(polynomial_text(form, "theta") for form in chart.basis),
            _text(chart.q),
            tuple(tuple(tuple(map(_text, row)) for row in matrix) for matrix in chart.P),
        ),
        extent.blocks,
        "*".join(poles) or "1",
        polynomial_text(dict(structure.K), "e"),
        tuple("*".join(powers) or "1" for powers in scales),
        _period_text(structure),
    )


def _text(polynomial: fmpz_mpoly) -> str:
    return polynomial_text(terms_of(polynomial))


def _period_text(structure: SystemStructure) -> str | None:
    if not (ratio := factorial_ratio(structure.family)):
        return None

    def factorials(forms: tuple[Exponents, ...]) -> str:
        units = monomials(len(ratio.signs), 1)
        texts = Counter(polynomial_text(dict(zip(units, form, strict=True)), "n") for form in forms)
        return " ".join(power_text(f"{text}!" if len(text) == 2 else f"({text})!", n) for text, n in texts.items())

    signs = "".join(f"(-1)^n{i} " for i, sign in enumerate(ratio.signs, 1) if sign < 0)
    return f"{signs}{factorials(ratio.above)} / ({factorials(ratio.below)})"
