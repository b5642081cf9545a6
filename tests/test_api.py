import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import acesconv
import reference
from support import AP0, AP1, codes, read_exr, scene, write_dpx, write_exr, write_with_oiio


def test_every_public_name_exists():
    assert all(getattr(acesconv, name) for name in acesconv.__all__)


def test_convert_frames():
    write_dpx("a.1.dpx", pixels := codes())
    results = acesconv.convert_frames(Path("a.#.dpx"), "out/", frames="1-2")
    assert [(each.output, each.status) for each in results] == [("out/a.1.exr", "converted"), ("out/a.2.exr", "failed")]
    assert (read_exr("out/a.1.exr") == reference.half(reference.adx_to_aces(pixels))).all()
    with pytest.raises(acesconv.RequestError, match="exists"):
        acesconv.convert_frames(["a.1.dpx"], "out/")


def test_convert_array_refuses_a_shape_that_is_not_rgb():
    with pytest.raises(acesconv.RequestError, match="last axis"):
        acesconv.convert_array([[1, 1, 1, 1]] * 3, "aces", "acescg")


WRONG = [None, 5219, 1.5, float("nan"), b"aces", "", "a\0b", range(2), [None], {"a": 1}, object(), [[1], [1, 2]], 1j]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", [acesconv.convert_array, acesconv.convert_frames])
def test_only_our_own_errors_are_raised(function):
    write_dpx("a.dpx", codes())
    right = {"rgb": [1, 1, 1], "sources": "a.dpx", "destination": "out/", "source": "adx10", "target": "aces"}
    names = inspect.signature(function).parameters
    keywords = ["stages", "progress", "bits", "frames", "overwrite", "threads", "dmin", "chunk", "set", "preset"]
    more = keywords if "options" in names else []
    for name in [*(name for name in names if name != "options"), *more]:
        refused = 0
        for value in WRONG:
            try:
                function(**{each: right[each] for each in names if each in right} | {name: value})
            except acesconv.RequestError:
                refused += 1
            shutil.rmtree("out", ignore_errors=True)
        assert refused >= len(WRONG) - 4, name


def test_nan_is_never_taken_for_zero_in_silence():
    with pytest.raises(acesconv.RequestError, match="dmin"):
        acesconv.convert_array([1, 1, 1], "status-m", "aces", stock="5219", dmin=[float("nan"), 0.6, 0.8])
    with pytest.warns(UserWarning, match="1 values were NaN"):
        assert acesconv.convert_array([float("nan"), 1, 2], "aces", "aces").tolist() == [0, 1, 2]


def test_what_the_command_would_warn_of_is_a_python_warning():
    with pytest.warns(UserWarning, match="clipped"):
        acesconv.convert_array([1e6] * 3, "aces", "acesproxy10")


def test_convert_frames_takes_every_option_of_the_command(cli):
    for number in (1, 2, 3):
        write_dpx(f"show/sh010/a.{number}.dpx", codes(seed=number))
    Path("show.toml").write_text('to = "acescct"\nfps = 25\n')
    words = "-r --preset show.toml --start-frame 1001 --format dpx --bits 12 --output-range legal --set reelName={name}"
    cli("convert", "show", "-o", "typed/", *words.split(), "--frames", "1,3")
    seen = []
    options = {"recursive": True, "preset": Path("show.toml"), "start_frame": 1001, "format": "dpx", "bits": 12}
    options |= {"output_range": "legal", "set": {"reelName": "{name}"}, "frames": [1, 3]}
    results = acesconv.convert_frames("show", "called/", progress=lambda *counts: seen.append(counts), **options)
    assert [each.output for each in results] == ["called/sh010/a.1001.dpx", "called/sh010/a.1003.dpx"]
    assert seen == [(1, 2), (2, 2)] and subprocess.run(["diff", "-r", "typed", "called"]).returncode == 0
    with pytest.raises(acesconv.RequestError, match="Did you mean 'start-frame'"):
        acesconv.convert_frames("show", "other/", start_fame=1)


@pytest.mark.parametrize("spelling", [{"stage": "exposure 1", "stages": None}, {"Stages": ["exposure 1"]}])
def test_a_keyword_has_other_spellings(spelling):
    write_exr("a.exr", scene(), chromaticities=AP0)
    acesconv.convert_frames("a.exr", "b.exr", **spelling)
    assert (read_exr("b.exr") == 2 * read_exr("a.exr")).all()


