"""Peak memory of the paper's three variants and of the native engine, each measured in a process of its own."""

import json
import re
import resource
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from pathlib import Path

from pfl.base.errors import CheckError
from pfl.base.records import from_json, to_json
from pfl.euler.table import table
from pfl.frobenius.engines.interface import Expansion
from pfl.frobenius.engines.reference import Reference, periods
from pfl.frobenius.reduction import Reduction
from pfl.frobenius.structure.mum import MumStructure, StructureConstants
from pfl.operators.operator import Operator


@dataclass(frozen=True)
class Measurement:
    variant: str
    p: int
    seconds: float
    megabytes: float


def measure(structure: MumStructure, variant: str, p: int) -> Measurement:
    """The megabytes above the interpreter's own, and the seconds.

    A variant computes the periods up to order ceil(Cp), as in the paper's figure; `native` computes the whole table.
    """
    task = json.dumps([structure.operator.coefficients, to_json(structure.constants()), variant, p])
    done = subprocess.run([sys.executable, "-m", __name__], input=task, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CheckError(f"measuring the {variant} variant at p = {p} failed: {done.stderr[-300:] or 'it was killed'}")
    return from_json(Measurement, json.loads(done.stdout))


def peak_megabytes(reset: bool = False) -> float:
    """The peak resident size. Linux can reset it to the present size; elsewhere it counts from the start."""
    with suppress(OSError):
        if reset:
            Path("/proc/self/clear_refs").write_text("5")
    with suppress(OSError, IndexError):
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def _run(structure: MumStructure, variant: str, p: int) -> None:
    if variant == "native":
        table(Reduction(structure, p))
        return
    expansion = Expansion(structure.frame, p, structure.operator.order, ceil(structure.frame.C * p))
    periods(structure.frame.operator, p, expansion.degree + 1, Reference().accuracy(expansion), variant)


def _main() -> None:
    coefficients, record, variant, p = json.load(sys.stdin)
    structure = from_json(StructureConstants, record).structure(Operator(tuple(map(tuple, coefficients))))
    _run(structure, variant, 101)  # loads the code, which is not what is measured
    before, start = peak_megabytes(reset=True), time.perf_counter()
    _run(structure, variant, p)
    json.dump(to_json(Measurement(variant, p, time.perf_counter() - start, peak_megabytes() - before)), sys.stdout)


if __name__ == "__main__":
    _main()
