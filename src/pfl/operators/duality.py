"""Self-duality, which makes the monodromy symplectic or orthogonal."""

from math import comb

from flint import fmpq

from pfl.operators.operator import Operator, columns, theta


def is_self_dual(op: Operator) -> bool:
    """Whether L times some function is its own adjoint, up to sign."""
    return first_asymmetry(op) is None


def first_asymmetry(op: Operator) -> int | None:
    """The least power of z at which (u L)* = (-1)^b u L fails for every function u, where theta* = -theta.

    The coefficient of theta^(b-1) forces r = theta(u) / u = (2 S_(b-1) / b - theta(S_b)) / S_b. With
    nabla = theta + r, the others read sum_(j >= k) (-1)^j binom(j, k) nabla^(j-k) S_j = (-1)^b S_k.
    """
    s, b = columns(op), op.order
    r = s[b - 1] * fmpq(2, b) - theta(s[b])
    derivatives = []  # [j][i] is S_b^i nabla^i S_j
    for j, column in enumerate(s):
        chain = [column]
        for i in range(j):
            chain.append(s[b] * theta(chain[i]) + (r - i * theta(s[b])) * chain[i])
        derivatives.append(chain)
    defects = [
        sum((-1) ** j * comb(j, k) * derivatives[j][j - k] * s[b] ** (b - j) for j in range(k, b + 1))
        - (-1) ** b * s[k] * s[b] ** (b - k)
        for k in range(b - 1)
    ]
    return min((power for defect in defects for power, c in enumerate(defect.coeffs()) if c), default=None)
