"""Which clip gets which grade, in lists as editing and grading systems write them."""

from pathlib import Path

import pytest

from acesconv.editorial.grades import GradeFile
from acesconv.errors import RequestError


def sop(slope):
    return f"({slope} {slope} {slope})(0 0 0)(1 1 1)"


def event(number, reel="AX", transition="C", minute=0):
    record = f"01:{minute:02}:00:00 01:{minute:02}:02:00"
    return f"{number:03}  {reel}  V  {transition}  10:00:00:00 10:00:02:00 {record}"


def graded(slope):
    return f"*ASC_SOP {sop(slope)}"


def listing(*lines):
    Path("grades").write_text("\n".join(lines))
    return GradeFile("grades")


def ale(*rows):
    body = [f"{name}\t{tape}\t{sop(slope)}" for name, tape, slope in rows]
    return listing("Heading", "Column", "Name\tTape\tASC_SOP", "Data", *body)


def slopes(grades, *clips):
    """For each FOLDER/SEQUENCE or SEQUENCE; None where it is refused."""
    found = []
    for clip in clips:
        try:
            found.append(grades.pick(None, clip.split("/")[::-1]).cdl.slope[0])
        except RequestError:
            found.append(None)
    return found


def test_the_source_table_names_no_event():
    grades = listing(
        *(event(1, "R1"), "*SOURCE FILE: lake", event(2, "R2"), graded(2), "*SOURCE FILE: barn"),
        *(">>> SOURCE R1 R1 0001", "*SOURCE FILE: lake", graded(3), ">>> SOURCE R2 R2 0002", "*SOURCE FILE: barn"),
    )
    assert slopes(grades, "lake", "barn") == [None, 2]


FROM, TO = "* FROM CLIP NAME: lake", "* TO CLIP NAME: barn"


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("transition", ["D 024", "W001 024"])
@pytest.mark.parametrize(
    ("comments", "lake"),
    [
        ([FROM, TO, graded(2)], None),
        ([graded(2), FROM, TO], None),
        ([FROM, graded(3), TO, graded(2)], 3),
        ([FROM, "*SOURCE FILE: lake.mov", TO, graded(2), "*SOURCE FILE: barn.mov"], None),
        ([FROM, TO, graded(2), "*SOURCE FILE: lake.mov"], None),
        ([graded(2), "*SOURCE FILE: lake.mov", "*SOURCE FILE: barn.mov"], None),
        (["* FROM FILE: S:\\a\\lake.1001.dpx", "* TO FILE: S:\\a\\barn.1001.dpx", graded(2)], None),
    ],
)
def test_a_transition_keeps_its_two_clips_apart(number, transition, comments, lake):
    grades = listing(event(1), event(number, transition=transition), *comments)
    assert slopes(grades, "lake", "barn") == [lake, 2]


def test_the_outgoing_clip_takes_no_grade_from_the_event_above():
    grades = listing(event(1), "*FROM CLIP NAME: hill", graded(3), event(2, transition="D 024"), FROM, TO, graded(2))
    assert slopes(grades, "hill", "lake", "barn") == [3, None, 2]


def test_a_fade_from_black_names_its_clip_with_from():
    assert slopes(listing(event(1, "BL"), event(1, transition="D 024"), FROM, graded(2)), "lake") == [2]


@pytest.mark.parametrize(
    ("clip", "reel", "other"),
    [
        ("A001C001_240101_R2XY", "A001R2XY", "A001C007_240101_R2XY"),
        ("A_0001C001_240101_101500_p1ABC", "A_0001_1ABC", "A_0001C002_240101_101900_p1ABC"),
        ("A001_C001_0101AB", "A001_0101XY", "A001_C002_0101CD"),
        ("A001_01011230_C001", "CARD_ONE", "A001_01011245_C002"),
        ("lake", "A001R2XY", "hill"),
    ],
)
def test_a_rolls_folder_lends_no_grade(clip, reel, other):
    grades = ale((clip, reel, 2), ("barn", "B001", 3))
    assert slopes(grades, f"{reel}/{clip}", f"{reel}/{other}", f"{reel}_day1/{other}") == [2, None, None]


def test_a_reel_of_several_clips_or_of_any_source_is_a_roll():
    assert slopes(ale(("lake", "DAY", 2), ("barn", "DAY", 2)), "DAY/hill", "day_hill") == [None, None]
    assert slopes(listing(event(1), FROM, graded(2), event(2, "R2")), "ax_hill") == [None]


def test_a_match_that_may_be_wrong_is_warned_of():
    two = ale(("lake", "DAY", 2), ("barn", "NIGHT", 3))
    assert "only the folder DAY" in two.pick(None, ["hill", "DAY"]).warnings[0]
    assert not two.pick(None, ["plate", "lake"]).warnings
    rolls = listing(event(1, "A001"), graded(2), event(2, "B001"), graded(3))
    assert "only its roll" in rolls.pick(None, ["A001C007", "A001"]).warnings[0]
    assert not rolls.pick(None, ["A001", "in"]).warnings
    one = ale(("lake", "DAY", 2))
    assert "only shot" in one.pick(None, ["hill", "in"]).warnings[0]
    assert not one.pick(None, ["lake", "in"]).warnings and not one.pick("lake", ["hill", "in"]).warnings


@pytest.mark.parametrize(
    "comment",
    [
        "* LOC: 01:00:01:00 RED     sh010",
        "*LOC: 1:00:01:00  CYAN    SH010 // match to sh030",
        "*LOC: 01:00:01:00 YELLOW VFX: sh010 sky",
        "* FROM FILE: /mnt/show/sh010.####.exr",
        "* FROM CLIP: Z:\\show\\sh010.mov",
    ],
)
def test_other_places_that_name_a_shot(comment):
    grades = listing(event(1), FROM, comment, graded(2), event(2, minute=1), graded(3))
    assert slopes(grades, "sh010", "sh010_plate", "sh030") == [2, 2, None]


