"""What a request reads and makes once, and the mistakes that it warns of."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acesconv import RequestError, convert_array
from acesconv.files import guard
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.route import Route
from acesconv.tables import text
from support import AP0, write_exr

HALVING = "LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n"


def ale(**saturations):
    rows = "".join(f"{name}\t{saturation}\n" for name, saturation in saturations.items())
    Path("day.ale").write_text(f"Column\nName\tASC_SAT\nData\n{rows}")


def test_each_file_is_read_once_for_many_sequences(cli, monkeypatch):
    ale(a=0.5, b=0.6, c=0.7)
    Path("half.cube").write_text(HALVING)
    for name in "abc":
        write_exr(f"in/{name}.1001.exr", np.ones((2, 2, 3), np.float16), chromaticities=AP0)
    reads = Counter()
    monkeypatch.setattr(text, "note_input", lambda path: reads.update([path]) or guard.note_input(path))
    luts = ["-s", "lut half.cube space=acescct", "-s", "lut half.cube space=aces"]
    cli("to-aces", "in", "-o", "out/", "-s", "cdl day.ale", *luts)
    assert reads == {"day.ale": 1, "half.cube": 1}


def test_clips_with_the_same_stage_share_one_object():
    ale(a=0.5, b=0.6)
    Path("half.cube").write_text(HALVING)
    stages = ["cdl day.ale", "cdl day.ale id=b", "lut half.cube space=aces", "exposure 1", "cdl sat=2"]
    route = Route("aces", "aces", stages, Settings())
    first, same_shot, other_shot = (route.stages((name, "in")) for name in ("a", "a_matte", "b"))
    assert [one is other for one, other in zip(first, same_shot, strict=True)] == [True] * 5
    assert [one is other for one, other in zip(first, other_shot, strict=True)] == [False, True, True, True, True]


def test_the_next_request_reads_a_changed_grade():
    for saturation in (0, 2):
        ale(a=saturation)
        red, _, _ = convert_array([1, 0, 0], "aces", "aces", stages="cdl day.ale space=aces")
        assert red == pytest.approx(0.2126 + saturation * 0.7874)


@pytest.fixture
def warnings_of(cli):
    """With look.cube, which stays log, and show.cube, which takes ARRI LogC4 to video."""
    Path("look.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1.1 1.1 1.1\n")
    video = np.interp(np.linspace(0, 1, 21), [0.1, 0.28, 0.5, 0.7, 1], [0, 0.4, 0.88, 0.98, 1])
    Path("show.cube").write_text("LUT_1D_SIZE 21\n" + "".join(f"{each} {each} {each}\n" for each in video))

    def run(source, stage, target):
        words = ["-s", f"{stage} space='ARRI LogC4'"] if stage else []
        return cli("values", "--from", source, "--to", target, *words, "0.2,0.2,0.2").err

    return run


@pytest.mark.parametrize(
    ("source", "stage", "target", "advice"),
    [
        ("aces", "", "srgb", "--to display:srgb"),
        ("ARRI LogC4", "cdl sat=2", "sRGB - Display", "--to display:srgb"),
        ("acescct", "", "rec1886", "--to display:rec709"),
        ("aces", "", "Rec.2100-PQ - Display", '--to "display:Rec.2100-PQ - Display"'),
        ("aces", "lut show.cube out=rec1886", "display:rec709", '--to "rec1886"'),
        ("aces", "lut show.cube", "display:rec709", "seems to give video"),
    ],
)
def test_a_picture_rendered_never_or_twice_is_warned_of(warnings_of, source, stage, target, advice):
    assert advice in warnings_of(source, stage, target)


@pytest.mark.parametrize(
    ("source", "stage", "target"),
    [
        ("rec1886", "", "srgb"),
        ("aces", "lut show.cube out=rec1886", "srgb"),
        ("aces", "lut show.cube out=display:rec709", "display:srgb"),
        ("aces", "lut show.cube out='ARRI LogC4'", "display:srgb"),
        ("aces", "lut look.cube", "display:srgb"),
    ],
)
def test_a_picture_rendered_once_is_not(warnings_of, source, stage, target):
    assert warnings_of(source, stage, target) == ""


NUMBERS = st.sampled_from(["0", "1", "-1", "1e308", "-1e308", "1e-320", "1e-29", "999999", "nan", "", "x", "1,2,3"])
NAMES = st.sampled_from(
    [
        *("aces", "acescc", "adx10", "apd", "scanner", "status-m", "acesproxy10", "srgb", "", "a\0b", "\udcff", "$X"),
        *("display", "display:", "display:/", "display:srgb/", "display:srgb/\udcff", "display:srgb/Raw", "amf:a"),
        *("lin-rgb:", "lin-rgb:0,0,0,0,0,0,0,0", "lin-rgb:1,0,0,1,0,0,1e-300,1", "lin-rgb:1,0,0,1,0,0,0,1"),
    ]
)
FILES = st.sampled_from(["half.cube", "flat.spimtx", "day.ale", ".", "a\0b", "\udcff", "x" * 300])
STAGES = st.one_of(
    st.builds("exposure {}".format, NUMBERS),
    st.builds("matrix {0} 0 0 0 {0} 0 {1} 0 1 space={2}".format, NUMBERS, NUMBERS, NAMES),
    st.builds("flare remove amount={}".format, NUMBERS),
    st.builds("balance {} 1 1 to={}".format, NUMBERS, NUMBERS),
    st.builds("cdl slope={} power={} space={} inverse={}".format, NUMBERS, NUMBERS, NAMES, st.booleans()),
    st.builds("cdl {} id={}".format, FILES, NAMES),
    st.builds("lut {} space={} inverse={}".format, FILES, NAMES, st.booleans()),
    st.builds("look {}".format, NAMES),
    NAMES,
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=100)
@given(NAMES | st.just("aces"), st.lists(STAGES, max_size=2), NAMES | st.just("aces"))
def test_any_slip_is_a_refusal(source, stages, target):
    ale(a=0.5)
    Path("half.cube").write_text(HALVING)
    Path("flat.spimtx").write_text("0 0 0 0\n" * 3)
    try:
        assert convert_array([1, 1, 1], source, target, stages=stages).shape == (3,)
    except RequestError as error:
        assert "its author" not in str(error)
