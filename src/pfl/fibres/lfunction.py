"""An L-function, as a result."""

from dataclasses import dataclass

from pfl.lseries.critical_value import CriticalValue
from pfl.modular.form import Newform
from pfl.modular.paramodular import ParamodularForm, ParamodularMatch
from pfl.systems.point import AnyPoint

HOLDS, FAILS, NOT_FOUND = "holds", "fails", "not-found"


@dataclass(frozen=True)
class LocalFactor:
    """`source` is computed, supplied, recovered, or undetermined if only the `coefficients` shown are fixed."""

    p: int
    coefficients: tuple[int, ...]
    source: str


@dataclass(frozen=True)
class SearchEffort:
    """How many conductors were tried, with how many terms."""

    conductors: int
    terms: int


@dataclass(frozen=True)
class Sources:
    """Whether the conductor and the sign were computed, supplied or recovered."""

    conductor: str
    sign: str


@dataclass(frozen=True)
class Component:
    """One factor of an L-function, by `name`. That of a newform has its `form`.

    One that is `split_off` has a pole or another centre, or is the newform in a fibre of a system, and the other
    fields describe the rest. Any other Dirichlet L-function has its `values` at the critical integers of the whole.
    """

    name: str
    split_off: bool = False
    form: Newform | None = None
    values: tuple[CriticalValue, ...] | None = None


@dataclass(frozen=True)
class LeastTwist:
    """The quadratic twist of least conductor, by its discriminant. That is 1 if none lowers the conductor."""

    twist: int
    conductor: int
    sign: int


@dataclass(frozen=True)
class LFunctionData:
    """L(s) = prod_p 1 / F_p(p^-s), with N^(s/2) prod_g Gamma_R(s + g) L(s) = sign * (the same at weight + 1 - s).

    phi                     the point
    status, message         `holds`, `fails` (a factor or a supplied value is wrong) or `not-found`, and why
    conductor, sign         N and the sign, with their `sources`; `search` says how much was tried
    gamma, weight           the g above, and the weight b - 1; the centre is (weight + 1) / 2
    accuracy_bits           log2 of the error in the functional equation, of which `expected_bits` is the best
    evidence_bits           by how many bits the equation holds beyond chance, given all that was tried
    largest_prime           the last prime used
    curve                   pairs of a largest prime and the accuracy with it; `stalls_near` is where it stops
    factors                 those at 2, 3 and the bad primes
    rank                    the order of the first derivative at the centre that is not 0 to half the precision
    central_value           L at the centre; `leading_derivative` is that derivative, as decimal text
    critical_values         L at each critical integer `s`: its `value`, Deligne's `period` and their `ratio`
    deligne                 that at the centre, or else the first to its right
    zeros, z_function       the first zeros above the centre, and pairs (t, Z(t))
    dirichlet_coefficients  a_1, a_2, ...
    components              if it factors: the Dirichlet characters and newforms of its pieces
    least_twist             the quadratic twist of least conductor
    hecke_eigenvalues       at order 4, triples (p, l1, l2); `matches` are the paramodular forms that have them
    conductor_divisor       if none was found, a divisor of N; its cofactor is made of the `open_primes`
    form, elliptic_curve    at degree 2, the newform; at weight 1 also [a1, a2, a3, a4, a6] of a minimal model
    paramodular_form        at order 4, the form of weight 3 that it would be

    What was not found or does not apply is None.
    """

    phi: AnyPoint
    conductor: int | None
    sign: int | None
    accuracy_bits: int | None
    status: str
    message: str
    gamma: tuple[int, ...] | None = None
    weight: int | None = None
    expected_bits: int | None = None
    largest_prime: int | None = None
    curve: tuple[tuple[int, int], ...] | None = None
    stalls_near: int | None = None
    search: SearchEffort | None = None
    sources: Sources | None = None
    factors: tuple[LocalFactor, ...] | None = None
    rank: int | None = None
    central_value: float | None = None
    leading_derivative: str | None = None
    zeros: tuple[float, ...] | None = None
    z_function: tuple[tuple[float, float], ...] | None = None
    dirichlet_coefficients: tuple[int, ...] | None = None
    hecke_eigenvalues: tuple[tuple[int, int, int], ...] | None = None
    matches: tuple[ParamodularMatch, ...] | None = None
    components: tuple[Component, ...] | None = None
    least_twist: LeastTwist | None = None
    critical_values: tuple[CriticalValue, ...] | None = None
    deligne: CriticalValue | None = None
    evidence_bits: int | None = None
    conductor_divisor: int | None = None
    open_primes: tuple[int, ...] | None = None
    form: Newform | None = None
    elliptic_curve: tuple[int, ...] | None = None
    paramodular_form: ParamodularForm | None = None


def not_found(phi: AnyPoint, message: str) -> LFunctionData:
    """The result at a point where no functional equation was found, for the reason in `message`."""
    return LFunctionData(phi, None, None, None, NOT_FOUND, message)