def test_a_file_that_any_shot_might_have_is_known_by_its_folder():
    grades = listing(event(1), "* FROM FILE: /show/sh010/plate.1001.exr", graded(2), event(2, "R2"))
    assert slopes(grades, "sh010/plate", "sh020/plate") == [2, None]


def test_a_marker_belongs_where_its_timecode_falls_and_yields_to_a_name():
    first = (event(1), "* FROM CLIP NAME: sh020", graded(2))
    markers = ("* LOC: 01:00:01:00 RED sh010", "* LOC: 01:01:01:00 RED sh020 is darker")
    assert slopes(listing(*first, event(2, minute=1), graded(3), *markers), "sh010", "sh020") == [2, 2]


@pytest.mark.parametrize(
    ("line", "barn"),
    [
        ("*      1  Red    note  01:00:01:00", 3),
        ("M2   AX       048.0    10:00:00:00", 3),
        ("* the ASC_SOP values are the DIT's", 3),
        ("*ASC_SAT high", None),
        (graded(4), None),
        ("003 AX V X 10:00:00:00 10:00:02:00\n* FROM CLIP NAME: hill\n*ASC_SAT 0", 3),
    ],
)
def test_a_strange_line_harms_at_most_its_own_event(line, barn):
    grades = listing("* ASC_SOP in ACEScct", event(1), FROM, graded(2), event(2), "*CLIP NAME: barn", graded(3), line)
    assert slopes(grades, "lake", "barn", "hill") == [2, barn, None]


def test_a_bad_grade_harms_only_its_own_shot():
    def correction(name, saturation):
        return f'<ColorCorrection id="{name}"><Saturation>{saturation}</Saturation></ColorCorrection>'

    assert slopes(listing("<c>", correction("lake", 2), correction("barn", "NaN"), "</c>"), "lake", "barn") == [1, None]
    rows = ale(("lake", "R1", 2), ("barn", "R2", -1), ("hill", "R3\textra", 2), ("barn", "R2", 2))
    assert slopes(rows, "lake", "barn", "hill") == [2, None, None]


@pytest.mark.parametrize("word", ["bg01", "v002", "take2", "4K", "2nd"])
@pytest.mark.parametrize("rest", ["", " needs cleanup"])
def test_a_note_that_starts_with_a_word_of_any_shot_names_none(word, rest):
    second = (event(2, minute=1), "* FROM CLIP NAME: sh020", f"* LOC: 01:01:01:00 RED {word}{rest}", graded(3))
    grades = listing(event(1), "* FROM CLIP NAME: sh010", graded(2), *second)
    assert slopes(grades, f"sh010/{word}", f"sh010_comp_{word}", f"sh999_{word}") == [2, 2, None]


def test_a_marker_does_not_take_a_sequence_from_the_clip_whose_folder_it_is_in():
    second = (event(2, minute=1), "* FROM CLIP NAME: sh020", "* LOC: 01:01:01:00 RED smoke3 is late", graded(3))
    grades = listing(event(1), "* FROM CLIP NAME: sh010", graded(2), *second)
    assert slopes(grades, "sh010/smoke3", "sh020/smoke3", "elsewhere/smoke3") == [None, 3, 3]


@pytest.mark.parametrize(
    ("note", "clips"),
    [
        ("comp_v002 approved", ("sh090_comp_v002", "sh010_comp_v002")),
        ("ep101 recap", ("ep101_sh090", "ep101_sh010")),
        ("rec709 too dark", ("sh090_rec709", "sh010_rec709")),
        ("plate", ("sh090/plate", "sh010/plate")),
    ],
)
def test_a_note_claims_no_clip_that_has_a_name_of_its_own(note, clips):
    second = (event(2, minute=1), "* LOC: 01:01:00:10 RED sh020", f"* LOC: 01:01:01:00 RED {note}", graded(3))
    grades = listing(event(1), "* LOC: 01:00:01:00 RED sh010", graded(2), *second)
    assert slopes(grades, *clips, "ep101_sh020_rec709") == [None, 2, 3]


def test_a_comment_with_arrows_is_no_table_of_sources():
    assert slopes(listing(event(1), "* FROM CLIP NAME: lake", "* >>> darker, per DP", graded(2)), "lake") == [2]


@pytest.mark.parametrize(
    ("own", "its_clips", "other_clips"),
    [
        ("sh020", ["sh020_plate", "SH0020_v3", "A001C003", "lake"], ["sh010_plate", "SH010", "ep1_shot_021", "sh020a"]),
        ("ABC_020_0010_v2", ["abc_020_0010_v1", "abc_020_0010_bg01"], ["abc_020_0020_v2", "ABC_010_0010_plate"]),
        ("020_0010", ["020_0010_comp", "0010"], ["020_0020_comp"]),
        ("A001C003_220101_R1AB", ["A001_C003", "sh010"], ["A001C004_220101_R1AB", "B001_C003"]),
        ("cc0001", ["sh010", "A001C003"], []),
        ("warm_v2", ["warm_v1", "sh010_v1"], []),
        ("001", ["sh_010", "002"], []),
    ],
)
def test_a_lone_cc_is_doubted_where_its_id_is_another_shots(own, its_clips, other_clips):
    cc = listing(f'<ColorCorrection id="{own}"><SatNode><Saturation>0.5</Saturation></SatNode></ColorCorrection>')
    assert [clip for clip in its_clips + other_clips if cc.pick(None, [clip, "in"]).warnings] == other_clips
    assert [clip for clip in its_clips + other_clips if cc.pick(None, ["plate", clip]).warnings] == other_clips
