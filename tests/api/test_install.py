"""Installing outside the checkout. PFL_PYTHONS lists further interpreters to try, separated by colons."""

import os
import subprocess
import sys

import pytest
from conftest import ROOT

pytestmark = [pytest.mark.long, pytest.mark.exhaustive]
PYTHONS = [sys.executable, *filter(None, os.environ.get("PFL_PYTHONS", "").split(":"))]


def call(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(python, form, directory):
    """The `bin` of a new environment. The wheel is built from the sdist, so it vouches for both."""
    call(python, "-m", "venv", "env", cwd=directory)
    binaries, source = directory / "env" / "bin", f"git+{ROOT.as_uri()}"
    if form != "git":
        call(binaries / "pip", "install", "build", cwd=directory)
        call(
            binaries / "python",
            "-m",
            "build",
            *(["--sdist"] if form == "sdist" else []),
            "--outdir",
            "dist",
            ROOT,
            cwd=directory,
        )
        (source,) = (directory / "dist").glob("*.whl" if form == "wheel" else "*.tar.gz")
    call(binaries / "pip", "install", source, cwd=directory)
    return binaries


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("form", ["wheel", "sdist", "git"])
def test_the_main_job_runs(tmp_path, python, form):
    binaries = installed(python, form, tmp_path)
    call(binaries / "pfl", "init", "study", cwd=tmp_path)
    call(binaries / "pfl", "run", "--dry-run", cwd=tmp_path / "study")
    study = "operators:\n  domb: {primes: 5..1500, points: [1], lfunctions: [-1]}\n"
    (tmp_path / "study" / "mine.yaml").write_text(study, encoding="utf-16")
    call(binaries / "pfl", "run", "--configfile", "mine.yaml", "--cores", "2", cwd=tmp_path / "study")
    page = (tmp_path / "study" / "results" / "report.html").read_text(encoding="utf-8")
    assert "15.3.d.b" in page and "Conductor 85" in page
    assert (
        call(binaries / "python", "-c", "import pfl; print(len(pfl.load_study()))", cwd=tmp_path / "study") == "474\n"
    )
