"""Operators whose U(0) is solved for, against the quintic and against PARI. Both sides are timed in this run."""

import subprocess
import sys
import warnings
from functools import partial

from run import seconds

import pfl
from pfl.base.errors import InputWarning

FAMILIES = {
    "curves": "alpha=[1/5,2/5,3/5,4/5], beta=[0,0,1/3,2/3]",
    "surfaces": "alpha=[1/5,2/5,3/5,4/5], beta=[0,0,0,1/2]",
    "fourfolds": "alpha=[1/7,2/7,3/7,4/7,5/7,6/7], beta=[0,0,0,0,0,1/2]",
    "order-6": "theta^6 - z*(theta+1/2)^6",
    "order-7": "theta^7 - z*(theta+1/2)^7",
    "fano-2-34": "x + y + z + 1/(y*z) + 1/x",
    "fano-2-35": "x + x/(y*z) + y + z + 1/x",
}
TABLE_PRIME, POINT_PRIME, PARI_SECONDS = 10007, 1009, 60
BY_PARI = f"""
import cypari
cypari.pari.allocatemem(2**30, 2**32)
cypari.pari("hgmeulerfactor(hgminit([1/2,1/2,1/2,1/2,1/2,1/2]), 1/2, {POINT_PRIME})")
"""


def main() -> None:
    warnings.simplefilter("ignore", InputWarning)
    operators = {name: pfl.operator(text) for name, text in FAMILIES.items()}
    pfl.analyze("quintic")
    for name, op in operators.items():
        calibration = seconds(partial(pfl.analyze, op))
        quintic = seconds(partial(pfl.euler_factors, "quintic", TABLE_PRIME), 41)
        table = seconds(partial(pfl.euler_factors, op, TABLE_PRIME), 5)
        print(f"{name}: calibration {calibration:.2f} s; table {table * 1e3:.0f} ms, {table / quintic:.1f} quintics")
    ours = seconds(partial(pfl.euler_factor, operators["order-6"], POINT_PRIME, 2), 9)
    print(f"one factor of order-6, p = {POINT_PRIME}: {ours * 1e3:.0f} ms")
    try:
        run = partial(subprocess.run, [sys.executable, "-c", BY_PARI], capture_output=True, check=True, text=True)
        print(f"  PARI takes {seconds(partial(run, timeout=PARI_SECONDS)) / ours:.0f} times as long")
    except subprocess.TimeoutExpired:
        print(f"  PARI has not finished after {PARI_SECONDS / ours:.0f} times as long")
    except subprocess.CalledProcessError as error:
        print(f"  PARI cannot give it: {error.stderr.strip().splitlines()[-1]}")


if __name__ == "__main__":
    main()
