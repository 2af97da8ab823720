from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

class Inconsistent(Exception): ...

class Problem:
    def __init__(
        self,
        p: int,
        order: int,
        digits: int,
        graded: bool,
        degree: int,
        tail: int,
        limb_digits: int,
        divisor: int,
        coefficients: Sequence[Sequence[Sequence[int]]],
        basis: Sequence[Sequence[Sequence[Sequence[int]]]],
        left: Sequence[Sequence[Sequence[Sequence[int]]]],
        denominator: Sequence[Sequence[int]],
        first_inverse: Sequence[Sequence[Sequence[int]]],
    ) -> None: ...

LEAST_ROOM: int

class FibreProblem:
    def __init__(
        self,
        digits: int,
        terms: int,
        coefficients: Sequence[Sequence[Sequence[int]]],
        numerator: Sequence[int],
        denominator: Sequence[int],
        left: Sequence[Sequence[Sequence[Sequence[int]]]],
        poles: Sequence[Sequence[int]],
        primes: Sequence[int],
        degrees: Sequence[int],
        initials: Sequence[Sequence[Sequence[int]]],
    ) -> None: ...

class ForestPlan:
    def __init__(
        self,
        basis: Sequence[Sequence[Sequence[Sequence[int]]]],
        first_state: Sequence[Sequence[Sequence[int]]],
        block: Sequence[Sequence[Sequence[int]]],
        block_steps: int,
        digit_bits: int,
        block_room: int,
        heights: Sequence[int],
    ) -> None: ...

def fibre(
    problem: FibreProblem,
    forest: ForestPlan | None,
    threads: int,
    vector_path: str,
    progress: Callable[[float], None] | None,
) -> NDArray[np.int64]: ...
def forest_digit_bits(room: int, terms: int, last_step: int) -> int: ...

class SystemProblem:
    def __init__(
        self,
        p: int,
        order: int,
        digits: int,
        kept: int,
        start: Sequence[int],
        exponents: Sequence[int],
        denominator: int,
        links: Sequence[Sequence[int]],
        link_values: Sequence[int],
        cells: Sequence[Sequence[int]],
        coefficients: Sequence[int],
        divisions: int,
        shifts: Sequence[int],
        length: int,
        stored_blocks: int,
        points: Sequence[int],
        point_terms: Sequence[int],
        weights: Sequence[int],
    ) -> None: ...

class SystemSeries: ...

class SystemTable:
    def __init__(
        self,
        left: Sequence[int],
        tail: bool,
        level: int,
        digits: int,
        offset: int,
        denominator: Sequence[int],
        coefficients: int,
        total: int,
        whole_at: Sequence[int],
    ) -> None: ...

def system_series(
    problem: SystemProblem, progress: Callable[[float], None] | None
) -> tuple[NDArray[np.uint64], SystemSeries]: ...
def lines_at_once(problem: SystemProblem, vector_path: str) -> int: ...
def folded_lines(
    problems: Sequence[SystemProblem], lefts: Sequence[Sequence[int]], vector_path: str
) -> list[SystemSeries]: ...
def system_table(
    series: SystemSeries, table: SystemTable, threads: int, vector_path: str, progress: Callable[[float], None] | None
) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...
def residue_words(p: int, digits: int) -> int: ...
def loop_is_exact(largest_prime: int, order: int, depth: int, digits: int, steps: int) -> bool: ...
def digit_parts(p: int, digits: int) -> int: ...
def transform_length(p: int) -> int: ...
def transform_primes(p: int, digits: int) -> int: ...
def vector_paths() -> list[str]: ...
def periods(problem: Problem) -> NDArray[np.int64]: ...
def matrices(
    problem: Problem, points: Sequence[int], vector_path: str, progress: Callable[[float], None] | None
) -> list[list[list[int]]]: ...
def tables(
    problems: Sequence[Problem], with_a2: bool, threads: int, vector_path: str, progress: Callable[[float], None] | None
) -> list[NDArray[np.int64]]: ...
def lane_mates(problems: Sequence[Problem], vector_path: str) -> int: ...

class SieveOptions:
    def __init__(self, series: NDArray[np.float64]) -> None: ...

class SieveLevel:
    def __init__(
        self, options: SieveOptions, above: int, sources: Sequence[Sequence[int]], bounds: Sequence[float], tests: int
    ) -> None: ...

def sieve(
    levels: Sequence[SieveLevel], values: NDArray[np.float64], most_products: float, most_passing: int, vector_path: str
) -> tuple[NDArray[np.uint32], NDArray[np.float64], float, bool]: ...
def csv_rows(
    p: NDArray[np.int64],
    phi: NDArray[np.int64],
    points: Sequence[str],
    status: NDArray[np.uint8],
    statuses: Sequence[str],
    has_factor: Sequence[bool],
    lower: Sequence[NDArray[np.int64]],
    sign: NDArray[np.int8],
    later: Sequence[tuple[int, int]],
    apart: dict[int, str],
) -> str: ...
def doubtful_rows(rows: NDArray[np.int64]) -> list[int]: ...
def cubic_sum(p: int) -> int: ...
def harmonic_sum(p: int, digits: int) -> list[int]: ...
def legendre_symbols(differences: Sequence[int], p: int) -> NDArray[np.int8]: ...
