#!/usr/bin/env bash
# Builds the kernel with the address and undefined-behaviour sanitizers, and runs its tests. Needs GCC.
source "$(dirname "$0")/setup.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

pip install --quiet --disable-pip-version-check --no-deps --target "$work/package" \
    --config-settings cmake.define.PFL_SANITIZE=ON .
packages=$(python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
# -S keeps the editable install from taking precedence. The interpreter itself leaks by design.
export PYTHONPATH="$work/package:$packages" ASAN_OPTIONS=detect_leaks=0
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" python -S -c '
import sys, pytest
from pfl.frobenius import _kernel
assert _kernel.__file__.startswith(sys.argv[1]), _kernel.__file__
sys.exit(pytest.main(["-q", "tests/frobenius/test_engines.py", "tests/frobenius/test_lanes.py",
    "tests/euler/test_traces.py", "tests/exchange/test_text.py",
    "tests/euler/test_solved.py::test_the_kernel_has_the_reference_sums_in_any_number_of_words",
    "tests/euler/test_solved.py::test_tables_agree_with_single_points_on_each_vector_path",
    "tests/euler/test_ideals_of_points.py::test_the_engines_agree",
    "tests/euler/test_systems.py::test_tables_against_gauss_sums",
    "tests/lseries/test_sieve.py::test_the_sieve_passes_what_trying_every_combination_does",
    "-k", "not word_size and not window and not 1321139 and not interruption"]))' "$work"
