"""Finds the notebooks, runs them with papermill, and builds the scorecard and the gallery.

Its interface is the `mrtools` command.
"""

__all__: list[str] = []
