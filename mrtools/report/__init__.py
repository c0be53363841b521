"""What notebooks show: panels, plots, diagrams, tables, claims and sliders, in one style."""

from mrtools.report.chapter import Chapter, show
from mrtools.report.diagram import Diagram
from mrtools.report.explorer import explore, scrub
from mrtools.report.panelling import panels, scored_panels
from mrtools.report.style import subplots, use_style
from mrtools.report.sweeping import sweep
from mrtools.report.trees import tree_panels
from mrtools.report.uploading import Upload
from mrtools.report.waiting import progress

__all__ = [
    "Chapter",
    "Diagram",
    "Upload",
    "explore",
    "panels",
    "progress",
    "scored_panels",
    "scrub",
    "show",
    "subplots",
    "sweep",
    "tree_panels",
    "use_style",
]
