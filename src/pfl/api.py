"""The functions that `pfl` exports."""

from typing import Any

from pfl.errors import InputError
from pfl.frobenius.calibration import calibrate
from pfl.frobenius.compute import Engine, compute_points, compute_table
from pfl.frobenius.factors import EulerFactor, EulerTable, as_factor
from pfl.frobenius.reference_engine import Reference
from pfl.frobenius.summary import summary
from pfl.operators.operator import Operator
from pfl.operators.sources import resolve
from pfl.primes import as_prime
from pfl.progress import progress_bar
from pfl.rationals import as_integer, as_rational

MAX_THREADS = 1024


def operator(source: Any) -> Operator:
    """An operator from a catalogue name, an expression, `FILE:LABEL`, a coefficient list or a SymPy expression."""
    return resolve(source)


def analyze(op: Any) -> dict[str, Any]:
    """The order, Riemann symbol, D, C and K, as `pfl analyze --json` prints them.

    >>> analyze("quintic")["K"]
    '-40'
    """
    return summary(calibrate(resolve(op)))


def euler_factor(op: Any, p: Any, phi: Any, *, engine: str = "native", **options: Any) -> EulerFactor:
    """The factor at one rational point, in constant memory.

    With `engine="reference"`, the options are `variant`, `acc` and `nadd`.

    >>> euler_factor("quintic", 251, -1).coefficients[:3]
    (1, 3821, 21455731)
    """
    prime, point, reference = as_prime(p), as_rational(phi), reference_options(engine, options)
    structure = calibrate(resolve(op))
    with progress_bar(f"p = {prime}") as progress:
        (outcome,) = compute_points(structure, prime, [point], Engine(reference, progress=progress))
    return as_factor(structure.operator.order, prime, point, outcome)


def euler_factors(op: Any, p: Any, *, threads: int = 1, engine: str = "native", **options: Any) -> EulerTable:
    """The factors at every phi in F_p^*.

    >>> euler_factors("domb", 7)[2].status
    'conifold'
    """
    prime, reference, count = as_prime(p), reference_options(engine, options), as_integer(threads, "threads")
    if not 1 <= count <= MAX_THREADS:
        raise InputError(f"threads must lie between 1 and {MAX_THREADS}")
    structure = calibrate(resolve(op))
    with progress_bar(f"p = {prime}") as progress:
        columns = compute_table(structure, prime, Engine(reference, count, progress))
    return EulerTable(structure.operator.order, prime, columns)


def reference_options(engine: str, options: dict[str, Any]) -> Reference | None:
    if engine not in ("native", "reference"):
        raise InputError(f"the engine must be native or reference, not {engine!r}")
    for key in options:
        if key not in ("variant", "acc", "nadd"):
            raise InputError(f"unknown option {key!r}")
        if engine == "native":
            raise InputError(f"{key} is an option of the reference engine; set the engine to reference")
    if engine == "native":
        return None
    return Reference(**{key: value if key == "variant" else as_integer(value, key) for key, value in options.items()})
