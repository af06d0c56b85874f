import re

import nbclient
import nbformat

import wmad
import wmad_exact
from tests.samples import ROOT

TOUR = ROOT / "examples" / "tour.ipynb"
SHOWN = {"execute_result", "display_data"}  # and no errors, warnings or printed text


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def tables_of(notebook):
    """As text, without the long decimals, among which are the timings."""
    pages = (output.get("data", {}).get("text/html") for output in outputs_of(notebook))
    texts = (re.sub(r"(?s)<style.*?</style>|<.*?>", " ", page) for page in pages if page)
    return [re.sub(r"\d+\.\d{3,}(e[-+]\d+)?", "#", " ".join(text.split())) for text in texts]


def count_pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs_of(notebook))


def test_the_tour_is_shipped_with_its_outputs():
    notebook = nbformat.read(TOUR, as_version=4)
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert {output.output_type for output in outputs_of(notebook)} <= SHOWN
    assert not re.search(r"\w\.py\b|site-packages", str(outputs_of(notebook)))  # no one's paths
    assert TOUR.stat().st_size < 200_000


def test_the_tour_still_gives_those_outputs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    shipped, fresh = (nbformat.read(TOUR, as_version=4) for _ in range(2))
    nbclient.execute(fresh, cwd=tmp_path, timeout=200)
    assert [output for output in outputs_of(fresh) if output.output_type not in SHOWN] == []
    assert tables_of(fresh) == tables_of(shipped)
    assert (len(tables_of(fresh)), count_pictures(fresh), count_pictures(shipped)) == (4, 3, 3)


def test_names_stay_text_and_long_tables_are_cut():
    names = ["<b>$x$</b>", *map(str, range(99))]
    instance = wmad.from_lists(range(1, 101), [500] * 100, names=names)
    result = wmad_exact.solve(instance, time_limit=0)
    pages = [shown._repr_html_() for shown in (instance, result.schedule, result)]
    assert "&lt;b&gt;$x$&lt;/b&gt;" in pages[0]
    assert all("<b>" not in page and page.count("<tr") < 25 for page in pages)
    assert "feasible: wmad" in pages[2]
    assert "as the time limit was reached" in pages[2]
