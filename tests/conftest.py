import csv
import fcntl
import math
import os
import subprocess
import sys
import time
from fractions import Fraction
from functools import cache
from pathlib import Path

import psutil
import pytest
from flint import fmpq, fmpq_poly
from hypothesis import HealthCheck, settings

import pfl
from pfl.operators.mum import at_mum_point
from pfl.operators.operator import columns, from_rows, theta, transposed

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@cache
def pari():
    """An oracle in the tests' own process, by another binding than the product's."""
    import cypari2

    instance = cypari2.Pari(size=2**25, sizemax=2**32)
    instance.default("debugmem", 0)
    return instance


class Reference:
    """Outside data, which the project does not hold."""

    def __init__(self, directory):
        self.directory = directory

    def __truediv__(self, name):
        return self.directory / name

    def rows(self, name):
        with (self / name).open() as stream:
            return list(csv.DictReader(stream))

    def aesz(self, label):
        return f"{self / 'aesz-operators.txt'}:{label}"


@pytest.fixture(scope="session")
def reference():
    directory = Path(os.environ.get("PFL_REFERENCE", ROOT.parent / "shared" / "reference"))
    if not directory.is_dir():
        pytest.skip(f"no outside data at {directory}; set PFL_REFERENCE to its directory")
    return Reference(directory)


class Workflow:
    """The real workflow, run in a directory of its own."""

    def __init__(self, directory):
        self.directory = directory
        self.results = directory / "results"
        directory.mkdir(exist_ok=True)

    def write(self, study):
        (self.directory / "study.yaml").write_text(study, encoding="utf-8")
        return self

    def command(self, *options):
        snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile"), "--cores", "2"]
        return [*snakemake, "--configfile", "study.yaml", *options]

    def run(self, *options, succeeds=True, **arguments):
        done = subprocess.run(
            self.command(*options), cwd=self.directory, capture_output=True, text=True, timeout=900, **arguments
        )
        output = done.stdout + done.stderr
        assert (done.returncode == 0) == succeeds, output
        return output

    def blocks(self):
        """Each finished block with what would change if it were written again."""
        stats = {path: path.stat() for path in self.results.glob("store/*/*/*/*.parquet")}
        return {path.relative_to(self.results): (stat.st_ino, stat.st_mtime_ns) for path, stat in stats.items()}

    def products(self):
        patterns = ["operators/*/*.parquet", "operators/*/tables/*", "report.html", "summary.csv"]
        return {
            path.relative_to(self.results): path.read_bytes() for glob in patterns for path in self.results.glob(glob)
        }


@pytest.fixture
def workflow(tmp_path):
    return Workflow(tmp_path / "a study")


@pytest.fixture(scope="session")
def default_study(tmp_path_factory, request):
    """It runs once, however many workers the tests have."""
    base = tmp_path_factory.getbasetemp()
    study = Workflow((base.parent if hasattr(request.config, "workerinput") else base) / "default study")
    with (study.directory / "turn").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        if not (study.results / "report.html").exists():
            study.write((ROOT / "config/config.yaml").read_text()).run()
    return study


@pytest.fixture
def second_workflow(tmp_path):
    return Workflow(tmp_path / "clean")


def pulled_back(op, z):
    """theta_z is z / theta(z) times theta_w; the powers of theta(z) below are cleared."""
    size, slope = op.order, theta(z)
    power, total = [fmpq_poly([1])], [fmpq_poly() for _ in range(size + 1)]
    for j, column in enumerate(columns(op)):  # theta_z^j = power / slope^(2j)
        for i, c in enumerate(power):
            total[i] += column(z) * c * slope ** (2 * (size - j))
        same = [slope * theta(c) - 2 * j * theta(slope) * c for c in power] + [fmpq_poly()]
        power = [z * (c + slope * lower) for c, lower in zip(same, [fmpq_poly(), *power], strict=True)]
    return from_rows(transposed(total))


def has_ended(process, seconds=60):
    """An orphan stays a zombie where no process adopts it, as in a container."""
    for _ in range(10 * seconds):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.1)
    return False


def moved_infinity(name, k):
    """The pull-back by z = (w / (1 - w))^k."""
    op = pulled_back(pfl.operator(name), fmpq_poly([0, 1]) ** k)
    # With z = w / (1 - w), theta_z is (1 - w) theta_w.
    rest, power, total = fmpq_poly([1, -1]), [fmpq_poly([1])], [fmpq_poly()] * (op.order + 1)
    for column in columns(op):
        cleared = sum((column[i] * rest ** (op.degree - i)).left_shift(i) for i in range(op.degree + 1))
        total = [item + cleared * c for item, c in zip(total, power + [0] * op.order, strict=False)]
        power = [rest * (theta(c) + lower) for c, lower in zip([*power, fmpq_poly()], [0, *power], strict=True)]
    return from_rows(transposed(total))


# The symmetric cube and fourth power of 2.cubic, whose fibre at z is the curve y^2 + xy + zy = x^3.
CUBE = [
    [0, 0, 0, 0, 1],
    [-18, -87, -168, -162, -81],
    [3240, 10854, 14175, 8748, 2187],
    [-87480, -249318, -260253, -118098, -19683],
]
FOURTH_POWER = [
    [0, 0, 0, 0, 0, 1],
    [-24, -135, -315, -390, -270, -108],
    [11376, 41022, 61965, 49815, 21870, 4374],
    [-816480, -2433888, -2952450, -1837080, -590490, -78732],
    [14696640, 38998584, 40743810, 20962395, 5314410, 531441],
]


def hypergeometric(alphas, betas):
    """The rows of prod (theta - beta) - z prod (theta + alpha), where an alpha of 0 counts as 1."""

    def with_roots(roots):
        return math.prod(fmpq_poly([-fmpq(*Fraction(root).as_integer_ratio()), 1]) for root in roots)

    return [with_roots(betas), -with_roots(-(Fraction(alpha) or 1) for alpha in alphas)]


# Hypergeometric families with no MUM point or of order past 5: their alphas, betas and Hodge numbers.
FIFTHS, SEVENTHS = [Fraction(k, 5) for k in range(1, 5)], [Fraction(k, 7) for k in range(1, 7)]
FAMILIES = {
    "curves": (FIFTHS, [0, 0, Fraction(1, 3), Fraction(2, 3)], (2, 2)),
    "surfaces": (FIFTHS, [0, 0, 0, Fraction(1, 2)], (1, 2, 1)),
    "fourfolds": (SEVENTHS, [0] * 5 + [Fraction(1, 2)], (1, 1, 2, 1, 1)),
    "order-6": ([Fraction(1, 2)] * 6, [0] * 6, (1,) * 6),
    "order-7": ([Fraction(1, 2)] * 7, [0] * 7, (1,) * 7),
    "order-8": ([Fraction(1, 2)] * 8, [0] * 8, (1,) * 8),
}


@cache
def family(name):
    return at_mum_point(hypergeometric(*FAMILIES[name][:2]), name)
