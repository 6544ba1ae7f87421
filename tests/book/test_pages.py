import ast
import pkgutil
import re
import shutil
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(
    path
    for pattern in ("notebooks/*", "notebooks/figures/*", "book/*")
    for path in ROOT.glob(f"{pattern}.ipynb")
)


def test_every_equation_has_a_chapter_that_mentions_it_and_code_that_exists():
    text = (ROOT / "book" / "equations.md").read_text()
    rows = re.findall(r"^\| \((\d+)\) \|.*\]\((.*)\) \| (.*) \|$", text, re.MULTILINE)
    assert [int(number) for number, *_ in rows] == list(range(1, 79))
    for number, chapter, code in rows:
        assert re.search(
            rf'[({{"]{number}[a-d]?(\)|}}|\\")', (ROOT / "book" / chapter).read_text()
        ), number
        for name in code.split(", "):
            assert callable(pkgutil.resolve_name("gsamp_lib." + name.strip("`")))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_store_clean_outputs_for_nbval(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert outputs and all(cell.execution_count for cell in cells)
    assert not any(output.get("name") == "stderr" for output in outputs)
    for output in outputs:
        if "image/png" in output.get("data", {}):
            assert output.data["text/plain"].startswith("panel 0"), "display figures with show()"
            del output.data["image/png"]
    assert not re.search(r"NBVAL_|nbval-|/(home|root|tmp|work|Users)/", str(cells))
    assert str(path.relative_to(ROOT).with_suffix("")) in (ROOT / "_toc.yml").read_text()


@pytest.mark.parametrize("page", ["README.md", "book/own_method.md", "book/own_data.md"])
def test_python_examples_run(page, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(samples / "octave_v7.mat", "capture.mat")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_imports_point_one_way():
    layers = {
        "model": 0,
        "estimators": 1,
        "bounds": 1,
        "experiments": 2,
        "io": 3,
        "symbolic": 4,
        "cli": 4,
    }
    for package, rank in layers.items():
        for path in (ROOT / "gsamp_lib" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("gsamp_lib."):
                    other = node.module.split(".")[1]
                    assert other == package or layers.get(other, -1) < rank, (path, other)
