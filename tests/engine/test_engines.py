"""Every engine and vector width gives the same bits, and those bits are right."""

import struct
from decimal import Decimal, getcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import remote_kernel
from acesconv.colour import ops, transfers
from acesconv.colour.ops import (
    Affine,
    Clamp,
    Cube,
    Curve,
    Function,
    GamutCompression,
    Glow,
    RedModifier,
    Spline,
    Surround,
    Table,
    Transfer,
    TrilinearCube,
    optimise,
)
from acesconv.colour.primaries import REC709, REC2020
from acesconv.engine import program as bytecode
from acesconv.engine.hue_tables import aces2_ops
from acesconv.engine.instruction import Opcode
from acesconv.engine.planes import Plane, planes_of
from acesconv.engine.program import Program, evaluate
from acesconv.film import adx
from acesconv.looks.ocio.steps.built_in_curves import HLG, PQ
from acesconv.native import VECTOR_SETS

ALL_HALVES = np.arange(65536, dtype=np.uint16).view(np.float16)
MIX = Affine([(1.45, -0.24, -0.21), (-0.08, 1.18, -0.1), (0.01, -0.01, 1.0)], (0.01, 0, -0.02))
RANDOM = np.random.default_rng(0)
OVERFLOW = [Affine.uniform(1e300), Affine.uniform(1e6), MIX, Affine.uniform(1e-300)]  # to infinities and NaN


def spline(segments, channel=None):
    starts = np.linspace(-2, 2, segments)
    return Spline(starts.tobytes(), *(RANDOM.normal(size=segments).tobytes() for _ in range(3)), channel)


def table(length):
    return Table(length, RANDOM.random(3 * length, np.float32).tobytes(), half_domain=length == 65536)


PROGRAMS = {
    "nothing": [],
    "matrix": [MIX],
    "overflow": [Affine.uniform(1e300), Affine.uniform(1e300), MIX, *transfers.ACESCCT.encode, MIX],
    "from adx": [*adx.UNIVERSAL.decode],
    "to adx": [*adx.UNIVERSAL.encode, *adx.codes(10).encode],
    "acescc": [*transfers.ACESCC.encode, MIX, *transfers.ACESCC.decode],
    "acescct": [*transfers.ACESCCT.encode, MIX, *transfers.ACESCCT.decode],
    "proxy": [MIX, *transfers.acesproxy(10).encode],
    "video": [*transfers.SRGB.decode, Clamp(0.0, 2.0), *transfers.REC1886.encode],
    "power": [Transfer("power", cut=0.0, exponents=(0.7, 1.0, 3.0))],
    "long curve": [Curve(tuple(zip(np.linspace(-2, 2, 70), RANDOM.random(70), strict=True)), channel=1)],
    "cube": [Cube(5, RANDOM.normal(size=375).tobytes())],
    "trilinear cube": [TrilinearCube(4, RANDOM.normal(size=192).tobytes())],
    "splines": [spline(7), spline(40, channel=2)],
    "table": [table(33)],
    "half-domain table": [Affine.uniform(1.0003), table(65536)],
    "pq": [*PQ.encode, MIX, *PQ.decode],
    "hlg": [Surround((0.3, 0.6, 0.1), 0.8, 1e-4, mirrored=True), *HLG.encode, MIX, *HLG.decode],
    "gamut compression": [GamutCompression((0.8, 0.7, 0.9), (0.3, 0.5, 0.1), 1.2)],
    "gamut expansion": [GamutCompression((0.8, 0.7, 0.9), (0.3, 0.5, 0.1), 1.2, inverse=True)],
    "aces 1": [Glow(0.05, 0.08), RedModifier(0.82, 0.03, 135.0), Surround((0.3, 0.6, 0.1), 0.98, 1e-10, False)],
    "aces 2": aces2_ops(100.0, REC709),
    "ties": [Affine.uniform(0.5), ops.ROUND_TO_EVEN],
    "background": [MIX, ops.Background(0.25, -0.5, 700.0)],
    "alpha": [ops.DIVIDE_BY_ALPHA, MIX, ops.RESTORE_ALPHA, Function(np.sqrt), ops.MULTIPLY_BY_ALPHA],
}
SAMPLE_TYPES = [
    ("<f2", 0, 0),
    ("<f4", 0, 0),
    (">f4", 0, 0),
    ("<f8", 0, 0),
    ("|u1", 8, 0),
    ("<u2", 12, 4),
    (">u2", 16, 0),
]


