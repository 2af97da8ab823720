"""pfl inside someone else's process."""

import os
import signal
import subprocess
import sys
import textwrap
import time

import psutil
import pytest
from conftest import has_ended

LONG_CALL = "from pfl.arith.pari.forms import rational_newforms; rational_newforms((9973, 4, 1))"


def output_of(program):
    done = subprocess.run([sys.executable, "-c", textwrap.dedent(program)], capture_output=True, text=True, timeout=200)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_signal_handlers_and_the_callers_pari_stay_as_they_were():
    program = """
        import signal, cypari2, pfl
        pari = cypari2.Pari()
        pari.default("nbthreads", 1)
        signals = signal.SIGINT, signal.SIGALRM, signal.SIGHUP
        for number in signals:
            signal.signal(number, lambda number, frame: print("mine"))
        stack = pari.stacksizemax()
        print(pfl.l_function("apery", 1).conductor, pari.default("nbthreads"), pari.stacksizemax() == stack)
        for number in signals:
            signal.raise_signal(number)
    """
    assert output_of(program) == ["11 1 True", "mine", "mine", "mine"]


@pytest.mark.parametrize("start", ["", "import cypari2; cypari2.Pari()"], ids=["alone", "beside PARI"])
def test_every_function_works_in_threads_at_once(start):
    program = f"""
        {start}
        from concurrent.futures import ThreadPoolExecutor
        import pfl
        calls = [
            lambda: pfl.l_function("4.2.5", -1).conductor,
            lambda: pfl.l_function("4.2.5", 1).conductor,
            lambda: pfl.special("quintic").points[1].forms[0].label,
            lambda: pfl.sato_tate("domb", 1, "5..2000").forms[0].label,
            lambda: pfl.census("apery", 11).points[0].conductor,
            lambda: pfl.traces("quintic", -1, "2..300")[251].a1,
            lambda: pfl.euler_factors("quintic", 251)[-1].coefficients[1],
            lambda: pfl.euler_factor("4.2.5", 2, -1).coefficients[2],
            lambda: pfl.analyze("quintic").K,
        ]
        with ThreadPoolExecutor(len(calls)) as pool:
            print(*pool.map(lambda call: call(), calls))
    """
    assert output_of(program) == ["79 431 25.4.a.b 15.3.d.b 11 3821 3821 14 -40"]


def test_forked_children_do_not_share_pari():
    program = """
        import multiprocessing, pfl
        def conductor(phi):
            return pfl.l_function("apery", phi).conductor
        conductor(1)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*pool.map(conductor, [1, 3, -1, 3]), conductor(3))
    """
    assert output_of(program) == ["11 123 11 123 123"]


def test_cypari2_serves_where_cypari_is_missing(tmp_path):
    (tmp_path / "cypari.py").write_text("raise ImportError")
    program = f"""
        import sys, pfl
        sys.path.insert(0, {str(tmp_path)!r})
        print(*(piece.name for piece in pfl.l_function("domb", "1/8").components), pfl.l_function("4.2.5", -1).rank)
    """
    assert output_of(program) == ["zeta(s - 1) L(8.3.d.a, s) 0"]


def busy_pari(process):
    """PARI's process, once it is well into a call."""
    while process.poll() is None:
        if busy := [child for child in process.children() if child.cpu_times().user > 0.5]:
            return busy[0]
        time.sleep(0.05)
    pytest.fail("the caller ended before PARI began")


def test_ctrl_c_stops_a_call_and_the_next_one_works():
    program = (
        "import pfl, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try:\n    {LONG_CALL}\nexcept KeyboardInterrupt:\n    print(pfl.l_function('apery', 1).conductor)"
    )
    process = psutil.Popen([sys.executable, "-c", program], stdout=-1, stderr=-1, start_new_session=True)
    busy_pari(process)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=100) == (b"11\n", b"")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere PARI ends its call first")
def test_pari_ends_with_a_caller_that_is_killed():
    process = psutil.Popen([sys.executable, "-c", LONG_CALL])
    server = busy_pari(process)
    process.kill()
    assert has_ended(server)
