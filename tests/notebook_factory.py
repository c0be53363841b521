"""Small notebooks for testing the tools that run and validate notebooks."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PARAMETERS = """\
seed = 0
images = {"lake": None}
output = None
formats = []
style = "book"
full = False
sigma = 5
levels = (1, 2)
label = 'plain'"""
SETUP = """\
import pandas as pd
from mrtools.report import Chapter
chapter = Chapter("clippingdale", images=images, output=output, formats=formats, style=style)"""


def write_notebook(path, *cells):
    parameters = new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})
    title = new_markdown_cell(f"# Chapter {path.name[:2]}\n\nText.")
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=[title, parameters, *map(new_code_cell, cells)]), path)
    return path


def table_cell(item, value):
    return f'chapter.table("{item}", pd.DataFrame({{"value": [{value}]}}), "A table.")'


def claim_cell(item):
    return f'chapter.check("{item}", "it holds", 2 > 1, "2")\nchapter.scorecard()'
