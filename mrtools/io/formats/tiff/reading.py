"""Finding a TIFF's pages, and what the file as a whole says of them."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from mrtools.io.formats.metadata import Metadata
from mrtools.io.formats.page import (
    BYTES_TO_HOLD,
    MOST_CHANNELS,
    ORIENTATION,
    Page,
    Source,
    axis_names,
    check_size,
    silenced,
)
from mrtools.io.formats.tiff import damage, ome, tags
from mrtools.io.formats.tiff.colours import is_ramp
from mrtools.io.formats.tiff.pages import check_understood, page_of
from mrtools.io.formats.tiff.previews import pictures_in


class _Entry(NamedTuple):
    """A page. In a very large ImageJ stack only the first has tags, and `step` counts from it."""

    stored: TiffPage
    step: int = 0


@contextmanager
def read(path: Path, limit: int, results: Mapping[Path, Path] | None = None) -> Iterator[Source]:
    """Open a TIFF file. Previews are left out.

    `results` is as for `open_pages`.
    """
    with silenced("tifffile"), _opened(path) as tiff:
        chain = [page.aspage() for page in tiff.pages]
        damage.check_whole(tiff, chain)
        pictures = pictures_in(chain)
        entries = _entries(pictures.pages, chain, limit)
        first = entries[0].stored
        head = tags.read_tags(first) if first is chain[0] else _below_preview(chain[0], first)
        kinds = {extra.name for extra in head.extras}
        labelled = bool(kinds & {tags.IMAGEJ, tags.OME})
        placed = labelled or tags.SHAPE in kinds or any(c in first.tags for c in tags.GEOGRAPHY)
        alike = len({_form(entry.stored) for entry in entries}) == 1
        one_block = tags.IMAGEJ in kinds and tags.OME not in kinds and alike
        layout = tags.Layout(tiff.byteorder, tiff.is_bigtiff, one_block=one_block)
        head, described = _with_ome(head, path, entries, results)
        head = head.dropping(*pictures.dropped, *_outside_the_pages(tiff))
        counted = _counted_by_imagej(tiff)
        if tags.OME not in kinds and counted > len(entries) * (
            first.samplesperpixel if first.axes[0] == "S" else 1
        ):
            doubt = f"its description counts {counted} pages, but it holds {len(entries)}"
            head = replace(head, doubts=(f"{doubt}, so it may be cut short",))

        def page_at(index: int) -> Page:
            stored, step = entries[index]
            check_understood(stored)
            pixels = _decoded(stored, step)
            metadata = tags.read_tags(stored) if index else head
            if index:
                metadata = _of_later_page(metadata, head, shared=one_block, repeated=step > 0)
            indexed = _shows_grey(stored, labelled, len(entries))
            return page_of(
                stored, pixels, metadata, replace(layout, indexed=indexed), placed=placed
            )

        @cache
        def located() -> list[tuple[int | None, dict[str, int]]]:
            found = described.places if described else _places(tiff, entries)
            return [found.get(k, (None, {})) for k in range(len(entries))]

        def stacks() -> list[Hashable]:
            pages = zip(entries, located(), strict=True)
            return [(_form(page.stored), series, at.get("C")) for page, (series, at) in pages]

        def places() -> list[dict[str, int]]:
            return [at for _, at in located()]

        linked = described.linked if described else frozenset()
        yield Source(len(entries), page_at, stacks=stacks, linked=linked, places=places)


def _opened(path: Path) -> TiffFile:
    # tifffile would open the other files of a stack,
    flags: dict[str, Any] = {"is_ome": False, "is_mmstack": False, "is_ndtiff": False}
    with path.open("rb") as file:
        # and guess where the pages of ScanImage's classic TIFFs lie, missing the last.
        flags |= {} if b"+" in file.read(4) else {"is_scanimage": False}
    return TiffFile(path, **flags)


def _outside_the_pages(tiff: TiffFile) -> list[str]:
    """Name what the file holds besides its pages and their tags."""
    held = {
        "Micro-Manager's summary": tiff.is_micromanager,
        "ScanImage's header": tiff.is_scanimage,
    }
    return [name for name, present in held.items() if present]


def _decoded(stored: TiffPage, step: int) -> NDArray[Any]:
    large, tiff = stored.nbytes > BYTES_TO_HOLD, stored.parent
    if step == 0:
        return stored.asarray(out="memmap" if large else None)
    dtype = np.dtype(stored.dtype).newbyteorder(tiff.byteorder)
    start = stored.dataoffsets[0] + step * stored.nbytes
    if large:
        return tiff.filehandle.memmap_array(dtype, stored.shape, start)
    tiff.filehandle.seek(start)
    return tiff.filehandle.read_array(dtype, stored.size).reshape(stored.shape)


def _entries(stored: list[TiffPage], chain: list[TiffPage], limit: int) -> list[_Entry]:
    check_size(sum(map(_pixels_in, stored)), limit)
    for page in stored:
        damage.check_pixels(page)
    counts = [_pages_in_block(page, alone=len(chain) == 1 and page is chain[0]) for page in stored]
    check_size(sum(n * _pixels_in(page) for page, n in zip(stored, counts, strict=True)), limit)
    for page, count in zip(stored, counts, strict=True):
        damage.check_block(page, count)
    return [_Entry(page, k) for page, n in zip(stored, counts, strict=True) for k in range(n)]


def _pages_in_block(page: TiffPage, *, alone: bool) -> int:
    """Count the pages that one set of tags stands for."""
    tiff, stated = page.parent, tags.shape_stated(page.description)
    if stated.get("truncated"):
        return int(math.prod(stated["shape"]) // page.size)
    if not alone:
        return 1
    if (counted := _counted_by_imagej(tiff)) > 1 and damage.goes_on(page):
        return counted
    return tiff.series[0].size // page.size if tiff.series[0].is_truncated else 1


def _counted_by_imagej(tiff: TiffFile) -> int:
    return tags.counted_by_imagej((tiff.pages.first.imagej_description or "").encode())


def _pixels_in(page: TiffPage) -> int:
    return int(page.imagelength * page.imagewidth * -(-page.samplesperpixel // MOST_CHANNELS))


def _form(page: TiffPage) -> Hashable:
    orientation = str(page.tags.valueof("Orientation", 1))
    meaning = page.photometric, page.extrasamples
    return page.shape, page.dtype, page.bitspersample, meaning, orientation


def _shows_grey(page: TiffPage, labelled: bool, total: int) -> bool:
    """Tell whether a page's palette is only a way to display measurements."""
    if page.photometric != PHOTOMETRIC.PALETTE or page.samplesperpixel > 1:
        return False
    table, bits = page.colormap, page.bitspersample
    if table is None or bits not in (8, 16) or table.shape != (3, 2**bits):
        return False
    return labelled or (total > 1 and is_ramp(table))


