"""The one pipeline: `fit` decides everything from samples, and its plans are applied to blocks.

    source -> samples -> fit -> a plan for each slice -> plan.apply(block) -> sink

An array, a file and a Dask array differ only in their source and their sink.
"""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from mrtools.core.checks import float_type
from mrtools.core.types import FloatArray
from mrtools.inverse.blur import check_fits
from mrtools.noise import NoiseModel
from mrtools.noise.measuring import measure, unevenness, with_principal_axes
from mrtools.restoration.blocks import BlockDenoiser
from mrtools.restoration.blur_model import BlurModel
from mrtools.restoration.deblurring import BlockDeblurrer
from mrtools.restoration.plans import Plan
from mrtools.restoration.repairing import (
    BlockInpainter,
    BlockRepairer,
    VolumeRepairer,
    without_defects,
)
from mrtools.restoration.request import Request
from mrtools.restoration.sources import (
    Reader,
    Source,
    Windows,
    sample_slices,
    sample_stack,
    sample_windows,
)
from mrtools.restoration.summary import Summary
from mrtools.restoration.tiles import Tiling
from mrtools.restoration.volumes import VolumeDenoiser

_BYTES_TO_WHITEN = 60  # for each value
_BYTES_TO_ITERATE = 400  # for each value, beside what the method needs
_TOO_UNEVEN = 2  # times noisier; texture alone can make a slice seem nearly that

Measured = list[tuple[Sequence[int], NoiseModel]]


class Fit(NamedTuple):
    """A plan for each slice, the noise that was measured on which slices, and any warnings.

    The slices of a volume that is denoised as one all have the same plan.
    """

    plans: list[Plan]
    measured: Measured
    doubts: list[str]


class _Measurement(NamedTuple):
    """The noise's models and any warnings. `by_slice` says that each slice needed its own model."""

    models: Measured
    doubts: list[str]
    by_slice: bool = False


def fit(source: Source, request: Request) -> Fit:
    """Settle the tiles, the precision, the noise and the method's parameters for a stack.

    The source is read only if there is something to fit.
    """
    if request.psf is not None:
        check_fits(request.psf, source.shape[1:])
    tiling = _tiling(source.shape, request)
    single = source.dtype.itemsize <= 2  # float32 holds 16 bits with ease, in half the time
    read = Reader(np.float32 if single else float_type(source.dtype), source.no_data)

    given = request.noise_in(source.shape[0])
    unequal = isinstance(request.given, tuple) and len(set(request.given)) > 1
    slices = sample_stack(source, read) if request.measures or unequal else []
    if request.fills == "gaps and defects":
        slices = list(map(without_defects, slices))
    if given is not None and unequal:
        given = with_principal_axes(given, [part.planes for each in slices for part in each.parts])
    measured, doubts, by_slice = (
        _measure(source, read, slices) if request.measures else _Measurement([], [])
    )
    noises = {index: noise for shared, noise in measured for index in shared}
    if not by_slice and any(len(volume) > 1 for volume in source.volumes):
        plans: dict[int, Plan] = {}
        for volume in source.volumes:
            shared = _volume_plan(source, len(volume), request, read, noises.get(volume[0], given))
            plans |= dict.fromkeys(volume, shared)
        return Fit([plans[index] for index in range(source.total)], measured, doubts)
    if source.volumes:
        cause = "The slices' noise differs" if by_slice else "Each channel has only one slice"
        doubts.append(f"{cause}, so the depth axis (--across) was of no use.")
    excess = 0.0
    if request.psf is not None and measured:
        parts = [part for each in slices for part in each.parts]
        noisiest = max((noise for _, noise in measured), key=_strongest)
        model, doubt = BlurModel(request.psf, noisiest).checked(parts)
        excess, doubts = model.excess, [*doubts, doubt] if doubt else doubts

    def plan(index: int) -> Plan:
        noise, windows = noises.get(index, given), None
        if not tiling.is_whole and not (request.only_denoises and request.method.fit is None):
            if source.total == 1 and slices and len(slices[0].parts) > 1:  # they are at hand
                windows = slices[0]
            else:
                windows = sample_windows(source.slice_at(index), read, source.map)
        return Plan(tiling, read, noise, _step(request, noise, excess, windows, source.shape[1:]))

    return Fit(list(map(plan, range(source.total))), measured, doubts)


