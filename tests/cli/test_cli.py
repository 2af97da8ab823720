import ast
import json
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from click.testing import CliRunner

import pfl
from pfl.cli import main


def run(*arguments, code=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_euler_prints_csv_and_drops_nothing():
    lines = run("euler", "quintic", "--primes", "7,251", "--at", "-1", "--at", "-1/7").stdout.splitlines()
    assert lines[0] == "p,phi,status,a1,a2,a3,a4"
    assert lines[2:4] == ["7,-1/7,infinity,,,,", "251,-1,smooth,3821,21455731,60422432071,250058907189001"]
    assert len(run("euler", "domb", "--primes", "index:1..5").stdout.splitlines()) == 1 + 1 + 2 + 4 + 6 + 10


def test_an_operator_may_start_with_a_minus():
    assert json.loads(run("analyze", "-theta^2 + 4z(2theta+1)^2", "--json").stdout)["C"] == "1/2"


def test_json_keys():
    assert (
        json.loads(run("sato-tate", "domb", "--at", "2/7", "--primes", "first:200", "--json").stdout)["class"] == "wing"
    )
    function = json.loads(run("lfunction", "apery", "--at", "1", "--factor", "2:1,2,2", "--json").stdout)
    assert (function["conductor"], function["sign"]) == (11, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ("euler", "quintic", "--primes", "91"),
        ("euler", "quintic", "--primes", "24..28"),
        ("euler", "quintic", "--primes", "7", "--at", "pi"),
        ("euler", "quintic", "--primes", "7", "--acc", "9"),
        ("euler", "quintic", "--primes", "1" + "0" * 40),
        ("analyze", "theta^4 - z(theta^4 + theta^3 + 1)"),
        ("lfunction", "quintic", "--at", "0"),
        ("lfunction", "apery", "--at", "1", "--factor", "2"),
        ("sato-tate", "domb", "--at", "1", "--primes", "first:0"),
    ],
)
def test_mistakes_exit_with_2_and_a_message(arguments):
    result = run(*arguments, code=2)
    assert result.stderr.startswith("Error: ") and not result.stdout


def test_a_failed_check_exits_with_1():
    assert "holds only to" in run("lfunction", "apery", "--at", "1", "--sign", "-1", code=1).stderr


def test_init_overwrites_nothing(tmp_path):
    run("init", str(tmp_path))
    (tmp_path / "config/config.yaml").write_text("mine")
    run("init", str(tmp_path), code=2)
    assert (tmp_path / "config/config.yaml").read_text() == "mine"


def test_a_short_command_loads_no_heavy_library():
    code = "import sys, pfl.cli; pfl.cli.main('euler quintic --primes 101'.split(), standalone_mode=False); "
    code += "sys.exit(any(name in sys.modules for name in ('sympy', 'pandas', 'pyarrow', 'matplotlib', 'cypari')))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_pflfunction_output_and_log(tmp_path):
    """The expected lines are those of PFLFunction 0.1.0."""
    lines = run(
        "euler", "quintic", "--primes", "7", "--format", "pflfunction", "--log", str(tmp_path / "log")
    ).stdout.splitlines()
    assert [ast.literal_eval(line) for line in lines[3:5]] == [[7, 4, [-5, -210]], [7, 5, [1, 301], "C"]]
    assert (tmp_path / "log").read_text() == "[7, 5, 6]\n"


def test_l_functions_verifies_what_it_is_given():
    theta, z = sympy.symbols("theta z")
    op = theta**4 - 5 * z * (5 * theta + 1) * (5 * theta + 2) * (5 * theta + 3) * (5 * theta + 4)
    assert pfl.L_functions(op, sympy.Rational(4, 5), 7, 1 - 3125 * z, 1, 1, 40, "x")[0] == [7, 1, [5, 385]]
    assert pfl.L_functions(op, 1, 7, chiratio=40, pacc_init=20, nadd=10)[1] == [7, 2, [25, 350]]
    for wrong in ({"C": 0.5}, {"C": 1, "K": 39}, {"C": 1, "chiratio": -40}):
        with pytest.raises(pfl.InputError, match="was given"):
            pfl.L_functions(op, p=7, **wrong)
    with pytest.warns(UserWarning, match="not singular"):
        pfl.L_functions(op, 1, 7, 1 - 5 * z)


def test_numbers_of_other_libraries():
    expected = pfl.euler_factor("quintic", 101, "-1/7")
    for p, phi in [(np.int64(101), Fraction(-1, 7)), (sympy.Integer(101), sympy.Rational(-1, 7))]:
        assert pfl.euler_factor("quintic", p, phi) == expected
    with pytest.raises(pfl.InputError, match="exact rational"):
        pfl.euler_factor("quintic", 101, 0.1)


def test_a_repeated_option_is_named():
    result = run("euler", "quintic", "--primes", "7", "--primes=11", "--at", "1", "--at", "2")
    assert result.stderr == "Warning: --primes is given more than once, and only the last is used\n"
