"""Operators and systems known by name.

Order 4 carries the labels of the AESZ database (Almkvist, van Enckevort, van Straten and Zudilin).
"""

from fractions import Fraction

from pfl.notation.hypergeometric import hypergeometric_rows
from pfl.notation.parse import parse
from pfl.operators.operator import Operator, from_rows

# M and the alpha_i of theta^b - M z prod(theta + alpha_i).
HYPERGEOMETRIC = {
    "2.legendre": (16, "1/2 1/2"),
    "2.cubic": (27, "1/3 2/3"),
    "2.quartic": (64, "1/4 3/4"),
    "2.sextic": (432, "1/6 5/6"),
    "3.legendre": (64, "1/2 1/2 1/2"),
    "3.cubic": (108, "1/3 1/2 2/3"),
    "3.quartic": (256, "1/4 1/2 3/4"),
    "3.sextic": (1728, "1/6 1/2 5/6"),
    "4.1.1": (3125, "1/5 2/5 3/5 4/5"),
    "4.1.2": (800000, "1/10 3/10 7/10 9/10"),
    "4.1.3": (256, "1/2 1/2 1/2 1/2"),
    "4.1.4": (729, "1/3 1/3 2/3 2/3"),
    "4.1.5": (432, "1/3 1/2 1/2 2/3"),
    "4.1.6": (1024, "1/4 1/2 1/2 3/4"),
    "4.1.7": (65536, "1/8 3/8 5/8 7/8"),
    "4.1.8": (11664, "1/6 1/3 2/3 5/6"),
    "4.1.9": (2985984, "1/12 5/12 7/12 11/12"),
    "4.1.10": (4096, "1/4 1/4 3/4 3/4"),
    "4.1.11": (1728, "1/4 1/3 2/3 3/4"),
    "4.1.12": (27648, "1/6 1/4 3/4 5/6"),
    "4.1.13": (186624, "1/6 1/6 5/6 5/6"),
    "4.1.14": (6912, "1/6 1/2 1/2 5/6"),
    "5.sextic": (46656, "1/6 1/3 1/2 2/3 5/6"),
}
_OTHERS = {
    "apery": "θ^2 - z(11θ^2 + 11θ + 3) - z^2(θ+1)^2",
    "domb": "θ^3 - 2z(2θ+1)(5θ^2 + 5θ + 2) + 64z^2(θ+1)^3",
    "4.2.5": "θ^4 - 4z(2θ+1)^2(11θ^2 + 11θ + 3) - 16z^2(2θ+1)^2(2θ+3)^2",
    "4.3.1": "θ^4 - z(35θ^4 + 70θ^3 + 63θ^2 + 28θ + 5) + z^2(θ+1)^2(259θ^2 + 518θ + 285) - 225z^3(θ+1)^2(θ+2)^2",
    "4.3.7": "θ^4 - 18z(6θ^4 + 12θ^3 + 3θ^2 - 3θ - 1) - 2916z^2(20θ^4 + 80θ^3 + 117θ^2 + 74θ + 17)"
    " - 944784z^3(θ+1)(θ+2)(2θ+1)(2θ+5)",
}
# The ideals follow from the coefficient of z1^m z2^n in the period, which stands above each.
SYSTEMS = {
    # (4m)! / (m!^3 n!^2 (m-2n)!), for the mirror of the octic in P(1,1,2,2,2)
    "octic": "θ1^2(θ1 - 2θ2) - 8z1(2θ1+1)(4θ1+1)(4θ1+3); θ2^2 - z2(2θ2 - θ1)(2θ2 - θ1 + 1)",
    # (6m)! / ((3m)! (2m)! n!^3 (m-3n)!), for degree 18 in P(1,1,1,6,9)
    "p11169": "θ1(θ1 - 3θ2) - 12z1(6θ1+1)(6θ1+5); θ2^3 + z2(3θ2 - θ1)(3θ2 - θ1 + 1)(3θ2 - θ1 + 2)",
    # (3m+3n)! / (m!^3 n!^3), for bidegree (3,3) in P2 x P2
    "bicubic": "θ1^2 - θ1θ2 + θ2^2 - 3(z1 + z2)(3θ1+3θ2+1)(3θ1+3θ2+2);θ1^3 - 3z1(θ1+θ2+1)(3θ1+3θ2+1)(3θ1+3θ2+2)",
    # (4m)! / ((2m)! m! n!^2 (m-2n)!), for a K3 in P(1,1,2,4)
    "k3-1124": "θ1(θ1 - 2θ2) - 4z1(4θ1+1)(4θ1+3); θ2^2 - z2(2θ2 - θ1)(2θ2 - θ1 + 1)",
}
_ALIASES = {"quintic": "4.1.1", "quartic": "3.quartic", "sextic": "5.sextic", "legendre": "2.legendre"}
NAMES = [*HYPERGEOMETRIC, *_OTHERS, *_ALIASES]


def lookup(name: str) -> Operator | None:
    """The operator of a name in any letter case, or None.

    >>> str(lookup("Legendre"))
    'theta^2 - z*(16*theta^2 + 16*theta + 4)'
    """
    name = name.strip().lower()
    key = _ALIASES.get(name, name)
    if key in _OTHERS:
        return parse(_OTHERS[key], name)
    if key not in HYPERGEOMETRIC:
        return None
    scale, alphas = HYPERGEOMETRIC[key]
    alpha = [Fraction(text) for text in alphas.split()]
    return from_rows(hypergeometric_rows(alpha, [Fraction(1)] * len(alpha), scale), name)
