"""The C filters against their numpy definitions. The formats' tests hold both to other programs."""

import numpy as np
import pytest

from acesconv.formats import filters

kernel = pytest.importorskip("acesconv.native.kernels")


def filtered(function, source, size, *arguments):
    target = memoryview(bytearray(size))
    function(memoryview(source), target, *arguments)
    return bytes(target)


@pytest.mark.parametrize("words", [*range(1, 35), 40_001])
def test_zip_s_predictor_at_every_length(words):
    source = np.random.default_rng(words).bytes(2 * words)
    deltas = filtered(kernel.predict, source, len(source))
    assert deltas == filtered(filters._predict, source, len(source))
    assert (
        filtered(kernel.unpredict, deltas, len(source)) == source == filtered(filters._unpredict, deltas, len(source))
    )


@pytest.mark.parametrize("highest", [3, 255], ids=["ties", "any"])
@pytest.mark.parametrize(("rows", "width", "pixel_bytes"), [(1, 1, 3), (5, 1, 8), (3, 23, 4), (9, 2001, 6)])
def test_png_s_filter(rows, width, pixel_bytes, highest):
    source = np.random.default_rng(0).integers(0, highest, rows * width * pixel_bytes, np.uint8, endpoint=True)
    arguments = (source, len(source) + rows, width * pixel_bytes, pixel_bytes)
    assert filtered(kernel.filter_png, *arguments) == filtered(filters._filter_png, *arguments)


@pytest.mark.parametrize(
    ("name", "source_bytes", "target_bytes", "arguments"),
    [
        *((name, *sizes, ()) for name in ("predict", "unpredict") for sizes in ((0, 0), (3, 3), (4, 2))),
        ("filter_png", 0, 0, (3, 3)),
        ("filter_png", 6, 7, (3, 3)),
        ("filter_png", 7, 9, (3, 3)),
        ("filter_png", 6, 8, (3, 4)),
        ("filter_png", 6, 8, (0, 0)),
    ],
)
def test_the_kernel_refuses_sizes_that_do_not_agree(name, source_bytes, target_bytes, arguments):
    with pytest.raises(ValueError, match="sizes"):
        filtered(getattr(kernel, name), bytes(source_bytes), target_bytes, *arguments)
