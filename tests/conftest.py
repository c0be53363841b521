import os
import signal
from pathlib import Path

import matplotlib
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def empty_cache(tmp_path_factory, monkeypatch):
    """Keep every test away from the results that the user's sweeps have stored."""
    monkeypatch.setenv("MRTOOLS_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(autouse=True)
def own_signals():
    """Take back the handlers that the commands set."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = list(map(signal.getsignal, numbers))
    yield
    for number, handler in zip(numbers, handlers, strict=True):
        signal.signal(number, handler)


@pytest.fixture(autouse=True)
def own_style():
    """Take back the style that a `Chapter` puts in force."""
    with matplotlib.rc_context():
        yield


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def reference_image():
    """Find a classic test image. They may not be redistributed, so these tests can skip."""

    def find(name):
        if "MRTOOLS_TEST_DATA" not in os.environ:
            pytest.skip("MRTOOLS_TEST_DATA does not name a folder of reference images")
        return Path(os.environ["MRTOOLS_TEST_DATA"], "reference-images", f"{name}.png")

    return find


@pytest.fixture(scope="session")
def cluster():
    """A real Dask cluster: two worker processes, on loopback."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as local:
        yield local
