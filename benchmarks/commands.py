"""Start-up times, and `mrtools denoise` on large 16-bit TIFFs. Linux only."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import print_table, seconds

_MAKE_FILES = """
import sys, mrtools, numpy, skimage, tifffile, timing
mrtools.write_image(sys.argv[1], 200 * timing.noisy_square(8192) + 8000, dtype="uint16")
colour = numpy.tile(skimage.data.astronaut(), (8, 12, 1))[:4000, :6000].astype("float32")
noisy, _ = mrtools.core.add_noise(colour, sigma=timing.SIGMA, rng=0)
mrtools.write_image(sys.argv[2], 150 * noisy + 22000, dtype="uint16")
scene = 150 * numpy.pad(mrtools.datasets.photograph("camera"), (0, 768), "symmetric") + 22000
rng = numpy.random.default_rng(0)
frames = (scene[:1024, k : k + 1024] + rng.normal(0, 3000, (1024, 1024)) for k in range(256))
pages = (frame.clip(0, 65535).astype("uint16") for frame in frames)
tifffile.imwrite(sys.argv[3], pages, shape=(256, 1024, 1024), dtype="uint16")
"""


def run(*arguments: str | Path) -> int:
    """Run Python with these arguments, and return its peak memory in bytes."""
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=Path(__file__).parent) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return 1024 * usage.ru_maxrss


def main() -> None:
    """Print both tables."""
    starts = {
        "python -c pass": ("-c", "pass"),
        "import mrtools": ("-c", "import mrtools"),
        "mrtools --help": ("-m", "mrtools", "--help"),
    }
    times = seconds(*(partial(run, *arguments) for arguments in starts.values()))
    rows = (
        [f"`{name}`", f"{each:.2f}", f"{each / times[0]:.1f}"]
        for name, each in zip(starts, times, strict=True)
    )
    print_table(["Command", "Seconds", "Over bare Python"], rows)

    with TemporaryDirectory() as folder:
        grey, colour = Path(folder, "8192×8192 grey.tif"), Path(folder, "6000×4000 colour.tif")
        film = Path(folder, "256×1024×1024, across T.tif")
        # In a process of its own, because a child inherits its parent's peak.
        run("-c", _MAKE_FILES, grey, colour, film)

        def row(method: str, source: Path) -> list[str]:
            began, target = time.perf_counter(), Path(folder, f"{method}.tif")
            flags = ["--method", method, "--force", *(["--across", "T"] if source is film else [])]
            peak = run("-m", "mrtools", "denoise", source, "-o", target, *flags)
            spent = time.perf_counter() - began
            return [
                f"`{method}`",
                source.stem,
                f"{spent:.0f}",
                f"{peak / 1e9:.2f}",
                f"{peak / source.stat().st_size:.1f}",
            ]

        header = ["Method", "Image", "Seconds", "Peak memory (GB)", "Over the file's size"]
        methods = "quadtree", "gsm", "groups", "groups"
        print_table(header, map(row, methods, (grey, grey, colour, film)))


if __name__ == "__main__":
    main()
