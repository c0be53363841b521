"""Which coefficients make up a patch (section 3.1)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import as_odd
from mrtools.core.types import FloatArray


class Layout(NamedTuple):
    """For each number of a patch: its offset, its band, and if it is a parent."""

    down: NDArray[Any]
    across: NDArray[Any]
    band: NDArray[Any]
    parent: NDArray[Any]


@dataclass(frozen=True)
class Neighbourhood:
    """A square of coefficients around a central one.

    A patch lists the square row by row and then the parent, for the centre's own band first.

    Attributes
    ----------
    side : int
        The square's width, which is odd.
    parent : bool
        Add the coefficient at the same place on the next coarser scale.
    cousins : bool
        Add the same from every other band.

    Examples
    --------
    >>> len(Neighbourhood(cousins=True).layout(band=0, orientations=2).band)
    52
    """

    side: int = 5
    parent: bool = True
    cousins: bool = False

    def __post_init__(self) -> None:
        as_odd(self.side, "side")

    @property
    def centre(self) -> int:
        """The place of the central coefficient in a patch."""
        return self.side**2 // 2

    def bands(self, band: int, orientations: int) -> list[int]:
        """List the bands that a patch draws on, in its order."""
        return [(band + k) % orientations for k in range(orientations if self.cousins else 1)]

    def layout(self, band: int, orientations: int) -> Layout:
        """Describe the patches of one band."""
        offsets = range(-(self.side // 2), self.side // 2 + 1)
        places = [(down, across, 0) for down in offsets for across in offsets]
        places += [(0, 0, 1)] * bool(self.parent)
        rows = [(y, x, k, up) for k in self.bands(band, orientations) for y, x, up in places]
        return Layout(*np.transpose(rows))

    def patches(self, children: FloatArray, parents: FloatArray | None, band: int) -> FloatArray:
        """Return the patch of every position of a band as a column. Borders are periodic."""
        layout, (rows, columns) = self.layout(band, len(children)), children.shape[1:]
        reach = self.side // 2
        padded = {k: np.pad(children[k], reach, "wrap") for k in self.bands(band, len(children))}
        patches = np.empty((len(layout.band), rows, columns), children.dtype)
        for target, down, across, k, is_parent in zip(patches, *layout, strict=True):
            if not is_parent:
                target[:] = padded[k][reach + down :, reach + across :][:rows, :columns]
            elif parents is not None:
                target[:] = parents[k]
            else:
                raise ValueError("these bands have no parents; use parent=False")
        return patches.reshape(len(patches), -1)
