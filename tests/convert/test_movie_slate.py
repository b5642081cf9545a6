"""A movie's slate: its place, its picture and its text."""

import numpy as np
import pytest

from acesconv.image.overlays import font
from movie_support import GREYS, greys_in, probe, rgb_of, write_light, write_shot

SIZE = (480, 270)


def movie(cli, *fields, more=(), code=0, output="a.mov"):
    slate = [f"--slate={field}" for field in fields]
    return cli("convert", "in", "-o", output, *GREYS, *slate, *more, code=code)


@pytest.fixture
def written(monkeypatch):
    """The lines of text that were rendered."""
    lines = []
    coverage_of = font.coverage_of
    monkeypatch.setattr(font, "coverage_of", lambda text, size: lines.append(text) or coverage_of(text, size))
    return lines


def bounds(mask):
    rows, columns = np.nonzero(mask)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


@pytest.mark.parametrize(
    ("rate", "shot", "slate"),
    [
        (24, "01:00:00:00", "00:59:59:23"),
        ("30000/1001", "00:01:00;02", "00:00:59;29"),
        (25, "00:00:00:00", "23:59:59:24"),
    ],
)
def test_it_is_one_frame_before_a_shot_that_keeps_its_timecode(cli, rate, shot, slate):
    write_shot([7], size=SIZE, rate=rate, timecode=shot)
    burn_in = ("--burn-in", "top={timecode}")
    assert not movie(cli, "Shot={name}", more=burn_in).err
    movie(cli, more=burn_in, output="bare.mov")
    assert probe("a.mov")["timecode"] == slate
    assert np.array_equal(rgb_of("a.mov")[1:], rgb_of("bare.mov"))


def test_the_thumbnail_is_the_middle_frame_or_a_good_one_beside_it(cli):
    write_shot([7, 8, 9], size=SIZE)
    movie(cli, "a=b")
    assert rgb_of("a.mov")[0, 100, 380] == pytest.approx(0.8, abs=0.01)
    with open("in/a.8.exr", "wb") as damaged:
        damaged.write(b"damaged")
    movie(cli, "a=b", more=("--missing", "hold"), output="b.mov")
    assert rgb_of("b.mov")[0, 100, 380] == pytest.approx(0.7, abs=0.01)
    assert greys_in("b.mov")[1:] == [7, 7, 9]


@pytest.mark.parametrize(
    ("more", "area"), [(("--mask", "2.4"), (0, 35, 480, 235)), (("--fit", "640x270"), (80, 0, 560, 270))]
)
def test_its_marks_show_the_picture_area(cli, more, area):
    write_shot([1], size=SIZE)
    movie(cli, "a=b", more=more)
    assert bounds(rgb_of("a.mov")[0, ..., 1] > 0.3) == area