def _of_later_page(own: Metadata, head: Metadata, *, shared: bool, repeated: bool) -> Metadata:
    """Keep a page's own tags, unless the pages must share the first one's."""
    table = tuple(extra for extra in own.extras if extra.key == tags.TABLE)
    if shared and not repeated:
        lost = [extra.name for extra in own.extras if extra not in head.extras]
        if own.description not in (None, head.description):
            lost.append("the description")
        own = own.dropping(*(f"{name} of later pages" for name in lost if name))
    if shared or repeated:
        return Metadata(own.resolution, own.profile, extras=table, dropped=own.dropped)
    # Only the first page's OME is rewritten, so a copy of it would point to the old files.
    return replace(own, extras=tuple(extra for extra in own.extras if extra.name != tags.OME))


def _below_preview(preview: TiffPage, first: TiffPage) -> Metadata:
    """Give the first full page its own tags, and OME's description if the preview held that."""
    head, own = tags.read_tags(preview), tags.read_tags(first)
    moved = [extra for extra in head.extras if extra.name == tags.OME]
    own = tags.without(own, [extra for extra in own.extras if extra.name == tags.OME])
    own = replace(own, extras=(*moved, *own.extras))
    # Cameras put what they know of the image on its preview.
    lost = [extra.name for extra in head.extras if extra.name and extra not in own.extras]
    common = {
        "the resolution": head.resolution and not own.resolution,
        "the colour profile": head.profile and not own.profile,
        "the description": head.description not in (None, own.description),
        "XMP": head.xmp not in (None, own.xmp),
        "the orientation": preview.tags.valueof(ORIENTATION, 1) != 1
        and ORIENTATION not in first.tags,
    }
    lost += [name for name, missing in common.items() if missing]
    return own.dropping(*head.dropped, *(f"{name} of the preview" for name in lost))


def _with_ome(
    head: Metadata, path: Path, entries: Sequence[_Entry], results: Mapping[Path, Path] | None
) -> tuple[Metadata, ome.Rewritten | None]:
    old = next((extra for extra in head.extras if extra.name == tags.OME), None)
    if old is None or results is None:
        return head, None
    # OME numbers only the pages of the chain.
    pages = {page.index: new for new, (page, _) in enumerate(entries) if not page.is_subifd}
    try:
        found = ome.rewritten(
            old.content[2], path, pages, entries[0].stored.samplesperpixel, results
        )
    except Exception:  # we cannot tell where it points, and XML is faulty in many ways
        return tags.without(head, [old]), None
    new = tags.text_tag(tags.OME, tags.DESCRIPTION, found.text)
    extras = tuple(new if extra is old else extra for extra in head.extras)
    return replace(head, extras=extras).dropping(found.dropped), found


def _places(tiff: TiffFile, entries: Sequence[_Entry]) -> dict[int, tuple[int, dict[str, int]]]:
    """Return the series of each page that is one of several, and its index along each axis."""
    numbers = {(entry.stored.offset, entry.step): k for k, entry in enumerate(entries)}
    found = {}
    with suppress(Exception):  # a vendor's metadata may be faulty where the pages are sound
        for number, series in enumerate(tiff.series):
            size, shape = series.keyframe.size, series.shape
            strides = [math.prod(shape[axis + 1 :]) // size for axis in range(len(shape))]
            names = axis_names(series.axes, [k for k, stride in enumerate(strides) if stride])
            axes = [each for each in zip(names, strides, shape, strict=True) if each[1]]
            for k in range(series.size // size if series.size > size else 0):
                page = series.keyframe if series.is_truncated else series[k]
                if page and (key := (page.offset, k * series.is_truncated)) in numbers:
                    found[numbers[key]] = number, {name: k // step % n for name, step, n in axes}
    return found
