"""The examples in the manual: Python sessions, `console` blocks and studies."""

import doctest
import re
import shlex

import pytest
from click.testing import CliRunner
from conftest import ROOT

from pfl.cli import main
from pfl.study.config.study import read_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    found = [
        (page, block) for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
    ]
    return pytest.mark.parametrize("block", [block for _, block in found], ids=[page.name for page, _ in found])


@blocks("pycon")
def test_python_sessions(block, tmp_path, monkeypatch):
    (tmp_path / "results").symlink_to(ROOT / "tests/samples/format-1")
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest(block, {}, "docs", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(session)
    assert attempted and not failed


@blocks("console")
def test_commands(block):
    for command, expected in re.findall(r"^\$ pfl (.*)\n((?:[^$].*\n)*)", block, re.M):
        output = CliRunner().invoke(main, shlex.split(command)).output
        assert doctest.OutputChecker().check_output(
            expected, output, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        ), output


@blocks("yaml")
def test_studies(block, tmp_path):
    (tmp_path / "operators.txt").write_text("1.1, θ^2 - 4z(2θ+1)^2\n1.10, θ^2 - 3z(3θ+1)(3θ+2)\n", encoding="utf-8")
    (tmp_path / "study.yaml").write_text(block, encoding="utf-8")
    assert read_study(tmp_path / "study.yaml").entries


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^):#]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
