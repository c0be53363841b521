"""Noticing that the plane which passes for alpha may be data."""

import numpy as np

from mrtools.io.formats.page import Page

_ROWS = 64
_MOST_TURNS = 0.1  # noise turns at two pixels in three, and a mask or a fade at almost none


def doubt_about_alpha(page: Page, guessed: bool) -> str | None:
    """Return a line of warning if a page's alpha is only a guess, or is as rough as noise."""
    rows = page.pixels[:: -(-len(page.pixels) // _ROWS), :, -1]
    rising, falling = rows[:, 1:] > rows[:, :-1], rows[:, 1:] < rows[:, :-1]
    turns = (rising[:, 1:] & falling[:, :-1]) | (falling[:, 1:] & rising[:, :-1])
    if guessed:
        reason = "was taken for alpha, and left as it is"
    elif np.count_nonzero(turns) > _MOST_TURNS * turns.size:
        reason = "is marked as alpha, so it was left as it is, but it looks noisy"
    else:
        return None
    return (
        f"plane {page.channels} {reason}; if it is data, use --denoise-alpha (denoise_alpha=True)"
    )
