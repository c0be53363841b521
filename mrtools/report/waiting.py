"""A progress bar that leaves nothing behind in a stored notebook."""

from collections.abc import Collection, Iterator
from typing import TypeVar

import ipywidgets
from IPython.display import display

Item = TypeVar("Item")


def progress(items: Collection[Item]) -> Iterator[Item]:
    """Yield the items under a bar that vanishes at the end.

    Unlike tqdm it prints no times, which would differ in every run and so fail nbval.
    """
    bar = ipywidgets.IntProgress(max=100)
    display({**bar._repr_mimebundle_(), "text/plain": ""}, raw=True)
    try:
        for done, item in enumerate(items):
            bar.value = 100 * done // len(items)
            yield item
    finally:
        bar.close()
