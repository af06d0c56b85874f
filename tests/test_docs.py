"""Runs the examples of the README and of each page, in order, in one empty folder.

A block with `title=NAME` is a file. A `console` block is commands with their output, and a `pycon`
block is a doctest. Timings may differ, and `...` stands for anything. A block that compiles a
program is passed over where there is no compiler. A command may go on after a backslash.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wmad
from docs import tabulate_options
from tests import interface
from tests.samples import ROOT

PAGES = [
    *(ROOT / f"{name}.md" for name in ("README", "CONTRIBUTING", "CHANGELOG")),
    *sorted(ROOT.glob("docs/**/*.md")),
]
BLOCK = re.compile(r"^```(\w*)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
PATH = re.compile(r"`(?:python )?([\w./-]*/[\w./-]*|\w+\.(?:py|toml))`")
OPTIONS_OF_OTHER_TOOLS = {"--inplace"}
COMPILER = "g++"
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
WITH_EXAMPLES = [page for page in PAGES if re.search("```(console|pycon)", page.read_text("utf-8"))]


def without_timings(text):
    return re.sub(r"(?<=\s)\d+\.\d{3,4}(?=\s)", "TIME", text)


def output_of(command, cli):
    program, *arguments = shlex.split(command)
    if program == "pytest":
        return subprocess.check_output([sys.executable, "-m", "pytest", *arguments], text=True)
    if program == "cat":
        return Path(*arguments).read_text("utf-8")
    if program == COMPILER:
        return subprocess.check_output([program, *arguments], text=True)
    ran = cli(*arguments)
    return ran.out + re.sub("Compiling.*\n", "", ran.err)


def name_of(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    shop = shutil.copytree(ROOT / "examples", tmp_path / "examples") / "shop"
    options = (shop / "shop.toml").read_text()
    (shop / "shop.toml").write_text(re.sub("time-limit = .*", "time-limit = 1", options))
    names = {}
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).write_text(body, "utf-8")
        elif language == "console":
            if f"$ {COMPILER} " in body and not shutil.which(COMPILER):
                continue
            for example in body.replace("\\\n", " ").split("$ ")[1:]:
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
        for file, anchor in LINK.findall(page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors_in(target), f"{page.name}: {file}#{anchor}"


def test_the_readme_lists_every_guide():
    readme = (ROOT / "README.md").read_text("utf-8")
    guides = [name_of(page) for page in ROOT.glob("docs/guides/*.md")]
    assert [guide for guide in guides if f"(docs/{guide})" not in readme] == []


def test_the_table_of_reading_options_is_current():
    page = tabulate_options.PAGE.read_text("utf-8")
    assert tabulate_options.table() in page, "run: python docs/tabulate_options.py"


def options_in(text):
    """Each one whole, so that `--columns` does not pass for `--column`."""
    return set(re.findall(r"(?<![\w-])--[a-z][\w-]*", text))


@pytest.fixture
def options(cli):
    helps = [cli("--help"), *(cli(command, "--help") for command in interface.commands())]
    return options_in("".join(ran.out for ran in helps))


def test_every_option_is_in_the_reference(options):
    assert options - options_in((ROOT / "docs" / "commands.md").read_text("utf-8")) == set()


def test_every_option_in_the_manual_exists(options):
    for page in PAGES:
        unknown = options_in(page.read_text("utf-8")) - options - OPTIONS_OF_OTHER_TOOLS
        assert not unknown, name_of(page)


def test_every_path_in_the_architecture_exists():
    """It starts from the root, or from a folder named before it in its line or its header."""
    page = "\n".join(
        (ROOT / each).read_text("utf-8") for each in ("docs/architecture.md", "CONTRIBUTING.md")
    )
    checked = 0
    for paragraph in page.split("\n\n"):
        first_line = paragraph.partition("\n")[0]
        for line in paragraph.splitlines():
            folders = [ROOT]
            for path in PATH.findall(f"{first_line} {line}"):
                found = [folder / path for folder in folders if (folder / path).exists()]
                assert found, path
                folders += found
                checked += 1
    assert checked > 50


def test_the_citation_has_this_version():
    assert f"\nversion: {wmad.__version__}\n" in (ROOT / "CITATION.cff").read_text()
