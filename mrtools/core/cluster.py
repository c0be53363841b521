"""Reaching a Dask cluster."""

from typing import Any

# A notebook's full sweeps go to the scheduler that this variable names.
SCHEDULER = "MRTOOLS_SCHEDULER"
_SECONDS_TO_CONNECT = 10


def connect(address: str) -> Any:
    """Return a client of the scheduler at an address. Use it in a `with` statement."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "a cluster needs the extra 'dask': pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        client.wait_for_workers(1, timeout=_SECONDS_TO_CONNECT)
    except TimeoutError as error:
        client.close()
        raise ValueError(
            f"the scheduler at {address} has no workers; start `dask worker`"
        ) from error
    return client