def test_it_is_squeezed_with_anamorphic_pixels_which_get_no_warning(cli):
    write_shot([1], size=(960, 400))
    movie(cli, "Shot=HHHHHHHH")
    assert not movie(cli, "Shot=HHHHHHHH", more=("--resize", "480x400"), output="b.mov").err
    assert probe("b.mov")["sample_aspect_ratio"] == "2:1"
    title = [bounds(rgb_of(path)[0, 25:75, 20 // x : 400 // x, 1] > 0.5) for path, x in (("a.mov", 1), ("b.mov", 2))]
    (left, top, right, bottom), (new_left, new_top, new_right, new_bottom) = title
    assert (new_right - new_left) / (new_bottom - new_top) == pytest.approx(
        (right - left) / (bottom - top) / 2, rel=0.2
    )


@pytest.mark.parametrize("target", ["display:rec709", "display:rec2100-pq", "acescct", "ARRI LogC4"])
def test_its_white_and_black_are_those_of_the_scene(cli, target):
    pixels = np.zeros((540, 960, 3))
    pixels[:, 480:] = 0.9
    write_light("in/a.1.exr", pixels)
    cli("convert", "in", "-o", "a.mov", "--to", target, "--slate", "a=b", "--mask", "2.4")
    slate, shot = rgb_of("a.mov")
    assert slate[77:80, 479] == pytest.approx(shot[200:203, 800], abs=0.01)  # an arrow
    assert slate[5, 5] == pytest.approx(shot[200, 100], abs=0.003)


def test_tokens_are_filled_once_and_any_script_of_the_fonts_is_drawn(cli, written):
    write_shot([1001, 1002], "in/{frame}", size=SIZE)
    assert not movie(cli, "Shot={name} {first}-{last}", "Кто=Zoe\u0308 Ωμέγα <b>&%s\\n", "場面=夕焼け 한국어").err
    assert {"{frame} 1001-1002", "Кто", "Zoë Ωμέγα <b>&%s\\n", "場面", "夕焼け 한국어"} <= set(written)


def test_what_cannot_be_drawn_is_named(cli, written, monkeypatch):
    write_shot([1], size=SIZE)
    assert "shows ? for U+05D0, which its fonts cannot draw.\n" in movie(cli, "a=xא").err
    monkeypatch.setattr(font, "cjk_font", lambda: None)
    said = movie(cli, "a=y場", output="b.mov").err
    assert "U+5834" in said and "cjk extra" in said
    assert {"x?", "y?"} <= set(written)


def test_long_text_is_wrapped_and_kept_whole(cli, written):
    write_shot([1], size=(960, 540))
    words = [f"word{number}" for number in range(120)]
    assert not movie(cli, f"Notes={' '.join(words)}", more=("--dry-run",)).err
    assert [word for line in written for word in line.split() if word.startswith("word")] == words


def test_text_without_room_is_named_and_stays_off_the_thumbnail(cli):
    write_shot([5], size=SIZE)
    assert "no room for all of 'Path'" in movie(cli, f"Path={'W' * 5000}").err
    many = [f"Field{number}={'W' * 40}" for number in range(60)]
    assert "leaves out 'Field" in movie(cli, *many, output="b.mov").err
    movie(cli, "a=b", output="c.mov")
    for path in ("a.mov", "b.mov"):
        assert np.abs(rgb_of(path) - rgb_of("c.mov"))[0, :, 272:].max() < 0.1
        assert np.abs(rgb_of(path) - rgb_of("c.mov"))[0, 252:].max() < 0.1


@pytest.mark.parametrize("size", [(2, 2), (32, 16), (400, 4), (4, 400)])
def test_a_tiny_frame_has_a_slate_without_text(cli, size):
    write_shot([3], size=size)
    assert "too small for the slate's text" in movie(cli, "a=b").err
    assert greys_in("a.mov")[1:] == [3]


def test_resume_follows_the_text(cli):
    write_shot([1], size=SIZE)
    statuses = [
        movie(cli, *fields, more=("--resume", "--json")).json["movies"][0]["status"]
        for fields in (["a=1"], ["a=1"], ["a=2"], [])
    ]
    assert statuses == ["converted", "skipped", "converted", "converted"]


def test_a_typed_field_replaces_a_preset_s_of_that_label(cli, tmp_path):
    write_shot([1], size=SIZE)
    (tmp_path / "p.toml").write_text('[slate]\nShow = "Tide"\nNote = "none"\n')
    fields = movie(cli, "note=final", more=("--preset", "p.toml", "--json")).json["movies"][0]["slate"]
    assert fields == [{"label": "Show", "text": "Tide"}, {"label": "note", "text": "final"}]


@pytest.mark.parametrize(("field", "said"), [("text", "LABEL=TEXT"), ("a={nmae}", "{name}")])
def test_a_wrong_field_is_refused(cli, field, said):
    write_shot([1])
    assert said in movie(cli, field, code=2).err


def test_it_states_the_shots_first_and_last_frames_and_timecodes(cli, written):
    write_shot([1001, 1002, 1003], size=(960, 540))
    movie(cli, "a=b", more=("--timecode", "01:00:00:22", "--dry-run"))
    assert {"1001–1003, 3 frames at 24 fps", "01:00:00:22 – 01:00:01:00"} <= set(written)
