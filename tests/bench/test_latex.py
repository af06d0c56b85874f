import re
import shutil
import subprocess
import unicodedata

import pytest

from wmad_bench.report.grids import ReportTable
from wmad_bench.report.tables import Grid

pytestmark = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no pdflatex or pdftotext"
)


def printed(grid, folder):
    """The text on the pages, without spaces. Nothing may be missing or stick out."""
    table = ReportTable("name", None, grid, grid, True).latex()
    (packages,) = re.findall(r"% Needs (.*)", table)
    document = rf"\documentclass{{article}}{packages}\begin{{document}}{table}\end{{document}}"
    (folder / "paper.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    ran = subprocess.run(command, cwd=folder, capture_output=True, timeout=100)
    log = (folder / "paper.log").read_text(errors="replace")
    assert ran.returncode == 0, log
    assert re.findall("Overfull.*|Missing character.*", log) == []
    text = subprocess.check_output(["pdftotext", "-raw", "paper.pdf", "-"], cwd=folder).decode()
    return unicodedata.normalize("NFC", "".join(text.split()))


def test_names_stay_text(tmp_path):
    names = ["[a]", "*b", "a&b%$#{}", r"\input{x}", "Müller"]
    grid = Grid("A title", ["name", "gap % of a&b"], [[name, "1.00"] for name in names], "<>")
    text = printed(grid, tmp_path)
    assert all(f"{name}1.00" in text for name in names)
    assert "gap%ofa&b" in text


def test_a_long_table_stays_on_its_pages(tmp_path):
    rows = [[f"sch{row}", "1.00", "inf", "-"] for row in range(130)]
    text = printed(Grid("A title", ["instance", "best", "mean", "sd"], rows, "<>>>"), tmp_path)
    assert {f"sch{row}1.00" for row in range(130)} <= set(re.findall(r"sch\d+\.00", text))
