"""--layer keeps layers, and {layer} splits them."""

import os
import subprocess
from pathlib import Path

import numpy as np
import OpenEXR
import pytest

from support import AP1, exr_channels, exr_header, read_exr_parts, scene, write_exr

DEPTH = np.random.default_rng(0).integers(0, 2**32, (6, 9), np.uint32).view(np.float32)
DEPTH[0, :2] = np.nan, np.inf
IDS = np.arange(54, dtype=np.uint32).reshape(6, 9) + 2**31
CRYPTO = {"cryptomatte/1234567/name": "Crypto", "cryptomatte/1234567/manifest": "{}"}
WAYS = [["convert"], ["convert", "--to", "aces", "-s", "cdl slope=1.1"]]


def colour(prefix, seed, names="RGB"):
    return {prefix + name: scene(channels=4, seed=seed)[..., index] for index, name in enumerate(names)}


def write_render(path, **more):
    ranks = {f"Crypto0{rank}.{name}": DEPTH for rank in (0, 1) for name in "RGBA"}
    channels = colour("", 1, "RGBA") | colour("diffuse.", 2) | {"Z": DEPTH, "id.x": IDS} | ranks | more
    write_exr(path, channels, chromaticities=AP1, **CRYPTO)


def bits(path):
    return {name: pixels.tobytes() for _, channels in read_exr_parts(path) for name, pixels in channels.items()}


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("way", WAYS)
def test_split_layers_hold_what_the_whole_frame_would(cli, way):
    write_render("a.exr")
    cli(*way, "a.exr", "-o", "whole.exr")
    assert "warning" not in cli(*way, "a.exr", "-o", "out/{layer}.exr").err
    whole = bits("whole.exr")
    assert sorted(os.listdir("out")) == ["Crypto.exr", "Z.exr", "diffuse.exr", "id.exr", "main.exr"]
    assert bits("out/main.exr") == {name: whole[name] for name in "RGBA"}
    assert bits("out/diffuse.exr") == {name: whole[f"diffuse.{name}"] for name in "RGB"}
    assert bits("out/Z.exr") == {"Z": DEPTH.tobytes()} and bits("out/id.exr") == {"id.x": IDS.tobytes()}
    assert list(bits("out/Crypto.exr").values()) == [DEPTH.tobytes()] * 8
    assert CRYPTO.items() <= read_exr_parts("out/Crypto.exr")[0][0].items()
    assert not CRYPTO.keys() & read_exr_parts("out/main.exr")[0][0].keys()
    assert read_exr_parts("out/Z.exr")[0][0]["colorInteropID"] == "data"


@pytest.mark.parametrize("way", WAYS)
def test_kept_layers_keep_their_names(cli, way):
    write_render("a.exr")
    assert "no layer is named 'spec'" in cli(*way, "a.exr", "-o", "b.exr", "--layer", "DIFF*", "--layer", "z,spec").err
    assert sorted(bits("b.exr")) == ["Z", "diffuse.B", "diffuse.G", "diffuse.R"]
    assert "one of: main, Z, Crypto, diffuse, id." in cli(*way, "a.exr", "-o", "c.exr", "--layer", "spec", code=1).err


@pytest.mark.parametrize("way", WAYS)
def test_a_later_part_takes_the_first_ones_header_along(cli, way):
    parts = [
        OpenEXR.Part(exr_header(chromaticities=AP1, owner="us"), exr_channels(colour("", 1)), "rgba"),
        OpenEXR.Part(exr_header(chromaticities=AP1), exr_channels(colour("", 2)), "specular"),
        OpenEXR.Part(exr_header(chromaticities=AP1), {"Z": DEPTH}, "depth"),
    ]
    OpenEXR.File(parts).write("a.exr")
    cli(*way, "a.exr", "-o", "whole.exr")
    cli(*way, "a.exr", "-o", "{layer}.exr")
    cli(*way, "a.exr", "-o", "two.exr", "--layer", "specular", "--layer", "depth")
    assert bits("depth.exr") == {"Z": DEPTH.tobytes()}
    assert bits("specular.exr")["G"] == read_exr_parts("whole.exr")[1][1]["G"].tobytes()
    assert [header["name"] for header, _ in read_exr_parts("two.exr")] == ["specular", "depth"]
    assert [read_exr_parts(f"{name}.exr")[0][0]["owner"] for name in ("specular", "depth", "two")] == ["us"] * 3


def test_data_is_padded_with_zero_and_not_filtered(cli):
    write_render("a.exr")
    cli("convert", "a.exr", "-o", "b.exr", "--layer", "id", "--fit", "18x14", "--background", "1,1,1")
    assert np.array_equal(
        read_exr_parts("b.exr")[0][1]["id.x"], np.pad(IDS.repeat(2, 0).repeat(2, 1), [(1, 1), (0, 0)])
    )


def test_a_format_without_layers_gets_the_colour_and_names_the_data(cli):
    write_render("a.exr")
    result = cli("convert", "a.exr", "-o", "out/{layer}.png", "--to", "srgb")
    assert sorted(os.listdir("out")) == ["diffuse.png", "main.png"] and "the data in Z, Crypto, id" in result.err
    assert "no colour" in cli("convert", "a.exr", "-o", "z.png", "--to", "srgb", "--layer", "Z", code=1).err


def test_frames_whose_layers_differ_are_named(cli):
    write_render("a.1.exr", **colour("rim.", 3))
    write_render("a.2.exr", **colour("key.", 3))
    result = cli("convert", "a.#.exr", "-o", "out/{layer}.#.exr", code=1)
    assert "a.2.exr: it lacks the layer rim" in result.err and "first frame lacks key" in result.err


def test_a_layers_name_is_never_a_path(cli):
    write_exr("a.exr", colour("../up.", 1), chromaticities=AP1)
    cli("convert", "a.exr", "-o", "out/{layer}.exr")
    assert len(os.listdir("out")) == 1 and sorted(os.listdir()) == ["a.exr", "out"]


def test_chunks_farms_and_resume_make_the_same_files(cli):
    for number in (1, 2, 3):
        write_render(f"in/a.{number}.exr")
    for chunk in ("1/2", "2/2"):
        cli("to-aces", "in", "-o", "chunks/{layer}/", "--chunk", chunk)
    Path("chunks/Z/a.2.exr").unlink()
    resumed = cli("to-aces", "in", "-o", "chunks/{layer}/", "--resume", "--json").json
    assert (resumed["converted"], resumed["skipped"]) == (1, 14)

    cli("farm", "slurm", "--frames-per-task", "8", "-o", "job.sh", "--", "to-aces", "in", "-o", "farm/{layer}/")
    for task in "12":
        subprocess.run(["bash", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    made = [
        {path.relative_to(root): path.read_bytes() for path in Path(root).glob("*/*")} for root in ("chunks", "farm")
    ]
    assert made[0] == made[1]


def test_only_colour_layers_get_an_amf_and_a_reel_is_not_split(cli):
    write_render("a.exr")
    cli("to-aces", "a.exr", "-o", "out/{layer}.exr", "--write-amf", "amf/{layer}.amf")
    assert sorted(os.listdir("amf")) == ["diffuse.amf", "main.amf"]
    assert (
        "--join makes one movie" in cli("convert", "a.exr", "--to", "srgb", "-o", "{layer}.mp4", "--join", code=2).err
    )