@pytest.fixture
def gappy():
    for number in (1, 2, 4):
        write_dpx(f"scan/a.{number}.dpx", codes(seed=number))


def test_check_frames_gives_the_commands_verdict_and_reports(cli, gappy):
    seen = []
    verdict = acesconv.check_frames(
        Path("scan"), profile="frames", size="9x6", bits=12, junit="r.xml", progress=lambda *counts: seen.append(counts)
    )
    faults = sorted((each["frame"], each["rule"]) for each in verdict["findings"])
    assert faults == [(1, "ordered-bits"), (2, "ordered-bits"), (3, "missing-frame"), (4, "ordered-bits")]
    assert not verdict["ok"] and seen == [(1, 3), (2, 3), (3, 3)] and "ordered-bits" in Path("r.xml").read_text()
    assert verdict == json.loads(cli("check", "scan", "--profile", "frames", "--bits", "12", "--json", code=1).out)
    assert acesconv.check_frames("scan", profile="frames", ignore=["missing-frame"])["ok"]


def test_diff_frames_holds_two_encodings_to_a_tolerance(gappy):
    acesconv.convert_frames("scan/a.1.dpx", "a.exr")
    assert not acesconv.diff_frames("scan/a.1.dpx", "a.exr")["ok"]
    assert acesconv.diff_frames("scan/a.1.dpx", "a.exr", tolerance=5)["ok"]


def test_info_describes_each_sequence(gappy):
    (facts,) = acesconv.info("scan", stats=True, source="adx10")
    assert (facts["frames"], facts["gaps"], facts["encoding"]) == (3, "3", "adx10") and "max_stops" in facts["stats"]


@pytest.mark.parametrize(
    "options", [{"profile": "none"}, {"manifest": "a", "write_manifest": "b"}, {"progress": 1}, {"json": True}]
)
def test_a_wrong_check_is_a_request_error(gappy, options):
    with pytest.raises(acesconv.RequestError, match=next(iter(options))):
        acesconv.check_frames("scan", **options)


def test_text_that_no_command_line_could_hold_is_a_request_error(gappy):
    with pytest.raises(acesconv.RequestError, match="amf"):
        acesconv.convert_frames("scan", "out/", amf="\ud800")


def test_a_path_without_an_extension_is_a_folder():
    write_exr("a.exr", scene(), chromaticities=AP1)
    acesconv.convert_frames("a.exr", Path("new"))
    assert Path("new/a.exr").is_file()


@pytest.mark.parametrize("argument", ["threads", "sources", "overwrite", "stages"])
def test_a_number_too_long_to_spell_is_refused(argument):
    with pytest.raises(acesconv.RequestError):
        acesconv.convert_frames(**{"sources": "a.exr", "destination": "b.exr", argument: 10**5000})


@pytest.mark.parametrize("mine", [OSError(28, "the log is full"), MemoryError(), StopIteration(), KeyError("x")])
@pytest.mark.parametrize(
    "call",
    [
        lambda progress: acesconv.convert_frames("in", "out/", progress=progress),
        lambda progress: acesconv.convert_frames("in", "out.mov", target="srgb", progress=progress),
        lambda progress: acesconv.check_frames("in", progress=progress),
        lambda progress: acesconv.diff_frames("in", "in", progress=progress),
    ],
)
def test_an_exception_of_the_callers_comes_back_as_it_was(call, mine):
    for number in (1, 2):
        write_exr(f"in/a.{number}.exr", scene(64, 64), chromaticities=AP0)

    def progress(done, total):
        raise mine

    with pytest.raises(type(mine)) as raised:
        call(progress)
    assert raised.value is mine and mine.__context__ is None


def test_the_libraries_settings_are_ours_only_during_a_call():
    write_with_oiio("a.png", codes(bits=16))
    script = """
import acesconv, OpenImageIO as oiio, PyOpenColorIO as ocio
def settings():
    names = "threads exr_threads limits:channels limits:imagesize_MB imageinput:strict".split()
    return [*map(oiio.get_int_attribute, names), ocio.GetLoggingLevel()]
for threads in (3, 2):
    oiio.attribute("threads", threads)
    before, during = settings(), []
    watch = lambda done, total: during.extend(settings())
    acesconv.convert_frames("a.png", "b.exr", source="Camera Rec.709", overwrite=True, progress=watch)
    assert settings() == before and during == [1, -1, 0, 0, 1, ocio.LOGGING_LEVEL_NONE], (before, during, settings())
"""
    subprocess.run([sys.executable, "-c", script], check=True)
