"""Regenerating chapters: run each in a scratch folder, and publish those that finish."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from nbformat import NotebookNode

from mrtools.core.files import BOOK
from mrtools.core.parallel import cores
from mrtools.runner import publishing
from mrtools.runner.catalogue import Notebook
from mrtools.runner.execution import Kernels, NotebookError, current_step
from mrtools.runner.records import Record, faults_of, record_of
from mrtools.runner.request import Request
from mrtools.runner.storing import store_outputs

_Run = Future[NotebookNode]


@dataclass(frozen=True)
class Outcome:
    """What became of a notebook: its record, or else why it failed.

    `faults` are texts that cannot be read, and `differences` the files that a check found changed.
    """

    notebook: Notebook
    record: Record | None = None
    error: str = ""
    faults: Sequence[str] = ()
    differences: Sequence[str] = ()


def default_folder() -> Path:
    """Return the checkout's `figures/` from anywhere inside it, and otherwise `./figures`."""
    here = Path.cwd().resolve()
    return (BOOK if here.is_relative_to(BOOK) else here) / "figures"


def reproduce(
    notebooks: Sequence[Notebook],
    out: Path,
    request: Request,
    *,
    jobs: int | None,
    on_progress: Callable[[Notebook, int, int], None],
    on_step: Callable[[Notebook, str], None],
    store: bool = False,
    check: bool = False,
) -> Generator[Outcome, None, None]:
    """Run notebooks side by side, and yield each outcome once its files are in `out`.

    With `check`, the files are only compared with those that are there.
    """
    kernels = Kernels()

    def run(notebook: Notebook, scratch: Path) -> NotebookNode:
        scratch.mkdir()
        parameters = request.parameters_for(notebook, scratch)
        return kernels.run(notebook, parameters, scratch, partial(on_progress, notebook))

    def finish(notebook: Notebook, executed: NotebookNode, scratch: Path) -> Outcome:
        record = replace(record_of(notebook.name, executed), made_with=request.provenance(notebook))
        differences = []
        if notebook.publishes and check:
            differences = publishing.differences(record, scratch, out)
        elif notebook.publishes:
            publishing.publish(record, scratch, out, exact_text=store)
        return Outcome(notebook, record, faults=faults_of(executed), differences=differences)

    def as_they_finish(runs: Mapping[_Run, tuple[Notebook, Path]]) -> Iterator[_Run]:
        waiting = set(runs)
        while waiting:
            finished, waiting = wait(waiting, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from finished
            for notebook, scratch in (runs[running] for running in waiting):
                on_step(notebook, current_step(scratch))

    # Threads suffice: the work is done in the kernels' own processes.
    with TemporaryDirectory() as root, ThreadPoolExecutor(jobs or cores()) as pool:
        # The comparison is long. Were it last, it would keep one core waiting for the other.
        queue = sorted(notebooks, key=lambda notebook: notebook.is_chapter)
        places = {notebook: Path(root, str(index)) for index, notebook in enumerate(queue)}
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
                    yield finish(notebook, executed, scratch)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
