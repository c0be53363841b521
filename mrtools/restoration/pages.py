"""Which of a file's pages and channels share a noise model."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrtools.core.checks import check_no_infinity, float_type
from mrtools.io.formats.page import Page, Source
from mrtools.noise import NoiseModel
from mrtools.restoration.request import Request
from mrtools.restoration.sampling import Reader
from mrtools.restoration.stacks import pooled_noise, sample_slices, unevenness

_TOO_UNEVEN = 2  # times noisier; texture alone can make a slice seem nearly that
_PAGES_TO_LIST = 3


class Finding(NamedTuple):
    """The noise of some of a file's pages, and of one channel if they are taken one by one."""

    pages: tuple[int, ...]
    total: int
    channel: int | None
    noise: NoiseModel

    def __str__(self) -> str:
        places = [_pages_in_words(self.pages, self.total)] * (self.total > 1)
        places += [] if self.channel is None else [f"channel {self.channel + 1}"]
        return f"{', '.join(places)}: " * bool(places) + " ".join(str(self.noise).splitlines())


def _pages_in_words(pages: tuple[int, ...], total: int) -> str:
    if len(pages) == total:
        return f"all {total} pages"
    numbers = [str(page + 1) for page in pages]
    if len(numbers) > _PAGES_TO_LIST:
        numbers[_PAGES_TO_LIST - 1 : -1] = ["..."]
    return f"page{'s' * (len(pages) > 1)} {', '.join(numbers)} of {total}"


def data_of(page: Page, denoise_alpha: bool) -> Page:
    """Return a page on which all but alpha is to be denoised, having checked those values."""
    data = replace(page, alpha=False, rgb=page.is_rgb) if denoise_alpha else page
    check_no_infinity(data.colours if data.channels > 1 else data.pixels, "it")
    return data


def planes_in(page: Page) -> NDArray[Any]:
    """Return a view of all but alpha, of shape (channels, rows, columns)."""
    return np.moveaxis(page.colours, 2, 0)


class FileNoise:
    """Measures the noise of each stack in a file when its first page comes up.

    Channels that are not colours, such as a microscope's, each have noise of their own, whether
    they are pages or the samples of a page.
    """

    def __init__(self, source: Source, request: Request, denoise_alpha: bool) -> None:
        self._source, self._request, self._denoise_alpha = source, request, denoise_alpha
        self._measuring = request.given is None and not request.choice.multiplicative
        self._labels = source.stacks() if source.stacks and self._measuring else [0] * source.total
        self._stacks: dict[Hashable, list[int]] = defaultdict(list)
        for index, label in enumerate(self._labels):
            self._stacks[label].append(index)
        self._shared: dict[Hashable, NoiseModel | None] = {}
        self._found: list[Finding] = []
        self.warnings: list[str] = []

    def requests(self, index: int, page: Page) -> Iterator[tuple[slice, Request]]:
        """Yield each group of a page's channels, with what is known of its noise."""
        request, channels = self._request, page.colours.shape[2]
        if isinstance(request.given, NoiseModel) and request.given.channels == channels:
            yield slice(None), request
            return
        if isinstance(request.given, tuple):
            request.noise_in(channels)  # refuses the wrong number of values
        for group in _groups(page):
            if isinstance(request.given, tuple):
                yield group, replace(request, given=request.given[group])
            elif self._measuring:
                yield group, replace(request, given=self._of_stack(index, page, group))
            else:
                yield group, request

    def note(self, index: int, page: Page, group: slice, noise: NoiseModel | None) -> None:
        """Record noise that was measured on a page alone, if it is its stack's first or last."""
        stack = self._stacks[self._labels[index]]
        if noise is not None and index in (stack[0], stack[-1]):
            self._record((index,), page, group, noise)

    def findings(self) -> list[Finding]:
        """Return the noise that was measured."""
        return list(self._found)

    def _record(self, pages: tuple[int, ...], page: Page, group: slice, noise: NoiseModel) -> None:
        alone = len(_groups(page)) > 1 and noise.channels == 1
        self._found.append(
            Finding(pages, self._source.total, group.start if alone else None, noise)
        )

    def _of_stack(self, index: int, page: Page, group: slice) -> NoiseModel | None:
        key = self._labels[index], page.channels, group.start
        if key not in self._shared:
            stack = self._stacks[self._labels[index]]
            self._shared[key] = self._measured(stack, page, group) if len(stack) > 1 else None
        return self._shared[key]

    def _measured(self, stack: list[int], first: Page, group: slice) -> NoiseModel | None:
        def slice_at(index: int) -> NDArray[Any]:
            page = data_of(self._source.page_at(stack[index]), self._denoise_alpha)
            # The frames of an animation may gain a channel on the way.
            return planes_in(page if page.channels == first.channels else first)[group]

        read = Reader(float_type(first.pixels.dtype), first.no_data)
        slices = sample_slices(slice_at, len(stack), read)
        noise = pooled_noise(slices)
        if (ratio := unevenness(slices, noise)) < _TOO_UNEVEN:
            self._record(tuple(stack), first, group, noise)
            return noise
        if not self.warnings:
            self.warnings.append(
                f"one page seems {ratio:.1f} times as noisy as another, so the noise was measured "
                "on each page, and not once for the stack"
            )
        return None


def _groups(page: Page) -> list[slice]:
    edges = [0, *range(3 if page.is_rgb else 1, page.colours.shape[2] + 1)]
    return [slice(*pair) for pair in pairwise(edges)]