def each_engine():
    """Yields with the environment set for numpy, and then for each vector width of this CPU."""
    with pytest.MonkeyPatch.context() as patch:
        for vectors in ("", *VECTOR_SETS):
            patch.setenv("ACESCONV_ENGINE", "native" if vectors else "numpy")
            patch.setenv("ACESCONV_VECTORS", vectors)
            yield vectors or "numpy"
        if remote_kernel.COMMAND:
            patch.setattr("acesconv.native.kernels.run", remote_kernel.run)
            yield "another CPU"


def assert_engines_agree(program, sources, width, rows, dtype, bits=0, shift=0):
    results = {}
    for name in each_engine():
        output = np.zeros((rows, width, 3), dtype)
        code_range = (3, (1 << bits) - 5) if bits else (0, 0)
        counts = Program(program, code_range).run(sources, planes_of(output, bits, shift), width, rows)
        results[name] = (counts, output.tobytes())
    assert [name for name, result in results.items() if result != results["numpy"]] == []


@pytest.mark.parametrize("target", [("<f2", 0), ("<f8", 0), ("<u2", 10)], ids=str)
@pytest.mark.parametrize("name", PROGRAMS)
def test_engines_agree_on_every_half(name, target):
    shuffled = [np.random.default_rng(seed).permutation(ALL_HALVES) for seed in range(4)]
    pixels = np.stack([np.stack([ALL_HALVES] * 4, axis=-1), np.stack(shuffled, axis=-1)])
    assert_engines_agree(PROGRAMS[name], planes_of(pixels), 65536, 2, *target)


@given(
    st.sampled_from(list(PROGRAMS)),
    st.integers(1, 20) | st.integers(250, 530),
    st.integers(1, 3),
    st.sampled_from([*SAMPLE_TYPES, (">u4", 10, 12), ("<u4", 10, 2)]),
    st.sampled_from(SAMPLE_TYPES),
    st.booleans(),
)
def test_engines_agree_on_any_bytes_width_and_layout(name, width, rows, source, target, mirrored):
    dtype, bits, shift = source
    size = int(dtype[2])
    content = np.random.default_rng(width).bytes(1 + rows * width * 4 * size)
    planes = [Plane(content, 1 + size * c, 4 * size, 4 * size * width, dtype, bits, shift) for c in range(4)]
    if mirrored:
        planes = [plane.at(width - 1, rows - 1)._replace(step=-plane.step, pitch=-plane.pitch) for plane in planes]
    assert_engines_agree(PROGRAMS[name], planes, width, rows, *target)


@pytest.mark.parametrize("name", PROGRAMS)
def test_engines_agree_on_colours_and_after_an_overflow(name):
    random = np.random.default_rng(3)
    colours = 2 ** random.uniform(-12, 10, (1, 6000, 1)) * random.uniform(-0.2, 1, (1, 6000, 4))
    assert_engines_agree(PROGRAMS[name], planes_of(colours), 6000, 1, "<f8")
    assert_engines_agree([*OVERFLOW, *PROGRAMS[name]], planes_of(colours), 6000, 1, "<f8")


def test_engines_make_the_same_tables_for_aces_2():
    uncached = aces2_ops.__wrapped__
    assert len({uncached(1000.0, REC2020) for _ in each_engine()}) == 1


def test_halves_are_rounded_once_to_nearest_even():
    finite = ALL_HALVES[:0x7C00].astype(np.float64)
    ties, below = (finite[:-1] + finite[1:]) / 2, np.arange(0x7BFF)
    # Through float32, the neighbours of a tie would become ties.
    values = np.stack([np.nextafter(ties, 0), ties, np.nextafter(ties, np.inf)], axis=-1)
    expected = np.stack([below, below + below % 2, below + 1], axis=-1)
    for name in each_engine():
        for sign, sign_bit in ((1, 0), (-1, 0x8000)):
            assert (Program([]).on_array(sign * values, "<f2")[0].view(np.uint16) == expected + sign_bit).all(), name


def test_nonfinite_input_is_fixed_and_overflow_is_clamped_and_both_are_counted():
    for _ in each_engine():
        result, counts = Program([]).on_array([[np.nan, np.inf, -np.inf], [65505, -1e9, 65504]], "<f2")
        assert (result.tolist(), counts) == ([[0, 65504, -65504], [65504, -65504, 65504]], (2, 3))


def test_codes_round_ties_up_and_clipping_is_counted():
    for _ in each_engine():
        result, counts = Program([], (0, 1023)).on_array([[-0.51, -0.5, 0.5], [2.5, 1023.49, 1023.5]], "<u2", 10)
        assert (result.tolist(), counts.clipped) == ([[0, 0, 1], [3, 1023, 1023]], 2)


