"""A file's pages and channels, gathered into the stacks that the pipeline fits."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import check_no_infinity
from mrtools.io.formats import page as stored
from mrtools.io.formats.page import Page
from mrtools.noise import NoiseModel
from mrtools.restoration.pipeline import fit
from mrtools.restoration.plans import Plan
from mrtools.restoration.request import Request
from mrtools.restoration.slabs import volumes_along
from mrtools.restoration.sources import Source

_PAGES_TO_LIST = 3


class Finding(NamedTuple):
    """The noise of some of a file's pages, and of one channel if they are taken one by one."""

    pages: tuple[int, ...]
    total: int
    channel: int | None
    noise: NoiseModel

    def __str__(self) -> str:
        numbers = [str(page + 1) for page in self.pages]
        if len(numbers) > _PAGES_TO_LIST:
            numbers[_PAGES_TO_LIST - 1 : -1] = ["..."]
        places = []
        if len(self.pages) < self.total:
            noun = "pages" if len(numbers) > 1 else "page"
            places.append(f"{noun} {', '.join(numbers)} of {self.total}")
        elif self.total > 1:
            places.append(f"all {self.total} pages")
        if self.channel is not None:
            places.append(f"channel {self.channel + 1}")
        found = str(replace(self.noise, doubt=""))  # which is a warning of its own
        return f"{', '.join(places)}: {found}" if places else found


def data_of(page: Page, denoise_alpha: bool) -> Page:
    """Return a page on which all but alpha is to be denoised, having checked those values."""
    data = replace(page, alpha=False, rgb=page.is_rgb) if denoise_alpha else page
    values = data.colours if data.channels > 1 else data.pixels
    if data.no_data is None or not np.isinf(data.no_data):
        check_no_infinity(values, "it")
    elif (values == -data.no_data).any():  # tested first, to spare a copy of the page
        check_no_infinity(np.where(values == data.no_data, 0, values), "it")
    return data


def planes_in(page: Page) -> NDArray[Any]:
    """Return a view of all but alpha, of shape (channels, rows, columns)."""
    return np.moveaxis(page.colours, 2, 0)


def with_mask(planes: NDArray[Any], mask: NDArray[Any] | None) -> NDArray[Any]:
    """Return a view of a page's planes in which the mask's pixels are missing."""
    if mask is None:
        return planes
    if mask.shape != (shape := planes.shape[-2:]):
        raise ValueError(f"mask has shape {mask.shape}, but the image is {shape} pixels")
    return np.ma.masked_array(planes, np.broadcast_to(mask, planes.shape))


class FilePlans:
    """Fits each stack of a file when its first page comes up.

    Channels that are not colours, such as a microscope's, are stacks of their own, whether they
    are pages or the samples of a page.
    """

    def __init__(
        self,
        file: stored.Source,
        request: Request,
        denoise_alpha: bool,
        mask: NDArray[Any] | None,
        across: str | None,
    ) -> None:
        self._mask, self._across = mask, across
        self._places = file.indices() if across else []
        self._volumes: dict[int, list[int]] = {}
        self._file, self._request, self._denoise_alpha = file, request, denoise_alpha
        self._labels = file.stacks() if file.stacks else [0] * file.total
        self._stacks: dict[Hashable, list[int]] = defaultdict(list)
        for index, label in enumerate(self._labels):
            self._stacks[label].append(index)
        self._plans: dict[Hashable, dict[int, Plan]] = {}
        self.findings: list[Finding] = []
        self.doubts: dict[str, None] = {}

    def of_page(self, index: int, page: Page) -> Iterator[tuple[slice, Plan]]:
        """Yield each group of a page's channels with its plan."""
        given, channels = self._request.given, page.colours.shape[2]
        whole = isinstance(given, NoiseModel) and given.channels == channels
        # The first and last edges are fixed, so that no channel can be left out.
        edges = [0, *range(channels if whole else 3 if page.is_rgb else 1, channels), channels]
        for start, stop in pairwise(edges):
            key = self._labels[index], _form(page), start
            if key not in self._plans:
                self._plans[key] = self._fit(index, page, slice(start, stop))
            yield slice(start, stop), self._plans[key][index]

    def volume_with(self, index: int) -> list[int]:
        """Return the pages of the volume that holds this one, once it has been fitted."""
        return self._volumes[index]

    def _fit(self, index: int, first: Page, group: slice) -> dict[int, Plan]:
        stack, planes = self._stacks[self._labels[index]], planes_in(first)

        def slice_at(k: int) -> NDArray[Any]:
            if stack[k] == index:
                return with_mask(planes, self._mask)[group]
            page = data_of(self._file.page_at(stack[k]), self._denoise_alpha)
            # The frames of an animation may gain a channel on the way.
            alike = page if _form(page) == _form(first) else first
            return with_mask(planes_in(alike), self._mask)[group]

        source = Source(len(stack), slice_at, planes[group].shape, planes.dtype, first.no_data)
        if self._across:
            volumes = volumes_along(self._across, [self._places[page] for page in stack])
            for volume in volumes:
                pages = [stack[k] for k in volume]
                self._volumes |= dict.fromkeys(pages, pages)
            stride = abs(pages[1] - pages[0]) if len(pages) > 1 else 1
            source = replace(source, volumes=volumes, interleaved=stride)
        plans, measured, doubts = fit(source, self._request.for_channels(group, len(planes)))
        for shared, noise in measured:
            channel = group.start if noise.channels == 1 < len(planes) else None
            numbers = tuple(stack[k] for k in shared)
            self.findings.append(Finding(numbers, self._file.total, channel, noise))
        self.doubts |= dict.fromkeys(doubts)
        return dict(zip(stack, plans, strict=True))


def _form(page: Page) -> Hashable:
    return page.colours.shape, page.pixels.dtype, str(page.no_data)  # as text, for it may be NaN
