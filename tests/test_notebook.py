import nbclient
import nbformat

import wmad
import wmad_exact
from tests.samples import ROOT


def test_the_tour_runs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=200)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    pages = [output.data["text/html"] for output in outputs if "text/html" in output.data]
    expected = ["8 jobs in 2 groups", "optimal: wmad", "tardiness", "longest_first"]
    assert all(text in page for text, page in zip(expected, pages, strict=True))
    assert sum("image/png" in output.data for output in outputs) == 2


def test_names_stay_text_and_long_tables_are_cut():
    names = ["<b>$x$</b>", *map(str, range(99))]
    instance = wmad.from_lists(range(1, 101), [500] * 100, names=names)
    result = wmad_exact.solve(instance, time_limit=0)
    pages = [shown._repr_html_() for shown in (instance, result.schedule, result)]
    assert "&lt;b&gt;$x$&lt;/b&gt;" in pages[0]
    assert all("<b>" not in page and page.count("<tr") < 25 for page in pages)
    assert "feasible: wmad" in pages[2]
    assert "as the time limit was reached" in pages[2]
