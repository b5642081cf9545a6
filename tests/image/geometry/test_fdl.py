"""Framing by an ASC FDL. Positions are worked out by hand from the specification, or are the ASC's own results."""

import csv
import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from acesconv.convert.plan import make_plan
from acesconv.image.geometry.fdl.writing import plate_fdl
from acesconv.options.conversion import CONVERT, request_from
from support import AP0, read_exr, read_exr_parts, read_with_oiio, write_dpx, write_exr

FRAMING, PROTECTION = "framing_decision.dimensions", "framing_decision.protection_dimensions"


def size(width, height):
    return {"width": int(width), "height": int(height)}


def decision(intent="scope", x=20, y=20, width=80, height=40, **more):
    area = {"dimensions": size(width, height), "anchor_point": {"x": x, "y": y}}
    return {"id": f"a-{intent}", "framing_intent_id": intent, **area, **more}


def canvas(**more):
    protected = decision(protection_dimensions=size(100, 50), protection_anchor_point={"x": 10, "y": 15})
    return {"id": "a", "source_canvas_id": "a", "dimensions": size(120, 80), "framing_decisions": [protected], **more}


def template(**more):
    fit = {"fit_source": FRAMING, "fit_method": "fit_all"}
    return {"id": "vfx", "target_dimensions": size(40, 20), "target_anamorphic_squeeze": 1, **fit, **more}


def write_fdl(path="a.fdl", canvases=None, templates=None, **more):
    content = {
        "version": {"major": 2, "minor": 0},
        "framing_intents": [{"id": name, "aspect_ratio": size(2, 1)} for name in ("scope", "tv")],
        "contexts": [{"canvases": [canvas()] if canvases is None else canvases}],
        "canvas_templates": [template()] if templates is None else templates,
    }
    Path(path).write_text(json.dumps(content | more))


def ramp(width=120, height=80):
    """Red and green are the position of each pixel's centre, so an output says where it was taken from."""
    down, across = np.mgrid[:height, :width] + 0.5
    return np.dstack([across, down, np.ones_like(down)]).astype(np.float32)


@pytest.fixture(autouse=True)
def source(scratch_folder):
    write_exr("a.exr", ramp(), chromaticities=AP0)
    write_fdl()


def framed(cli, *words, code=0):
    return cli(
        "convert", "a.exr", "-o", "b.exr", "--overwrite", "--filter", "cubic", "--fdl", "a.fdl", *words, code=code
    )


def own_fdl(*fdls):
    given = {"output": ["plate.exr"], "fdl": list(fdls)}
    plan = make_plan(request_from(**CONVERT.values_of(given), sources=("a.exr",)))
    return json.loads(plate_fdl(plan.clips[0].recipe.explanation.by_fdl, "a"))


PADDED = {"maximum_dimensions": size(60, 40), "pad_to_maximum": True}


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    ("asked", "shape", "picture", "first_centre"),
    [
        ({}, (20, 40), (0, 0, 40, 20), (21, 21)),
        ({"preserve_from_source_canvas": PROTECTION}, (26, 50), (0, 0, 50, 26), (11, 15)),
        (
            {"preserve_from_source_canvas": PROTECTION, "round": {"even": "even", "mode": "down"}},
            (24, 50),
            (0, 0, 50, 24),
            (11, 17),
        ),
        (PADDED, (40, 60), (10, 10, 40, 20), (21, 21)),
        (
            PADDED | {"target_dimensions": size(40, 40), "alignment_method_vertical": "bottom"},
            (40, 60),
            (10, 20, 40, 20),
            (21, 21),
        ),
        (
            {
                "target_dimensions": size(20, 20),
                "maximum_dimensions": size(20, 20),
                "fit_method": "fill",
                "alignment_method_horizontal": "right",
            },
            (20, 20),
            (0, 0, 20, 20),
            (61, 21),
        ),
        ({"target_dimensions": size(20, 20), "target_anamorphic_squeeze": 2}, (20, 20), (0, 0, 20, 20), (22, 21)),
    ],
)
def test_a_template_places_the_pixels(cli, asked, shape, picture, first_centre):
    write_fdl(templates=[template(**asked)])
    assert "warning" not in framed(cli).err
    pixels = read_exr("b.exr")
    x, y, width, height = picture
    is_picture = np.zeros(shape, bool)
    is_picture[y : y + height, x : x + width] = True
    assert np.array_equal(pixels[..., 2] > 0.5, is_picture)
    assert pixels[y, x, :2].tolist() == pytest.approx(first_centre, abs=1e-3)
    assert read_exr_parts("b.exr")[0][0]["pixelAspectRatio"] == asked.get("target_anamorphic_squeeze", 1)


def test_an_unscaled_frame_keeps_its_bits_though_its_anchor_is_half_a_pixel(cli):
    write_fdl(
        canvases=[canvas(framing_decisions=[decision(x=19.5)])], templates=[template(target_dimensions=size(80, 40))]
    )
    framed(cli)
    assert np.array_equal(read_exr("b.exr"), ramp()[20:60, 19:99])
    (lines,) = own_fdl("a.fdl")["contexts"][0]["canvases"][0]["framing_decisions"]
    assert lines["anchor_point"] == {"x": 0.5, "y": 0}


