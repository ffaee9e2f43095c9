"""Executes the notebooks. `python -m tests.test_notebooks` also writes their outputs back."""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


class OwnKernel(AsyncKernelManager):
    """This interpreter's kernel, whichever others are installed."""

    def __init__(self, **options):
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)


def executed(path, folder):
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_manager_class=OwnKernel,
        timeout=300,
        record_timing=False,
        coalesce_streams=True,
    )
    client.execute(cwd=str(folder), env=os.environ | {"IPYTHONDIR": str(Path(folder, ".ipython"))})
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def complaints(notebook):
    outputs = (output for cell in code_cells(notebook) for output in cell.outputs)
    return [each for each in outputs if each.output_type == "error" or each.get("name") == "stderr"]


def test_the_manual_lists_each():
    listed = re.findall(
        r"notebooks/(\w+\.ipynb)", (Path(__file__).parents[1] / "docs/tutorial.md").read_text()
    )
    assert listed == [path.name for path in NOTEBOOKS]


@each_notebook
def test_it_runs_without_an_error_or_a_warning(path, tmp_path):
    assert complaints(executed(path, tmp_path)) == []


@each_notebook
def test_it_is_stored_with_its_outputs_and_uses_the_public_api(path):
    notebook = nbformat.read(path, as_version=4)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not complaints(notebook) and not any(cell.metadata for cell in cells)
    assert not any(re.search(r"qlwe_circuits\.|\._[a-z]", cell.source) for cell in cells)
    assert path.stat().st_size < 200_000


if __name__ == "__main__":
    for path in NOTEBOOKS:
        with TemporaryDirectory() as folder:
            nbformat.write(executed(path, folder), path)
        print("refreshed", path.name)
