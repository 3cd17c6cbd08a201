import re
from copy import deepcopy
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

import symrel as sr

FOLDER = Path(__file__).parents[1] / "notebooks"
# Values from the papers, from enumeration and from hand calculation.
RESULTS = {
    "1-quick-start": [r"\frac{3}{5 \lambda}"],
    "2-guze-radar": [r"e^{-2\Lambda t} + 3e^{-3\Lambda t} - 4e^{-4\Lambda t}", "1.791"],
    "3-guze-kolowrocki-cover": ["2860x^{16}", r"\frac{236596775}{10296594}", "1.57205", "1.46737"],
    "4-chang-cui-hwang-nfk": ["0.991456", "0.991417", "15204 & 0 & 15204", "0.885832892639"],
    "5-bouloudene-belaloui-blocks": ["0.864 & 0.576", "0.6011905536", "0.9977665536"],
    "6-formulas-in-n": [
        "5p^{3} - 4p^{4} - p^{6} + p^{7}",
        r"\frac{\operatorname{H}_{n}}{\lambda}",
        "Induction starts from n = 1, 2",
        "('wrong', {n: 100,",
        r"\frac{\sqrt{13}}{6}",
    ],
    "7-your-own-family": [r"\frac{13}{28}", "needs a monotone system"],
    "8-spares-and-repair": [r"\frac{c}{\lambda_{2}} + \frac{1}{\lambda_{1}}", "1.52547"],
    "9-dependence-and-outputs": [
        r"\frac{307}{10000}",
        r"\frac{667}{10000}",
        "0.95",
        r"\frac{\theta}{12}",
    ],
}
MATHJAX_ENVIRONMENTS = {"aligned", "array", "cases", "matrix"}

each_notebook = pytest.mark.parametrize("name", RESULTS)


def stored(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code(notebook) for output in cell.outputs]


def shown(notebook, *kinds):
    return [
        one.data[kind] for one in outputs(notebook) for kind in kinds if kind in one.get("data", {})
    ]


def text(notebook):
    printed = [output.text for output in outputs(notebook) if "text" in output]
    return "\n".join([*printed, *shown(notebook, "text/plain", "text/latex", "text/markdown")])


def kinds(notebook):
    return [
        [sorted(output.get("data", [output.get("name")])) for output in cell.outputs]
        for cell in code(notebook)
    ]


@pytest.fixture(scope="module")
def run():
    """Runs notebooks in one kernel, since starting it and importing take most of the time."""
    # With no folders to search, the kernel is that of this Python.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    def run(notebook):
        fresh = deepcopy(notebook)
        fresh.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
        client = NotebookClient(fresh, km=manager, coalesce_streams=True)
        try:
            client.execute()
        finally:
            if client.kc:
                client.kc.stop_channels()
        del fresh.cells[0]
        return fresh

    with pytest.MonkeyPatch.context() as patch:
        # Any other back end would keep the figures out of the notebook.
        patch.delenv("MPLBACKEND", raising=False)
        run_sync(manager.start_kernel)()
    yield run
    run_sync(manager.shutdown_kernel)(now=True)


def test_every_notebook_is_tested_and_listed():
    assert {path.stem for path in FOLDER.glob("*.ipynb")} == set(RESULTS)
    listing = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\((\S+)\.ipynb\)", listing) == list(RESULTS)


@each_notebook
def test_a_run_gives_the_known_results_and_the_stored_kinds_of_output(name, run):
    notebook = stored(name)
    fresh = run(notebook)
    assert [result for result in RESULTS[name] if result not in text(fresh)] == []
    assert "False" not in shown(fresh, "text/plain")
    assert kinds(fresh) == kinds(notebook), "Run notebooks/refresh.py."


@each_notebook
def test_it_is_stored_with_the_output_of_one_clean_run(name):
    notebook = stored(name)
    nbformat.validate(notebook)
    cells = code(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert [result for result in RESULTS[name] if result not in text(notebook)] == []
    assert not any(
        one.output_type == "error" or one.get("name") == "stderr" for one in outputs(notebook)
    )
    assert not any("execution" in cell.metadata for cell in cells)
    assert not re.search(r"\.py\b| at 0x", text(notebook))
    images = shown(notebook, "image/png")
    assert images and max(map(len, images)) < 150_000


@each_notebook
def test_results_are_typeset_in_what_mathjax_knows(name):
    notebook = stored(name)
    for source in shown(notebook, "text/latex"):
        assert re.fullmatch(r"\$[^$]+\$", source)
    for source in shown(notebook, "text/latex", "text/markdown"):
        assert set(re.findall(r"\\begin\{(.*?)\}", source)) <= MATHJAX_ENVIRONMENTS
        assert not re.search(r"\\(top|mid|bottom)rule|\\text\w*\{[^{}]*\\", source)
    plain = [one.data for one in outputs(notebook) if list(one.get("data", [])) == ["text/plain"]]
    assert [data for data in plain if re.search(r"\w\(|<", data["text/plain"])] == []


@each_notebook
def test_it_uses_only_public_names(name):
    source = "\n".join(cell.source for cell in code(stored(name)))
    assert re.findall(r".*\bsymrel\b.*", source) == ["import symrel as sr"]
    assert set(re.findall(r"\bsr\.(\w+)", source)) <= set(sr.__all__)
