"""How the commands talk."""

import io
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import typer
from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Return a console that prints file names and code as they are, unwrapped and unstyled."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")  # a file's name need not be valid text
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Report bad input in one line, with exit status 2."""
    try:
        yield
    except (ValueError, TypeError, OSError) as error:
        console(stderr=True).print(f"error: {error}", style="red")
        raise typer.Exit(2) from error


def exit_on_signals() -> None:
    """Turn `kill` and a closed terminal into an exception, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