def test_padding_is_the_encodings_black_or_the_background(cli):
    write_dpx("a.dpx", np.full((80, 120, 3), 500))
    write_fdl(templates=[template(**PADDED)])
    cli("convert", "a.dpx", "--from", "acesproxy10", "-o", "b.dpx", "--fdl", "a.fdl")
    cli("convert", "a.dpx", "--from", "adx10", "-o", "c.dpx", "--fdl", "a.fdl", "--background", "95,96,97")
    assert read_with_oiio("b.dpx")[0][[0, 20], 30].tolist() == [[64] * 3, [500] * 3]
    assert read_with_oiio("c.dpx")[0][[0, 20], 30].tolist() == [[95, 96, 97], [500] * 3]


def test_resume_follows_the_fdls_numbers_and_not_its_file(cli):
    command = ["convert", "a.exr", "-o", "b.exr", "--resume", "--json", "--fdl"]
    cli(*command, "a.fdl")
    write_fdl("cameras.fdl", templates=[])
    write_fdl("templates.fdl", canvases=[])
    assert cli(*command, "cameras.fdl", "--fdl", "templates.fdl").json["skipped"] == 1
    write_fdl(canvases=[canvas(framing_decisions=[decision(x=21)])])
    assert cli(*command, "a.fdl").json["converted"] == 1


def test_a_picture_that_matches_no_canvas_is_refused(cli):
    write_exr("a.exr", ramp(60, 40), chromaticities=AP0)
    assert "it is 60x40, and matches no canvas of a.fdl: 120x80" in framed(cli, code=1).err
    assert not Path("b.exr").exists()


def test_no_choice_is_made_in_silence(cli):
    two = [canvas(framing_decisions=[decision(), decision("tv", x=30)])]
    write_fdl(canvases=two)
    assert "2 ways: 'a-scope' (in a.fdl), 'a-tv'" in framed(cli, code=1).err
    write_fdl(canvases=two, default_framing_intent="tv")
    assert "framed by 'a-tv'" in framed(cli).err
    assert read_exr("b.exr")[0, 0, 0] == pytest.approx(31)
    assert "warning" not in framed(cli, "--fdl-framing", "a-scope").err
    assert read_exr("b.exr")[0, 0, 0] == pytest.approx(21)

    write_fdl(templates=[template(), template(id="small", target_dimensions=size(20, 10))])
    assert "--fdl-template" in framed(cli, code=2).err
    assert "Did you mean 'small'" in framed(cli, "--fdl-template", "smal", code=2).err
    framed(cli, "--fdl-template", "small")
    assert read_exr("b.exr").shape == (10, 20, 3)


def test_the_squeeze_or_the_clips_name_tells_canvases_apart(cli):
    write_fdl(canvases=[canvas(), canvas(id="b", anamorphic_squeeze=2)], default_framing_intent="scope")
    framed(cli, code=1)
    framed(cli, "--pixel-aspect", "2")
    assert read_exr("b.exr").shape == (10, 40, 3)

    other = {"clip_id": {"clip_name": "z"}, "canvases": [canvas()]}
    own = {"clip_id": {"clip_name": "A.mov"}, "canvases": [canvas(framing_decisions=[decision(x=30)])]}
    write_fdl(contexts=[other, own])
    assert "warning" not in framed(cli).err
    assert read_exr("b.exr")[0, 0, 0] == pytest.approx(31)
    write_fdl(contexts=[other])
    assert "another clip, 'z'" in framed(cli).err


def test_a_shot_that_lacks_its_own_fdl_fails_alone(cli):
    write_exr("z.exr", ramp(), chromaticities=AP0)
    result = cli("convert", "a.exr", "z.exr", "-o", "out/", "--fdl", "{name}.fdl", code=1)
    assert "z.fdl: cannot be read" in result.err and [path.name for path in Path("out").iterdir()] == ["a.exr"]


