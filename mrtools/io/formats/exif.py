"""EXIF, as it should stand on a picture that has been turned upright."""

import re
from collections.abc import Mapping
from typing import Any

from PIL import Image
from PIL.ExifTags import GPSTAGS, IFD, TAGS, Base

from mrtools.io.formats.metadata import INCH, XMP_ORIENTATION, Metadata, Resolution, swaps_axes

PREFIX = b"Exif\0\0"
_PAIRS = (
    (Base.ImageWidth, Base.ImageLength),
    (Base.XResolution, Base.YResolution),
    (Base.ExifImageWidth, Base.ExifImageHeight),
    (Base.FocalPlaneXResolution, Base.FocalPlaneYResolution),
)
_SWAPPED: dict[int, int] = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_BELOW = {(): (IFD.Exif, IFD.GPSInfo), (IFD.Exif,): (IFD.Interop,)}


def read(image: Image.Image) -> tuple[object, Metadata]:
    """Return a picture's orientation, the rest of its EXIF, and the resolution as it is stored.

    Tags that cannot be written again, such as text where a number belongs, are left out.
    """
    dropped: list[str] = []

    def sound(tags: Mapping[int, Any], parents: tuple[Any, ...]) -> dict[int, Any]:
        kept = {}
        for code in tags:
            try:
                if code in _BELOW.get(parents, ()):
                    value = sound(exif.get_ifd(code), (*parents, code))
                else:
                    value = tags[code]
                _encoded({code: value}, parents, exif.endian)
            except Exception:  # Pillow fails in a different way for each wrong type
                name = (GPSTAGS if IFD.GPSInfo in parents else TAGS).get(code, code)
                dropped.append(f"EXIF's damaged tag {name}")
            else:
                kept[_SWAPPED.get(code, code) if swaps_axes(orientation) else code] = value
        return kept

    in_xmp = re.search(XMP_ORIENTATION, image.info.get("xmp") or b"")
    orientation = int(in_xmp[2]) if in_xmp else None
    try:
        exif = image.getexif()
        orientation = exif.pop(Base.Orientation, orientation)
        tags = sound(exif, ())
        content = _encoded(tags, (), exif.endian) if tags else None
        if "exif" in image.info and exif.get_ifd(IFD.IFD1):
            dropped.append("the EXIF thumbnail")
        stated = exif.get(Base.XResolution), exif.get(Base.YResolution)
        resolution = Resolution.of(*stated, exif.get(Base.ResolutionUnit, INCH))
    except Exception:
        return orientation, Metadata(dropped=("damaged EXIF",))
    return orientation, Metadata(resolution, exif=content, dropped=tuple(dropped))


def _encoded(tags: dict[int, Any], parents: tuple[int, ...], endian: str | None) -> bytes:
    for parent in reversed(parents):
        tags = {parent: tags}
    exif = Image.Exif()
    exif.endian = endian  # a maker's note depends on it
    exif.update(tags)
    return exif.tobytes().removeprefix(PREFIX)
