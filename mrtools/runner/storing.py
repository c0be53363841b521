"""Storing fresh outputs in a notebook, with nothing of the run or the machine."""

import nbformat
from nbformat import NotebookNode

from mrtools.core.files import write_atomically
from mrtools.report import showing
from mrtools.report.outputs import WIDGET
from mrtools.runner.catalogue import Notebook
from mrtools.runner.execution import is_injected


def store_outputs(notebook: Notebook, executed: NotebookNode) -> None:
    """Copy the outputs of a run into the notebook's file, and change nothing else."""
    stored = notebook.read()
    cells = [cell for cell in stored.cells if cell.cell_type == "code"]
    fresh = [cell for cell in executed.cells if cell.cell_type == "code" and not is_injected(cell)]
    if [cell.source for cell in cells] != [cell.source for cell in fresh]:
        raise ValueError(f"{notebook.label} was edited while it ran; its outputs were not stored")
    for count, (cell, ran) in enumerate(zip(cells, fresh, strict=True), start=1):
        cell.execution_count, cell.outputs = count, _with_streams_joined(ran.outputs)
        for output in cell.outputs:
            if "data" in output:
                output.data.pop(WIDGET, None)  # that leaves the still image beside it
                output.data, output.metadata = showing.stored(output.data, output.metadata)
            if "execution_count" in output:
                output.execution_count = count
    stored.metadata.pop("widgets", None)
    write_atomically(notebook.path, (nbformat.writes(stored) + "\n").encode())


def _with_streams_joined(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Join printed text, which a busy kernel sends in pieces that differ from run to run."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