def test_a_typed_size_overrules_a_presets_fdl_and_conflicts_with_a_typed_one(cli):
    Path("show.toml").write_text('fdl = "a.fdl"\nfdl-template = "vfx"')
    cli("convert", "a.exr", "-o", "c.exr", "--preset", "show.toml", "--resize", "50%")
    assert read_exr("c.exr").shape == (40, 60, 3)
    for words in (["--fit", "9x9"], ["--crop", "0,0,9,9"]):
        assert "Give one of them" in framed(cli, *words, code=2).err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"templates": [template(fit_method="stretch")]}, 'canvas_templates[0].fit_method is "stretch"'),
        ({"templates": [template(pad_to_maximun=True)]}, "Did you mean 'pad_to_maximum'"),
        ({"templates": [template(pad_to_maximum=True)]}, "maximum_dimensions is missing"),
        ({"templates": [template(target_dimensions=size(10**9, 1))]}, "the limit of 65536"),
        ({"templates": []}, "there is no canvas template"),
        ({"canvases": []}, "there is no canvas."),
        ({"canvases": [canvas(anamorphic_squeeze=float("nan"))]}, "canvases[0].anamorphic_squeeze is NaN"),
        (
            {"canvases": [canvas(framing_decisions=[decision(x=60)])]},
            "framing_decisions[0].dimensions is 80x40 at 60,20",
        ),
        ({"version": {"major": 3, "minor": 0}}, "newer than FDL 2"),
        ('{\n"uuid": "a",,', "line 2, column 13"),
        ('{"uuid": "a", "uuid": "b"}', "gives 'uuid' twice"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ("[]", "not a JSON object"),
    ],
)
def test_a_bad_fdl_is_named_with_the_place_and_the_cause(cli, content, message):
    if isinstance(content, str):
        Path("a.fdl").write_text(content)
    else:
        write_fdl(**content)
    (line,) = framed(cli, code=2).err.splitlines()
    assert "a.fdl" in line and message in line


def test_a_plates_own_fdl_finds_the_same_frame(cli):
    write_fdl(templates=[template(preserve_from_source_canvas=PROTECTION, **PADDED)])
    framed(cli)
    Path("plate.fdl").write_text(json.dumps(own_fdl("a.fdl")))
    write_fdl("template.fdl", canvases=[])
    cli("convert", "b.exr", "-o", "c.exr", "--fdl", "plate.fdl", "--fdl", "template.fdl")
    assert read_exr("c.exr")[[0, -1], [0, -1], :2] == pytest.approx(np.array([[21, 21], [99, 59]]), abs=1e-3)


def scenario_template(row):
    stated = {key: row[key] for key in row if key.startswith(("fit_", "alignment", "preserve")) and row[key]}
    return template(
        target_dimensions=size(row["target_width"], row["target_height"]),
        target_anamorphic_squeeze=float(row["target_anamorphic_squeeze"]),
        maximum_dimensions=size(row["maximum_width"], row["maximum_height"]),
        pad_to_maximum=row["pad_to_maximum"] == "true",
        round={"even": row["round_even"], "mode": row["round_mode"]},
        **stated,
    )


@pytest.mark.parametrize("index", range(41))
def test_the_ascs_scenarios(cli, shared, index):
    """The source has pixels only around the frame's bottom right corner, which every scenario shows."""
    samples = shared / "samples/fdl"
    row = list(csv.DictReader((samples / "scenarios.csv").read_text().splitlines()))[index]
    camera = json.loads((samples / row["source"]).read_text())["contexts"][0]["canvases"][0]
    lines = camera["framing_decisions"][0]
    corner = np.add([lines["anchor_point"][key] for key in "xy"], list(lines["dimensions"].values()))
    first = np.floor(corner).astype(np.int32) - 100
    display = np.zeros(2, np.int32), np.array(list(camera["dimensions"].values()), np.int32) - 1
    pixels = ramp(100, 100) + np.float32([*(first - corner), 0])
    write_exr("a.exr", pixels, chromaticities=AP0, dataWindow=(first, first + 99), displayWindow=display)
    write_fdl(canvases=[], templates=[scenario_template(row)])

    own = own_fdl(str(samples / row["source"]), "a.fdl")
    jsonschema.validate(own, json.loads((samples / "ascfdl.schema.json").read_text()))
    (plate,) = own["contexts"][0]["canvases"]
    found = plate["framing_decisions"][0]
    x, y, width, height = (float(row[f"exact_frame_{key}"]) for key in ("x", "y", "width", "height"))
    assert plate["dimensions"] == size(row["canvas_width"], row["canvas_height"])
    assert [*found["anchor_point"].values(), *found["dimensions"].values()] == pytest.approx(
        [x, y, width, height], abs=1e-4
    )

    framed(cli, "--fdl", samples / row["source"], "--compression", "zip:1", "--bits", "half")
    header, channels = read_exr_parts("b.exr")[0]
    assert (header["displayWindow"][1] + 1).tolist() == list(plate["dimensions"].values())
    probe = np.array([int(x + width), int(y + height)]) - 8
    column, line = probe - header["dataWindow"][0]
    stretch = camera["anamorphic_squeeze"] / float(row["target_anamorphic_squeeze"])
    scales = float(row["scale"]) * np.array([stretch, 1])
    from_corner = np.array([channels[name][line, column] for name in "RG"]) * scales
    assert from_corner == pytest.approx(probe + 0.5 - [x + width, y + height], abs=0.02)


def test_a_size_halfway_between_two_even_ones_is_rounded_up(cli):
    """The protection is halved to 50x25."""
    write_fdl(templates=[template(preserve_from_source_canvas=PROTECTION, round={"even": "even", "mode": "round"})])
    framed(cli)
    assert read_exr("b.exr").shape[:2] == (26, 50)