def test_exp2_and_log2_have_float64_accuracy(engine):
    getcontext().prec = 40
    stops = np.random.default_rng(1).uniform(-30, 30, (400, 3))
    powers = evaluate([Transfer("exp2")], stops)
    logs = evaluate([Transfer("log2")], powers)
    for x, power, log in zip(*(each.ravel().tolist() for each in (stops, powers, logs)), strict=True):
        assert abs(Decimal(power) / 2 ** Decimal(x) - 1) < 2.3e-16
        assert abs(Decimal(log) - Decimal(power).ln() / Decimal(2).ln()) < 2.3e-16 * max(1, abs(x))
    assert evaluate([Transfer("exp2")], [-24, 0, 15]).tolist() == [2**-24, 1, 2**15]


def test_a_cube_is_tetrahedral(engine):
    corners = np.zeros((2, 2, 2, 3))
    corners[1, 1, 1], corners[1, 0, 0, 1], corners[0, 1, 1, 2] = 1, 1, 1
    # Red is min(r, g, b), where trilinear would give their product.
    result = evaluate([Cube(2, corners.tobytes())], [[0.8, 0.5, 0.25], [0.25, 0.5, 0.75]])
    assert result == pytest.approx(np.array([[0.25, 0.55, 0.25], [0.25, 0.25, 0.5]]))


@given(st.lists(st.sampled_from([MIX, MIX.inverse(), Affine.uniform(1), Affine.uniform(0.3, 2), Clamp(-1.0, 9.0)])))
def test_the_optimiser_keeps_the_meaning(program):
    values = np.random.default_rng(2).normal(size=(50, 3))
    assert evaluate(optimise(program), values) == pytest.approx(evaluate(program, values), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("floor", "is_mirrored"), [(0.0, False), (-1e-9, True)])
def test_a_mirror_is_dropped_only_where_no_negative_reaches_it(floor, is_mirrored):
    mirror = ops.Mirrored(transfers.SRGB.encode)
    assert optimise([Clamp(floor), mirror]) == [Clamp(floor), mirror if is_mirrored else transfers.SRGB.encode[0]]


def test_a_matrix_and_its_inverse_fold_exactly():
    assert optimise([MIX, MIX.inverse()]) == []
    assert optimise([Affine(MIX.matrix), Affine.uniform(0.5), Affine(MIX.matrix).inverse()]) == [Affine.uniform(0.5)]


@pytest.mark.parametrize(
    "plane",
    [
        Plane(bytes(15), 0, 2, 8, "<f2"),
        Plane(bytes(16), 0, -2, 8, "<f2"),
        Plane(bytes(16), 0, 2, 1 << 62, "<f2"),
        Plane(bytes(64), 0, 2, 8, "<u2", 16, 1),
        Plane(bytes(64), 0, 2, 8, ">f8"),
    ],
)
def test_the_kernel_refuses_a_plane_that_it_cannot_read_safely(plane):
    if not VECTOR_SETS:
        pytest.skip("the native engine was not built")
    with pytest.raises(ValueError, match="a plane"):
        Program([]).run([plane] * 3, planes_of(np.empty((2, 4, 3))), 4, 2)


def instruction(opcode, parameters):
    return struct.pack("<II", opcode, len(parameters)) + parameters


@pytest.mark.parametrize(
    "program",
    [
        bytes(4),
        instruction(len(Opcode), b""),
        instruction(Opcode.MIX, bytes(96))[:-8],
        instruction(Opcode.CLAMP, bytes(8)),
        instruction(Opcode.MIRRORED, struct.pack("<Q", 8) + instruction(Opcode.MIX, b"")),
        instruction(Opcode.SPLICED, struct.pack("<dII", 0, 8, 0)),
        instruction(Opcode.SPLINE, struct.pack("<ii", 0, 16) + bytes(3 * 8 * 16)),
        bytecode.assemble([Cube(3, bytes(8 * 24))]),
        bytecode.assemble([Table(1, bytes(12))]),
        bytecode.assemble([Table(4, bytes(48), half_domain=True)]),
        bytecode.assemble([PROGRAMS["aces 2"][1]._replace(tables=b"")]),
    ],
    ids=range(11),
)
def test_the_kernel_refuses_a_malformed_program(program):
    kernel = pytest.importorskip("acesconv.native.kernels")
    planes = planes_of(np.zeros((1, 1, 3)))
    with pytest.raises(ValueError, match="malformed"):
        kernel.run("plain", bytecode.CONSTANTS, program, planes, planes, (0, 0), 1, 1)
