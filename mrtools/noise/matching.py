"""How closely the patch at the centre of a square is matched elsewhere in it."""

import numpy as np

from mrtools.core.compiled import kernel
from mrtools.core.types import FloatArray


def best_match(squares: FloatArray, patch: int) -> FloatArray:
    """Return the rms distance from each square's central patch to the best match beside it.

    `squares` has shape (count, side, side). A match may not overlap the patch, or hold NaN.
    """
    distances = np.empty(len(squares), np.float32)
    _search(np.array(squares, np.float32, order="C"), patch, distances)
    return np.asarray(np.sqrt(distances, dtype=np.float64) / patch)


@kernel
def _search(squares: FloatArray, patch: int, distances: FloatArray) -> None:
    side = squares.shape[1]
    places, centre = side - patch + 1, (side - patch) // 2
    sums = np.empty(places * side - patch + 1, np.float32)
    for index in range(len(squares)):
        flat = squares[index].ravel()  # so that all the candidates are one long run
        sums[:] = 0
        for i in range(patch):
            for j in range(patch):
                own, shifted = flat[(centre + i) * side + centre + j], flat[i * side + j :]
                for k in range(len(sums)):
                    sums[k] += (shifted[k] - own) ** 2
        least = np.inf
        for row in range(places):
            for column in range(places):
                apart = max(abs(row - centre), abs(column - centre)) >= patch
                if apart and sums[row * side + column] < least:
                    least = sums[row * side + column]
        distances[index] = least
