"""Runs the examples of the README and of each page, in order, in one empty folder.

A block with `title=NAME` is a file. A `console` block is commands with their output, and a `pycon`
block is a doctest. Timings may differ, and `...` stands for anything. A block that compiles a
program is passed over where there is no compiler.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import wmad
import wmad_bench
import wmad_exact
import wmad_heur
from tests import interface
from tests.samples import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMPILER = "g++"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|pycon)", page.read_text("utf-8"))]


def without_timings(text):
    return re.sub(r"(?<=\s)\d+\.\d{3,4}(?=\s)", "TIME", text)


def output_of(command, cli):
    program, *arguments = shlex.split(command)
    if program == "pytest":
        return subprocess.check_output([sys.executable, "-m", "pytest", *arguments], text=True)
    if program == COMPILER:
        return subprocess.check_output([program, *arguments], text=True)
    ran = cli(*arguments)
    return ran.out + re.sub("Compiling.*\n", "", ran.err)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).write_text(body, "utf-8")
        elif language == "console":
            if f"$ {COMPILER} " in body and not shutil.which(COMPILER):
                continue
            for example in body.split("$ ")[1:]:
                command, _, expected = example.partition("\n")
                texts = map(without_timings, (expected, output := output_of(command, cli)))
                assert doctest.OutputChecker().check_output(*texts, FLAGS), f"{command}\n{output}"
        elif language == "pycon":
            test, report = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0), []
            runner = doctest.DocTestRunner(verbose=False, optionflags=FLAGS)
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(
                report
            )
            names = test.globs


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors_in(target), f"{page.name}: {file}#{anchor}"


def test_every_public_name_and_option_is_in_the_manual(cli):
    api, commands = (
        (ROOT / "docs" / name).read_text("utf-8") for name in ("api.md", "commands.md")
    )
    for package in (wmad, wmad_heur, wmad_exact, wmad_bench):
        assert [name for name in package.__all__ if f"`{name}" not in api] == []
        assert all(hasattr(package, name) for name in package.__all__)
    for command in interface.commands():
        options = set(re.findall(r"--[a-z-]+", cli(command, "--help").out))
        assert [option for option in options if f"`{option}" not in commands] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {wmad.__version__}\n" in (ROOT / "CITATION.cff").read_text()
