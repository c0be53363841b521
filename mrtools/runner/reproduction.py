"""Regenerating chapters: run each in a scratch folder, and publish those that finish."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nbformat import NotebookNode

from mrtools.core.checks import unknown
from mrtools.core.files import BOOK, write_atomically
from mrtools.core.parallel import cores
from mrtools.datasets.originals import read_original
from mrtools.io.reading import read_grey
from mrtools.runner import gallery
from mrtools.runner.catalogue import Notebook
from mrtools.runner.execution import Kernels, NotebookError, current_step
from mrtools.runner.records import Record, record_of, save_record
from mrtools.runner.storing import store_outputs

_Run = Future[NotebookNode]


@dataclass(frozen=True)
class Outcome:
    """What became of a notebook: its record, or else why it failed."""

    notebook: Notebook
    record: Record | None = None
    error: str = ""


def default_folder() -> Path:
    """Return the checkout's `figures/` from anywhere inside it, and otherwise `./figures`."""
    here = Path.cwd().resolve()
    return (BOOK if here.is_relative_to(BOOK) else here) / "figures"


def check_images(notebooks: Sequence[Notebook], images: Mapping[str, Path]) -> None:
    """Refuse a picture that is unreadable or that none of the notebooks would use."""
    roles = sorted({name for notebook in notebooks if images for name in notebook.roles()})
    for role, file in images.items():
        if role not in roles:
            raise unknown("image role for these chapters", role, roles)
        read_grey(file)


def check_originals(notebooks: Sequence[Notebook], originals: Mapping[str, Path]) -> None:
    """Refuse a file that is not the original it is said to be, or that no notebook would use."""
    names = sorted({name for notebook in notebooks if originals for name in notebook.originals()})
    for name, file in originals.items():
        if name not in names:
            raise unknown("original for these chapters", name, names)
        read_original(name, file)


def _among(files: Mapping[str, Path], names: Sequence[str]) -> dict[str, str]:
    return {name: str(files[name].resolve()) for name in sorted(names) if name in files}


def reproduce(
    notebooks: Sequence[Notebook],
    out: Path,
    *,
    images: Mapping[str, Path],
    jobs: int | None,
    full: bool,
    store: bool,
    on_progress: Callable[[Notebook, int, int], None],
    on_step: Callable[[Notebook, str], None],
    originals: Mapping[str, Path] | None = None,
) -> Generator[Outcome, None, None]:
    """Run notebooks side by side, and yield each outcome once its files are in `out`."""
    kernels = Kernels()

    def run(notebook: Notebook, scratch: Path) -> NotebookNode:
        scratch.mkdir()
        parameters: dict[str, object] = {"output": str(scratch)} if notebook.is_chapter else {}
        if images and (files := _among(images, notebook.roles())):
            parameters["images"] = files
        if originals and (files := _among(originals, notebook.originals())):
            parameters["originals"] = files
        if full and "full" in notebook.parameters():
            parameters["full"] = True
        return kernels.run(notebook, parameters, scratch, partial(on_progress, notebook))

    def as_they_finish(runs: Mapping[_Run, tuple[Notebook, Path]]) -> Iterator[_Run]:
        waiting = set(runs)
        while waiting:
            finished, waiting = wait(waiting, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from finished
            for notebook, scratch in (runs[running] for running in waiting):
                on_step(notebook, current_step(scratch))

    # Threads suffice: the work is done in the kernels' own processes.
    with TemporaryDirectory() as root, ThreadPoolExecutor(jobs or cores()) as pool:
        places = {notebook: Path(root, str(index)) for index, notebook in enumerate(notebooks)}
        runs = {pool.submit(run, *place): place for place in places.items()}
        try:
            for finished in as_they_finish(runs):
                notebook, scratch = runs[finished]
                try:
                    executed = finished.result()
                    if store:
                        store_outputs(notebook, executed)
                except (NotebookError, ValueError) as error:
                    yield Outcome(notebook, error=str(error))
                else:
                    yield Outcome(notebook, _publish(notebook, executed, scratch, out))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()


def _publish(notebook: Notebook, executed: NotebookNode, scratch: Path, out: Path) -> Record:
    record = record_of(notebook.name, executed)
    for item in record.items:
        file = Path(record.source, item["file"])
        write_atomically(out / file, (scratch / file).read_bytes())
    if notebook.is_chapter:
        save_record(record, out)
        gallery.rebuild(out)
    return record
