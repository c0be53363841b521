"""Draw the frames that let the site's explorers move. `make book` then finds them."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from mrtools.runner import catalogue, frames, grids


def positive(text: str) -> int:
    """Read a count."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, not {text}")
    return int(text)


def main() -> int:
    """Draw what the command line asks for, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="as for `mrtools reproduce`")
    parser.add_argument("--out", type=Path, default=frames.FOLDER, help="default: build/frames")
    parser.add_argument(
        "--budget",
        type=positive,
        default=grids.BUDGET,
        help="frames for each control of an explorer that does not name its settings",
    )
    parser.add_argument("--jobs", type=positive, help="notebooks at once; default: one a core")
    options = parser.parse_args()
    try:
        notebooks = catalogue.select(options.names)
        options.out.mkdir(parents=True, exist_ok=True)
    except (ValueError, OSError) as error:
        parser.error(str(error))
    if not options.names:
        notebooks = catalogue.find_all()

    errors = []
    with closing(
        frames.draw(notebooks, options.out, budget=options.budget, jobs=options.jobs)
    ) as run:
        for count, (notebook, outcome) in enumerate(run, start=1):
            if isinstance(outcome, Exception):
                errors.append(outcome)
                outcome = "FAILED"
            print(f"[{count}/{len(notebooks)}] {notebook.name}: {outcome}", flush=True)
    for error in errors:
        print(f"error: {error}", file=sys.stderr)
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main())
