"""Every number that was fitted to timings. None of them changes a result, only the way to it.

`benchmarks/fit.py` fits the nanoseconds again. A study's blocks are planned with these, so other values move the edges
of blocks; those that are stored stay in use.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Machine:
    """What the kernel's operations cost in nanoseconds, fitted on one core of a 2 GHz Skylake with AVX-512."""

    # One prime, in `engines/cost.py`.
    call_ns: float = 1e6  # Python's share of one expansion
    product_ns: float = 1.3  # a product of two words in the recurrence
    vector_product_ns: float = 0.75  # the same in vector code
    fold_ns: float = 5  # folding one word of an entry
    assembly_ns: float = 25  # a product of two words, from the transformed entries to a1 and a2
    butterfly_ns: float = 0.45  # in a transform modulo a prime
    long_butterfly_ns: float = 0.9  # the same where it waits for memory
    complex_butterfly_ns: float = 0.35  # in a transform of digits
    # The loop with a prime in each lane, in `engines/fibre_cost.py`. Each is for one lane.
    loop_step_ns: float = 1.5
    loop_product_ns: float = 0.055  # a product of two digits
    loop_carry_ns: float = 0.35  # reducing one digit
    loop_start_ns: float = 2000  # setting up a prime
    loop_digit_ns: float = 60  # converting one digit of a coefficient
    # The remainder forest. The first five are for one digit of one number.
    horner_ns: float = 0.026  # a step of Horner's rule for a block
    transform_ns: float = 0.7  # a transform, with its carries
    transform_level_ns: float = 0.1  # and for each of its levels
    transform_wait_ns: float = 0.07  # and each time that the spectra double beyond the cache
    spectrum_product_ns: float = 0.28  # a product of two spectra
    cut_ns: float = 2000  # setting up and finishing one cut
    cut_entry_ns: float = 300  # reducing one entry of the state for it
    last_step_ns: float = 3  # a product in its last steps
    block_ns: float = 550  # a product of polynomials for the block, for each of its steps
    subspace_ns: float = 2e4  # finding a smaller state, for each fourth power of the degree


MACHINE = Machine()

# How many times slower than that the loop and the forest are. The loop is vector code throughout, the forest 2/3.
LOOP_SLOWDOWN = {"avx512": 1.5, "avx2": 2.8, "portable": 6.0}
FOREST_SLOWDOWN = {"avx512": 1.0, "avx2": 1.3, "portable": 2.5}
# Every node of a cluster must plan the same blocks, whatever its own processor.
PLANNING_PATH = "avx2"
# A longer transform does not stay in the cache.
LONGEST_CACHED_TRANSFORM = 2**20
CACHE_BYTES = 2**19
# What a digit costs a whole forest, over twice `block_ns`.
BLOCK_BALANCE = 0.04
# The index of a subspace may fill this share of a block.
INDEX_SHARE = 1 / 4

# With this many points at one prime, their sums cost about as much as a whole table; it is taken if it is this small.
POINTS_WORTH_A_TABLE, BYTES_FOR_POINTS = 60, 200e6
# So many tables share the lanes of one vector or two. Past this prime their memory costs more than that saves.
PACK, LARGEST_PRIME_IN_A_PACK = 8, 1 << 12
# Below this prime, one point takes a thread a few seconds at most.
LARGEST_PRIME_ON_A_THREAD = 10**7
# Below this prime a table takes less time than it does to set up two.
LEAST_PRIME_FOR_TWO_TRACES = 2000
# The C of the exterior square's trace is about this many times the operator's, rounded up.
SQUARE_C_RATIO = 1.25
# With fewer primes than this, the checks of partial sums would cost as much as whole matrices.
LEAST_BLOCK = 12
# What one point's partial sums spend on checks and setting up.
SECONDS_OF_CHECKS = 0.02
# Below this prime, those between two powers of two take a second or so with or without a forest.
LEAST_FOREST = 1 << 14
# In a study a forest is one job where single primes are many, so it must cost this many times less.
FOREST_GAIN = 2
# One step of a system's forest, over the square of its size times its terms in e. Fitted to the bicubic at 2^15.
LINE_FOREST_SECONDS = 6e-7
