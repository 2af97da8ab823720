"""Fuzzes the readers of operators and files. Anything but a result or an InputError is a finding. Needs atheris.

python scripts/fuzz.py -max_total_time=600 -timeout=20
"""

import contextlib
import gc
import inspect
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris

import pfl
from pfl.base.errors import InputError
from pfl.exchange.published import read_published
from pfl.modular.paramodular import read_forms
from pfl.notation.files import read_entries
from pfl.notation.parse import parse
from pfl.notation.sources import resolve
from pfl.study.config.study import read_study

SEEDS = [
    r"0L = \theta^2 - \frac{8}{2} z\left(2\theta+1\right)^{2} = 0",
    "0x(1-16x)y'' + (1-32x) diff(y(x), x$1) = 4 D[y[x], {x, 0}] + d^2y/dx^2",
    "0n^2 a(n) = 4(2n-1)^2/n a_{n-1}",
    "0[X^2, -8/2(2X+1)^2]",
    "0t*D^2*(1 - 16 000t) - 1/2z",
    "01, 2, 10, 56, 346, 2252, 15184, 104960, 739162, 5280932, 38165260, -1/2, 0.25, ...",
    "0Recurrence: n^3 a(n) = 4n(2n-1)^2 a(n-1) for n > 0, with a(0) = 1, a(1) = 4",
    "0s(1-27s) y''(s) + (1-54s) y'(s) = 6 y(s), y(0) = 1",
    r"0f(x,y) = (1 + x_1)^2 y^-1 + \frac{y}{x_1}",
    "0Hyp(alpha_beta=([1/3,2/3], [0]*2))",
    "0hgminit([3], [1,1])",
    "0gamma = [3,-1,-1,-1]",
    "0A3_B1.1_t-1.2",
    "0hypergeom([1/3,2/3],[1],27*x^3)",
    '1# b-file\nn,a(n)\n0,1\n1,4\n2,36\n3,400\n4,"4,900"\n5,63504\n6,853776\n7,11778624\n8,165636900',
    "1f = x + y +\n 1/(x*y)\n2.5, 1, 4, 36,\n400\nh: alpha = [1/2, 1/2]\n beta = [0, 0]",
    "5AESZ 34",
    "5aesz:4.5.66",
    "1a, θ² - 4z(2θ+1)²\n'b' [[0,0,1],\n  [1,2,3]] # c",
    '1[{"nn": "2.1.1", "aesz": "A 1", "pols_list": ["X^2", "-4(2X+1)^2"]}]',
    "2operator,phi,p,a1,a_2\nquintic,-1/7,11,3,4",
    '2{"operator_id": "a", "coefficient_field": ["quadratic", 3], "row_columns": ["z", "alpha", "beta", "epsilon"],'
    ' "euler_factors": [[7, [[2, [0, 8], [74, 0], [1, 0]]]]]}',
    "3level," + ",".join(f"l1_{p}" for p in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)) + "\n61,1,2,3,4,5,6,7,8,9,1",
    "4operators:\n  apery: {primes: 5..50, points: [1/2], twist: -3, mum: 0, census: 10, lfunctions: {at: 1}}",
]
READERS = [
    lambda path: parse(path.read_text(errors="replace")),
    lambda path: [entry.operator() for entry in read_entries(path).values()],
    read_published,
    read_forms,
    read_study,
    lambda path: resolve(path.read_text(errors="replace").replace("/", "")),  # no path leaves the directory
]


def attempt(path: Path, data: bytes) -> None:
    """The first byte chooses the reader."""
    path.write_bytes(data[1:])
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        READERS[(data[0] - ord("0")) % len(READERS) if data else 0](path)


def instrument() -> None:
    """Function by function, since the loader of an editable install can get past the hook that atheris sets."""
    for function in filter(inspect.isfunction, gc.get_objects()):
        if Path(function.__code__.co_filename).is_relative_to(Path(pfl.__file__).parent):
            atheris.instrument_func(function)


if __name__ == "__main__":
    instrument()
    with tempfile.TemporaryDirectory() as directory, contextlib.chdir(directory):
        corpus = Path("corpus")
        corpus.mkdir()
        for number, seed in enumerate(SEEDS):
            (corpus / str(number)).write_text(seed, encoding="utf-8")
        atheris.Setup([*sys.argv, str(corpus)], partial(attempt, Path("input")))
        atheris.Fuzz()
