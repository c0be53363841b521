import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from mrtools import read_image
from mrtools.io.formats import raster

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("in_an_empty_folder")]


def test_only_the_thread_that_decodes_is_kept_quiet(monkeypatch):
    Image.new("L", (4, 3)).save("a.bmp")
    inside, leave, read = threading.Event(), threading.Event(), raster.read

    @contextmanager
    def slow(*args, **options):
        inside.set()
        leave.wait(10)
        warnings.warn("a decoder's remark", stacklevel=1)
        with read(*args, **options) as source:
            yield source

    monkeypatch.setattr(raster, "read", slow)
    filters = warnings.filters
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read_image, "a.bmp")
        try:
            assert inside.wait(10)
            assert warnings.filters is filters
            with pytest.raises(UserWarning, match="mine"):
                warnings.warn("mine", stacklevel=1)
        finally:
            leave.set()
        assert reading.result().shape == (3, 4)


def test_many_readers_make_no_remarks_and_leave_warnings_on():
    Image.new("L", (4, 3)).save("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0\x09\0cut")
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert not np.any(list(pool.map(read_image, ["a.jpg"] * 200)))
    assert warnings.filters == before
    warnings.simplefilter("error")  # a later filter does not bring the remarks back
    read_image("a.jpg")
    with pytest.raises(UserWarning, match="EXIF"):
        Image.open("a.jpg").close()
