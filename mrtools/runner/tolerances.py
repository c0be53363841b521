"""When two results count as the same, although two processors rounded them differently."""

import io
import json
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
from PIL import Image

from mrtools.report.fingerprints import TIMED
from mrtools.report.rendering import DESCRIPTION

SHARE_OF_PIXELS = 0.01
STATED = (
    "A number may differ by one in its last decimal place. In a figure, so may the numbers that "
    f"sum up its data, and {SHARE_OF_PIXELS:.0%} of the pixels may differ."
)
# Only numbers with a point or an exponent: counts and labels must match exactly.
_MEASUREMENT = re.compile(r"(-?\d+(?:\.\d+(?:e[-+]?\d+)?|e[-+]?\d+))")
_ROUNDING_NOISE = Decimal("1e-11")


def agree(stored: str, fresh: str) -> bool:
    """Tell whether two texts are equal, give or take one in the last place of each number."""
    stored_parts, fresh_parts = _MEASUREMENT.split(stored), _MEASUREMENT.split(fresh)
    if stored_parts[::2] != fresh_parts[::2]:
        return False
    for old, new in zip(*(map(Decimal, x[1::2]) for x in (stored_parts, fresh_parts)), strict=True):
        last_place = Decimal(1).scaleb(min(int(x.as_tuple().exponent) for x in (old, new)))
        if abs(old - new) > max(last_place, _ROUNDING_NOISE):
            return False
    return True


def difference(stored: Path, fresh: bytes) -> str:
    """Say how a file differs from fresh contents, or nothing if it is within the tolerances."""
    if not stored.is_file():
        return "it is missing"
    if (old := stored.read_bytes()) == fresh:
        return ""
    try:
        if stored.suffix == ".png":
            return _between_pictures(Image.open(io.BytesIO(old)), Image.open(io.BytesIO(fresh)))
        if stored.suffix == ".json":
            return _between_records(old, fresh)
        return _between_texts(old.decode(), fresh.decode())
    except (OSError, ValueError, SyntaxError):  # Pillow raises the last for a broken chunk
        return "it cannot be read"


def _between_texts(stored: str, fresh: str) -> str:
    old, new = stored.splitlines(), fresh.splitlines()
    for before, after in zip(old, new, strict=False):
        if not agree(before, after):
            before, after = _from_first_change(before, after)
            return f"{before!r} is now {after!r}"
    return "" if len(old) == len(new) else f"its {len(old)} lines are now {len(new)}"


def _from_first_change(before: str, after: str) -> tuple[str, str]:
    pairs = enumerate(zip(before, after, strict=False))
    place = next((index for index, (old, new) in pairs if old != new), min(len(before), len(after)))
    excerpt = slice(max(place - 50, 0), place + 30)
    return before[excerpt].strip(), after[excerpt].strip()


def _between_records(stored: bytes, fresh: bytes) -> str:
    """Compare all but the version, since a later one may well give the same results."""
    texts = []
    for content in map(json.loads, (stored, fresh)):
        content.get("made_with", {}).pop("version", None)
        texts.append(json.dumps(content, ensure_ascii=False, indent=1, sort_keys=True))
    return _between_texts(*texts)


def _between_pictures(stored: Image.Image, fresh: Image.Image) -> str:
    old, new = (str(image.info.get(DESCRIPTION, "")) for image in (stored, fresh))
    if changed := _between_texts(old, new):
        return changed
    if stored.size != fresh.size:
        return "its size is now {}×{}, not {}×{}".format(*fresh.size, *stored.size)
    before, after = (np.asarray(image.convert("RGB")) for image in (stored, fresh))
    share = np.mean((after != before).any(axis=-1))
    is_timed = new.endswith(f"\n{TIMED}")  # its points move with every run
    return "" if share <= SHARE_OF_PIXELS or is_timed else f"{share:.1%} of its pixels differ"
