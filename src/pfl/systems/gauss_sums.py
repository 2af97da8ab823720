"""The finite hypergeometric sum of a ratio of factorials. It uses no operator and no p-adic number.

Each factorial becomes a Gauss sum g(k) = sum_x omega(x)^k exp(2 pi i x / p), as for one parameter in Beukers, Cohen and
Mellit, Finite hypergeometric functions (2015). The sum is the trace of Frobenius, plus a Laurent polynomial in p.
"""

from collections import Counter
from math import gcd

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from pfl.systems.factorials import FactorialRatio


def hypergeometric_sums(ratio: FactorialRatio, p: int, z: NDArray[np.int64]) -> NDArray[np.float64]:
    """The sum at each of these rows of units modulo p. It takes time and memory p^m, and floats: it is for checks."""
    m, period = len(ratio.signs), p - 1
    root = next(g for g in range(1, p) if all(pow(g, period // int(q), p) != 1 for q, _ in fmpz(period).factor()))
    powers = np.array([pow(root, k, p) for k in range(period)])
    gauss = np.fft.ifft(np.exp(2j * np.pi * powers / p)) * period
    k = np.indices((period,) * m)
    terms = np.ones((period,) * m, complex)
    trivial: list[Counter[tuple[int, ...]]] = [Counter(), Counter()]
    for forms, sign, counts in zip((ratio.above, ratio.below), (1, -1), trivial, strict=True):
        for form in forms:
            argument = sign * np.tensordot(form, k, 1) % period
            terms *= gauss[argument]
            counts[tuple(a // gcd(*form) for a in form)] += (argument == 0).astype(int)
    # A trivial character above and one below, in the same direction, cancel.
    for direction in trivial[0].keys() & trivial[1].keys():
        terms *= float(p) ** np.minimum(trivial[0][direction], trivial[1][direction])
    sums = np.fft.ifftn(terms).real * (-1) ** (len(ratio.above) + len(ratio.below) + m) / p ** len(ratio.above)
    logarithms = np.zeros(p, int)
    logarithms[powers] = np.arange(period)
    signs = np.array(ratio.signs) * (-1) ** (np.sum(ratio.above, axis=0) % 2)
    return sums[tuple(logarithms[z * signs % p].T)]
