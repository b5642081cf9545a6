"""The kernel's CIEDE2000, against the published pairs and the float64 definition."""

import numpy as np
import pytest

import reference
from acesconv.colour.difference import aces_to_lab, ciede2000
from acesconv.diff import delta_e
from acesconv.engine.planes import Plane
from acesconv.engine.program import Program
from support import AP0, fixture_rows


def measured(first, second, dtype="<f4"):
    count = len(first)
    sides = []
    for pixels in (first, second):
        samples = np.ascontiguousarray(np.transpose(pixels), dtype)
        planes = [Plane(samples, samples.strides[0] * index, samples.itemsize, 0, dtype) for index in range(3)]
        sides.append(delta_e.ColourStrip(planes, Program([]), delta_e.matrix_of([])))
    meter = delta_e.Meter(count)
    totals, has_nonfinite = meter.measure(sides, count, 1)
    return meter.differences(count).array(count, 1)[0], totals, has_nonfinite


def aces_of(lab):
    lightness, a, b = np.transpose(lab)
    y = (lightness + 16) / 116
    compressed = np.stack([y + a / 500, y, y - b / 200], axis=-1)
    ratios = np.where(compressed > 6 / 29, compressed**3, (compressed - 4 / 29) * 108 / 841)
    to_xyz = reference.to_xyz(AP0)
    return (ratios * to_xyz.sum(axis=1)) @ np.linalg.inv(to_xyz).T


def test_the_published_pairs(engine):
    # In pairs 10 and 14 the hues are exactly opposite, where the formula jumps and any rounding decides.
    rows = [row for row in fixture_rows("ciede2000_pairs.csv") if row["pair"] not in ("10", "14")]
    first, second = (aces_of([[float(row[axis + side]) for axis in "lab"] for row in rows]) for side in "12")
    found, _, _ = measured(first, second)
    assert found == pytest.approx([float(row["delta_e"]) for row in rows], abs=3e-4)


@pytest.mark.parametrize("dtype", ["<f2", "<f4"])
@pytest.mark.parametrize("spread", [0.002, 0.1, 3])
def test_it_follows_the_definition_over_all_of_half(engine, dtype, spread):
    random = np.random.default_rng(0)
    first = 2 ** random.uniform(-24, 10, (3001, 1)) * random.uniform(-0.1, 1, (3001, 3))
    first[:50] = first[:50, :1]  # greys
    first = first[np.argsort(first[:, 2] - first[:, 0], stable=True)].astype(dtype)  # so some blocks have no blue
    second = (first * (1 + random.normal(0, spread, first.shape))).astype(dtype)
    second[::7] = first[::7]
    expected = ciede2000(aces_to_lab(first.astype(float)), aces_to_lab(second.astype(float)))
    found, totals, _ = measured(first, second, dtype)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-3)
    assert not found[::7].any()
    assert totals == (pytest.approx(expected.sum(), rel=1e-3), found.max(), found.argmax(), np.count_nonzero(found))


@pytest.mark.parametrize("dtype", ["<f2", "<f4"])
def test_rounding_gives_a_grey_no_hue(engine, dtype):
    random = np.random.default_rng(0)
    greys = np.repeat(2 ** random.uniform(-8, 10, (1000, 1)), 3, axis=1).astype(dtype)
    colours = (greys * random.uniform(0.5, 1.5, greys.shape)).astype(dtype)
    expected = ciede2000(aces_to_lab(greys.astype(float)), aces_to_lab(colours.astype(float)))
    assert measured(greys, colours, dtype)[0] == pytest.approx(expected, rel=1e-4, abs=1e-3)


def test_the_extremes_of_float_give_finite_differences(engine):
    extremes = [0, 1e-45, -1e-45, 1, 3e38, -3e38, np.inf, np.nan]
    corners = np.stack(np.meshgrid(extremes, extremes, extremes), axis=-1).reshape(-1, 3)
    found, _, has_nonfinite = measured(corners, np.random.default_rng(0).permutation(corners))
    assert has_nonfinite and np.isfinite(found).all()


@pytest.mark.parametrize(
    ("offset", "pitch", "width", "rows"), [(1, 0, 4, 1), (-4, 0, 1, 1), (0, 8, 3, 2), (0, 0, 4, 9)]
)
def test_the_kernel_refuses_a_strip_beyond_its_buffer(offset, pitch, width, rows):
    kernel = pytest.importorskip("acesconv.native.kernels")
    side = (((bytes(16), offset, pitch),) * 3, 4, delta_e.matrix_of([]))
    with pytest.raises(ValueError):
        kernel.delta_e("plain", side, side, bytearray(128), width, rows)


@pytest.mark.parametrize("dtype", ["<f2", "<f4"])
@pytest.mark.parametrize("spread", [0.002, 3])
def test_both_engines_give_the_same_bits(monkeypatch, dtype, spread):
    kernel = pytest.importorskip("acesconv.native.kernels")
    random = np.random.default_rng(0)
    first = 2 ** random.uniform(-24, 10, (9001, 1)) * random.uniform(-0.1, 1, (9001, 3))
    first[:50] = first[:50, :1]
    first = first[np.argsort(first[:, 2] / first[:, 0], stable=True)]
    second = first * (1 + random.normal(0, spread, first.shape))
    results = []
    for vectors in ("", *kernel.vector_sets()):
        monkeypatch.setenv("ACESCONV_ENGINE", "native" if vectors else "numpy")
        monkeypatch.setenv("ACESCONV_VECTORS", vectors)
        found, totals, _ = measured(first, second, dtype)
        results.append((found.tobytes(), totals))
    assert all(result == results[0] for result in results[1:])
