"""What a row says about its point."""

from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Status(StrEnum):
    """Arrays hold each status by its `code`."""

    SMOOTH = "smooth"
    CONIFOLD = "conifold"
    SINGULAR = "singular"
    MUM = "mum"
    INFINITY = "infinity"
    APPARENT = "apparent"
    AMBIGUOUS = "ambiguous"
    BAD_PRIME = "bad-prime"
    DEGENERATE = "degenerate"
    UP_TO_SIGN = "up-to-sign"

    @property
    def code(self) -> int:
        return _CODES[self]

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


BY_CODE = list(Status)
WITH_FACTOR = (Status.SMOOTH, Status.CONIFOLD, Status.DEGENERATE, Status.UP_TO_SIGN)
_CODES = {status: code for code, status in enumerate(BY_CODE)}
_HAS_FACTOR = np.array([status in WITH_FACTOR for status in BY_CODE])
_MEANINGS = {
    Status.SMOOTH: "the fibre is smooth",
    Status.CONIFOLD: "the fibre has a node, and the factor has lower degree",
    Status.SINGULAR: "phi is singular modulo p and its factor is out of reach, as where singular points meet",
    Status.MUM: "phi is 0 modulo p",
    Status.INFINITY: "phi is infinite modulo p",
    Status.APPARENT: "phi is an apparent singularity, and no basis that is regular there reduces modulo p",
    Status.AMBIGUOUS: "the p-adic precision within reach leaves more than one factor",
    Status.BAD_PRIME: "no Frobenius structure could be verified at p, or p divides the twist",
    Status.DEGENERATE: "the fibre is singular in another way, and the factor is that of what the monodromy fixes",
    Status.UP_TO_SIGN: "no twist can be chosen, so the factors at this prime may all be those at -T",
}


def has_factor(codes: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Which of these codes belong to a status with a factor."""
    return _HAS_FACTOR[codes]


def status_names(codes: NDArray[np.uint8]) -> NDArray[Any]:
    """As plain strings."""
    return np.array([status.value for status in BY_CODE], dtype=object)[codes]
