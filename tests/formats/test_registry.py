"""The records of the formats, and that a new format needs nothing but its record."""

import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from acesconv.engine.planes import interleaved
from acesconv.formats import registry
from acesconv.formats.exr.header import COMPRESSION_BY_NAME
from acesconv.formats.format import SIGNATURE_BYTES, Compression, Format, SealTrailer
from acesconv.formats.frame import Canvas, Frame, Part, Window
from support import AP0, codes, read_with_oiio, scene, write_dpx, write_exr

HEADER = struct.Struct(">4sHH")  # A toy file has its signature, width and height, and then 16-bit RGB.


def toy_planes(pixels, width):
    return dict(zip("RGB", interleaved(memoryview(pixels), width, 3, ">u2", 16), strict=True))


def open_toy(file):
    _, width, height = HEADER.unpack(file.read(0, HEADER.size))
    window = Window(0, 0, width, height)

    def read(top, rows):
        return toy_planes(bytearray(file.read(HEADER.size + 6 * width * top, 6 * width * rows)), width)

    return Frame(file, TOY, [Part(dict.fromkeys("RGB", "16"), window, window, {})], lambda _: read, "stored")


class ToyWriter:
    chunk_rows = 1

    def __init__(self, file, parts, options, stack):
        self.width = parts[0].data.width
        self.append = file.append
        file.append(HEADER.pack(b"TOY!", *parts[0].data.size))

    def canvas(self, part, rows):
        pixels = bytearray(6 * self.width * rows)
        return Canvas(toy_planes(pixels, self.width), lambda top, rows: bytes(pixels[: 6 * self.width * rows]))

    def finish(self):
        pass


TOY = Format(
    "toy",
    "Toy",
    extensions=(".toy",),
    signatures=(b"TOY!",),
    reader=open_toy,
    writer=ToyWriter,
    depths=("16",),
    compressions={"none": Compression()},
    seal=SealTrailer(),
)
PICTURE = np.arange(5 * 7 * 3).reshape(5, 7, 3) * 601
TOY_FILE = HEADER.pack(b"TOY!", 7, 5) + PICTURE.astype(">u2").tobytes()


@pytest.fixture
def toy():
    registry.FORMATS.append(TOY)
    Path("in").mkdir()
    Path("in/a.0001.toy").write_bytes(TOY_FILE)
    yield
    registry.FORMATS.remove(TOY)


def test_a_new_format_is_converted_from_and_to(cli, toy):
    cli("convert", "in", "-o", "dpx/a.####.dpx", "--from", "srgb")
    assert np.array_equal(read_with_oiio("dpx/a.0001.dpx")[0], PICTURE)
    cli("convert", "dpx", "-o", "b.####.toy")
    assert Path("b.0001.toy").read_bytes().startswith(TOY_FILE)


def test_a_new_format_is_kept_described_and_sealed(cli, toy):
    cli("convert", "in", "-o", "out/")
    assert "Toy, 16-bit" in cli("info", "out").out
    assert not cli("convert", "out", "-o", "whole/").err
    output = Path("out/a.0001.toy")
    output.write_bytes(output.read_bytes().replace(TOY_FILE, TOY_FILE[:-1] + b"?"))
    assert "damaged" in cli("convert", "out", "-o", "broken/").err


def test_a_new_format_is_held_to_its_record(cli, toy):
    words = ["convert", "in", "--from", "srgb", "--to", "srgb", "-o", "b.####.toy"]
    assert "Toy cannot be 8-bit. Use --bits 16." in cli(*words, "--bits", "8", code=2).err
    assert "Toy has no zip compression" in cli(*words, "--compression", "zip", code=2).err


@pytest.mark.parametrize("report", ["b.toy", "renamed.xml"])
def test_a_report_never_replaces_a_frame_of_a_new_format(cli, toy, report):
    Path("renamed.xml").write_bytes(TOY_FILE)
    assert "a report never replaces" in cli("check", "in", "--junit", report, code=2).err


def modules_loaded_by(words, first="pass"):
    script = f"import sys; {first}; from acesconv.cli import main; assert not main.run({words}); print(*sys.modules)"
    folders = [str(folder) for folder in Path(__file__).parents[:2]]
    command = [sys.executable, "-c", f"import sys; sys.path += {folders}; {script}"]
    return set(subprocess.run(command, check=True, capture_output=True, text=True).stdout.split())


def test_a_new_format_is_a_choice_of_the_option():
    write_dpx("a.dpx", codes())
    register = "from test_registry import TOY, registry; registry.FORMATS.append(TOY)"
    modules_loaded_by(["convert", "a.dpx", "-o", "out/", "--from", "srgb", "--format", "toy"], register)
    assert Path("out/a.toy").read_bytes().startswith(b"TOY!")


@pytest.mark.parametrize(
    ("words", "needed"),
    [
        ("from-adx a.dpx -o b.exr", {"dpx.reader", "exr.writer"}),
        ("convert a.exr -o b.exr", {"exr.reader", "exr.writer"}),
    ],
)
def test_a_conversion_loads_only_its_own_reader_and_writer(words, needed):
    write_dpx("a.dpx", codes())
    write_exr("a.exr", scene(), chromaticities=AP0)
    loaded = {name.removeprefix("acesconv.formats.") for name in modules_loaded_by(words.split())}
    folders = [*(each.name for each in registry.FORMATS), "raster", "movie"]
    assert loaded & {f"{folder}.{job}" for folder in folders for job in ("reader", "writer")} == needed


def test_no_two_formats_share_a_name_an_extension_or_a_signature():
    for each in registry.FORMATS:
        assert registry.format_named(each.name) is each
        assert all(registry.format_by_extension(f"a{extension.upper()}") is each for extension in each.extensions)
        assert all(registry.format_by_signature(signature[:SIGNATURE_BYTES]) is each for signature in each.signatures)


def test_exrs_record_agrees_with_its_header_on_what_is_lossy():
    for name, compression in registry.format_named("exr").compressions.items():
        assert compression.is_lossy == COMPRESSION_BY_NAME[name].lossy
