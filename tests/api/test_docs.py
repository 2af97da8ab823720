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


def examples(language):
    blocks = [
        (page, block) for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
    ]
    assert blocks, f"the manual has no example in {language}"
    return pytest.mark.parametrize("block", [block for _, block in blocks], ids=[page.name for page, _ in blocks])


@examples("pycon")
def test_python_sessions(block, request, monkeypatch):
    if "results" in block:
        monkeypatch.chdir(request.getfixturevalue("default_study").directory)
    session = doctest.DocTestParser().get_doctest(block, {}, "docs", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(session)
    assert attempted and not failed


@examples("console")
def test_commands(block):
    commands = re.findall(r"^\$ pfl (.*)\n((?:[^$].*\n)*)", block, re.M)
    assert len(commands) == len(re.findall(r"^\$", block, re.M)) > 0
    for command, expected in commands:
        result = CliRunner().invoke(main, shlex.split(command))
        assert result.exit_code == 0, result.output
        assert doctest.OutputChecker().check_output(
            expected, result.output, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        ), result.output


@examples("yaml")
def test_studies(block, tmp_path):
    (tmp_path / "operators.txt").write_text("1.1, θ^2 - 4z(2θ+1)^2\n1.10, θ^2 - 3z(3θ+1)(3θ+2)\n", encoding="utf-8")
    (tmp_path / "study.yaml").write_text(block, encoding="utf-8")
    assert read_study(tmp_path / "study.yaml").entries


def dead_links(pages):
    links = [(page, *link) for page in pages for link in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", page.read_text())]
    assert len(links) > len(pages)

    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]

    targets = [(page.parent / name if name else page, anchor) for page, name, anchor in links]
    return [(path, anchor) for path, anchor in targets if not path.exists() or (anchor and anchor not in anchors(path))]


def test_links():
    assert dead_links(PAGES) == []


def test_the_manual_that_init_writes_has_no_dead_link(tmp_path):
    assert CliRunner().invoke(main, ["init", str(tmp_path)]).exit_code == 0
    assert dead_links(list(tmp_path.glob("docs/*.md"))) == []