def _volume_plan(
    source: Source, slices: int, request: Request, read: Reader, noise: NoiseModel | None
) -> Plan:
    method, (channels, *sides) = request.method, source.shape
    # Narrower than a slice's margin, because a block of a volume is narrower than its tile.
    margin = method.margin // 4
    tiling = Tiling.of_volume((channels, slices, *sides), request.tile, margin, source.interleaved)
    denoiser = BlockDenoiser(method, noise)
    if request.only_denoises:
        return Plan(tiling, read, noise, VolumeDenoiser(denoiser))
    return Plan(
        tiling, read, noise, VolumeRepairer(BlockRepairer(denoiser, BlockInpainter(method)))
    )


def _step(
    request: Request,
    noise: NoiseModel | None,
    excess: float,
    windows: Windows | None,
    shape: tuple[int, ...],
) -> Callable[[FloatArray], FloatArray]:
    """Choose what is done to each block. `windows` stand for a slice that is cut into tiles."""
    method = request.method
    summary = None if windows is None or request.only_denoises else Summary.of(windows)
    if request.psf is not None and noise is not None:
        return BlockDeblurrer(method, BlurModel(request.psf, noise, excess), summary)
    if request.fills == "gaps":
        return BlockInpainter(method, summary)
    denoiser = BlockDenoiser(method, noise)
    if windows is not None and method.fit is not None:
        denoiser = BlockDenoiser.fitted(method, noise, windows, shape)
    if request.fills == "nothing":
        return denoiser
    return BlockRepairer(denoiser, BlockInpainter(method, summary))


def measure_stack(slices: Sequence[Windows]) -> tuple[NoiseModel, str]:
    """Measure one model on all the slices together, and say so if their noise differs."""
    parts = [part for each in slices for part in each.parts]
    noise = measure([part.planes for part in parts], [part.unusable for part in parts])
    firsts = [each.parts[0] for each in slices]
    ratio = unevenness(noise, [part.planes for part in firsts], [part.unusable for part in firsts])
    if ratio < _TOO_UNEVEN:
        return noise, ""
    return noise, f"One slice seems {ratio:.1f} times as noisy as another"


def _measure(source: Source, read: Reader, slices: Sequence[Windows]) -> _Measurement:
    """Measure one model for the stack if that suits it, or else for each volume or slice."""
    shared, uneven = measure_stack(slices)
    if not uneven:
        return _Measurement([(range(source.total), shared)], [shared.doubt] if shared.doubt else [])
    if len(source.volumes) > 1:
        found = [measure_stack(sample_stack(source.only(each), read)) for each in source.volumes]
        if not any(differs for _, differs in found):
            models = [noise for noise, _ in found]
            doubts = list(dict.fromkeys(noise.doubt for noise in models if noise.doubt))
            return _Measurement(list(zip(source.volumes, models, strict=True)), doubts)
    own = [measure_stack(sample_slices(source, read, [k]))[0] for k in range(source.total)]
    # A slice that cannot be measured may only seem noisy. When in doubt, smooth less.
    own = [min(noise, shared, key=_strongest) if noise.doubt else noise for noise in own]
    advice = "To use one model for them all, give sigma or noise (--sigma, --noise)."
    doubts = [f"{uneven}, so the noise was measured on each page or slice alone. {advice}"]
    doubts += dict.fromkeys(noise.doubt for noise in own if noise.doubt)
    return _Measurement([([index], noise) for index, noise in enumerate(own)], doubts, True)


def _strongest(noise: NoiseModel) -> float:
    return max(max(curve.deviations) for curve in noise.curves)


def _tiling(shape: tuple[int, ...], request: Request) -> Tiling:
    """Allow for the memory that several channels, their whitening or an iteration may need."""
    method, channels = request.method, shape[0]
    needed = method.bytes_per_pixel
    if method.jointly is not None:
        needed *= channels
    elif not isinstance(request.given, float):
        needed = max(needed, _BYTES_TO_WHITEN * channels)
    if not request.only_denoises:
        needed += _BYTES_TO_ITERATE * channels
    # Undoing a blur draws on pixels as far off as twice the PSF's side.
    reach = 1 if request.psf is None else 2 * max(request.psf.shape)
    margin = method.margin * ceil(reach / method.margin)
    return Tiling.of(shape[1:], request.tile, margin, needed)
