"""The operator of least order that annihilates one solution of a given operator."""

from collections.abc import Sequence
from functools import partial

from flint import fmpq, fmpq_poly

from pfl.arith.residues import Residues
from pfl.base.errors import CheckError
from pfl.guessing.lifting import lifted
from pfl.guessing.modular import Ansatz, continued, first_relation, large_primes
from pfl.guessing.series import Rows, extended, failures, order_of, pulled_back, step_of

MAX_ORDER = 8
# Terms cost little here, so this many more equations than unknowns are used.
_SURPLUS = 20


def lower_operator(rows: Rows, terms: Sequence[fmpq], max_degree: int) -> list[fmpq_poly] | None:
    """The P_k of the operator of least order for the solution of sum_k z^k rows[k](theta) that starts with `terms`.

    The terms start with a non-zero one, and reach to the last whole root of P_0. The result is None if no operator of
    lower order annihilates the solution, among those of order up to MAX_ORDER and degree up to `max_degree`.
    """
    # Those of the next len(rows) terms that vanish show whether it is a series in a power of z.
    step = step_of(extended(rows, terms, len(terms) + len(rows) + _SURPLUS))
    known = len(terms) // step + len(rows) // step

    def series_modulo(unknowns: int, p: int) -> Residues:
        return continued(rows, terms, step * (known + unknowns + _SURPLUS), p)[::step]

    def unknowns_needed(ansatz: Ansatz) -> int | None:
        unknowns = ansatz.unknowns(max_degree // step)
        for p in large_primes():
            try:
                relation = first_relation(ansatz.equations(series_modulo(unknowns, p), unknowns, p), p)
            except ZeroDivisionError:
                continue
            return len(relation) if relation else None
        raise AssertionError("there are infinitely many primes")

    # An ansatz holds those of lower order, so the common case of no lower operator takes one elimination.
    sizes: dict[Ansatz, int] = {}
    for order in range(min(order_of(rows) - 1, MAX_ORDER), 0, -1):
        if (unknowns := unknowns_needed(Ansatz(order))) is None:
            break
        sizes[Ansatz(order)] = unknowns
    for ansatz, unknowns in reversed(sizes.items()):
        if lower := lifted(ansatz, unknowns, partial(series_modulo, unknowns)):
            lower = pulled_back(lower, step)
            exact = extended(rows, terms, step * (known + unknowns + 2 * _SURPLUS))
            if next(failures(lower, exact), None) is not None:
                raise CheckError("an operator of lower order holds modulo primes, but not over Q")
            return lower
    return None
