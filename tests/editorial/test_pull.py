"""`pull`, from the command line. Each source frame's red is its clip's mark, and its green its place in that clip."""

import csv
import json
import os
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import OpenEXR
import PyOpenColorIO
import pytest

import acesconv
from acesconv.editorial import matching
from support import codes, write_dpx, write_with_oiio
from tests.support import read_exr, read_exr_parts, write_exr

OUT = ("--from", "aces", "-o", "plates/{shot}/{shot}.####.exr")
GRADE = "* ASC_SOP ({} 1 1)(0 0 0)(1 1 1)\n* ASC_SAT 1\n"
ROOT = Path(__file__).parents[2]


def labels(start, rate, drop):
    """Counts timecode one frame at a time, as a clock does."""
    hours, minutes, seconds, frames = map(int, start.split(":"))
    while True:
        if not (drop and minutes % 10 and not seconds and frames < 2):
            yield hours, minutes, seconds, frames
        carry, frames = divmod(frames + 1, rate)
        carry, seconds = divmod(seconds + carry, 60)
        carry, minutes = divmod(minutes + carry, 60)
        hours = (hours + carry) % 24


def shoot(path, mark=1, start="10:00:00:00", length=12, rate=(24, 1), drop=False, flag=None, **attributes):
    for index, label in zip(range(length), labels(start, round(rate[0] / rate[1]), drop), strict=False):
        timecode = OpenEXR.TimeCode()
        timecode.hours, timecode.minutes, timecode.seconds, timecode.frame = label
        timecode.dropFrame = drop if flag is None else flag
        pixels = np.full((2, 2, 3), (mark, index, 1), np.float32)
        write_exr(
            f"ocf/{path}.{index + 1:04}.exr",
            pixels,
            timeCode=timecode,
            framesPerSecond=Fraction(*rate),
            **attributes,
        )


def event(number, reel, first, end, shot="", name="", more="", second="10:00:00"):
    source = " ".join(each if isinstance(each, str) else f"{second}:{each:02}" for each in (first, end))
    text = f"{number:03} {reel} V C {source} 01:00:{number:02}:00 01:00:{number:02}:02\n"
    text += f"* FROM CLIP NAME: {name}\n" if name else ""
    return text + (f"* LOC: 01:00:{number:02}:00 RED {shot}\n" if shot else "") + more


def pull(cli, edit, *words, code=0, out=OUT):
    Path("cut.edl").write_text(edit)
    result = cli("pull", "cut.edl", "ocf", *out, "--json", *words, code=code)
    return json.loads(result.out)


def plate(shot):
    """Returns the mark and the place of each frame."""
    return [tuple(read_exr(path)[0, 0, :2]) for path in sorted(Path("plates", shot).glob("*.exr"))]


def run_of(mark, first, end):
    return [(mark, index) for index in range(first, end)]


def header(path):
    return read_exr_parts(path)[0][0]


def digits(timecode):
    return timecode.hours, timecode.minutes, timecode.seconds, timecode.frame


def test_a_plate_has_the_cuts_frames_and_handles_and_keeps_its_timecode_and_reel(cli):
    shoot("A001/take", reelName="A001")
    summary = pull(cli, event(1, "A001", 4, 6, "sh010"), "--handles", "2,3")
    assert plate("sh010") == run_of(1, 2, 9)
    first = header("plates/sh010/sh010.1001.exr")
    assert (digits(first["timeCode"]), first["reelName"]) == ((10, 0, 0, 2), "A001")
    wanted = {"event": 1, "shot": "sh010", "source": "ocf/A001/take.####.exr", "frames": 7, "error": None}
    assert summary["ok"] and not summary["warnings"] and wanted.items() <= summary["events"][0].items()


def test_handles_that_a_clip_lacks_are_named_and_frames_that_it_lacks_fail_that_event_alone(cli):
    shoot("A001/take")
    os.remove("ocf/A001/take.0006.exr")
    edit = event(1, "A001", 1, 3, "a") + event(2, "A001", 10, 14, "b") + event(3, "A001", 4, 7, "c")
    summary = pull(cli, edit, "--handles", "4", code=1)
    short, beyond, gap = summary["events"]
    assert plate("a") == run_of(1, 0, 5) and "1 of 4 at the head and 2 of 4 at the tail" in short["warnings"][0]
    assert "holds all of 10:00:00:10-10:00:00:13" in beyond["error"] and "take.0006.exr" in gap["error"]


@pytest.mark.parametrize(
    ("clips", "reel", "name", "found"),
    [
        ({"A001/x": "", "B001/x": ""}, "B001", "x", 2),
        ({"one/x": "A001", "two/x": "B001"}, "B001", "x.mov", 2),
        ({"one/x": "", "two/x": ""}, "AX", "x", "in doubt, between ocf/one/x.*ocf/two/x"),
        ({"c/A001C003_0101_R1AB": "", "c/B001C003_0101_R2AB": ""}, "B001C003", "12A-3", 2),
        ({"c/A001C003_0101_R1AB": "", "c/A001C003_0202_R2AB": ""}, "A001C003", "", "in doubt"),
        ({"c/A001C003_0101_R1AB": "", "c/A001C003_0202_R2AB": ""}, "A001C003", "A001C003_0202_R2AB.new.01", 2),
        ({"c/A001C003_0101_R1AB": ""}, "A001C003", "A001C003_0202_R2AB", "only one of those fits"),
        ({"c/A001C003_0101_R1AB": ""}, "AX", "A001C003_0101_R1AB_proxy.mov", 1),
        ({"c/A001C004": "A001"}, "A001", "A001C003", "only one of those fits"),
        ({"c/interview_a": ""}, "INTERVIE", "interview_b.mov", "only one of those fits"),
        ({"B001/x": ""}, "A001", "x", "only one of those fits"),
        ({"c/x": "B001", "c/y": "A001"}, "A001", "x", "only one of those fits"),
        ({"c/x": "", "c/y": "A001"}, "A001", "x", "in doubt"),
        ({"c/x": "A001"}, "A002", "", "no clip has the reel 'A002'"),
    ],
)
def test_cards_that_share_timecodes_never_give_the_wrong_clip(cli, clips, reel, name, found):
    for mark, (path, own_reel) in enumerate(clips.items(), 1):
        shoot(path, mark, length=2, **({"reelName": own_reel} if own_reel else {}))
    summary = pull(cli, event(1, reel, 0, 2, "sh", name), code=int(isinstance(found, str)))
    if isinstance(found, str):
        assert re.search(found, summary["events"][0]["error"]) and not os.path.exists("plates")
    else:
        assert plate("sh") == run_of(found, 0, 2)


def test_timecode_chooses_among_the_clips_of_a_reel_even_across_midnight(cli):
    shoot("A001/day", 1)
    shoot("A001/night", 2, "23:59:59:20")
    pull(cli, event(1, "A001", "23:59:59:23", "00:00:00:01", "a") + event(2, "A001", 2, 4, "b", second="00:00:00"))
    assert (plate("a"), plate("b")) == (run_of(2, 3, 5), run_of(2, 6, 8))


@pytest.mark.parametrize("flag", [True, False])
def test_drop_frame_skips_its_numbers_even_where_a_header_lacks_the_flag(cli, flag):
    shoot("A001/x", start="10:00:59:26", rate=(30000, 1001), drop=True, flag=flag)
    pull(cli, "FCM: DROP FRAME\n" + event(1, "A001", "10:00:59:29", "10:01:00:04", "a"))
    assert plate("a") == run_of(1, 3, 6)


def test_a_sequence_whose_timecode_breaks_is_not_counted_through(cli):
    shoot("A001/x", start="11:00:00:00")
    shoot("A001/x", length=3)
    assert "timecode breaks" in pull(cli, event(1, "A001", 4, 6), code=1)["events"][0]["error"]


def test_a_sequence_without_timecode_counts_its_numbers_from_midnight(cli):
    for number in range(86400, 86404):
        write_exr(f"ocf/A001/x.{number}.exr", np.full((2, 2, 3), number - 86400, np.float32))
    edit = event(1, "A001", 1, 3, "a", second="01:00:00")
    assert "--fps" in pull(cli, edit, code=1)["events"][0]["error"]
    pull(cli, edit, "--fps", "24")
    first = header("plates/a/a.1001.exr")
    assert plate("a") == [(1, 1), (2, 2)] and (digits(first["timeCode"]), first["reelName"]) == ((1, 0, 0, 1), "A001")


def test_a_reverse_is_read_in_the_way_that_its_clip_holds_and_a_doubt_is_named(cli):
    shoot("A001/x")
    edit = "".join(event(n, "A001", at, at + 2, more=f"M2 A001 -024.0 10:00:00:0{at}\n") for n, at in ((1, 0), (2, 5)))
    summary = pull(cli, edit)
    assert (plate("A001_001"), plate("A001_002")) == (run_of(1, 0, 2), run_of(1, 4, 6))
    assert summary["warning_codes"] == ["assumed-reverse"]


def test_a_shots_name_stays_a_name_and_is_never_shared(cli):
    shoot("A001/x")
    names = ("../../up", "NUL", "sh1", "SH1", "=1+1")
    edit = "".join(event(number, "A001", number, number + 1, shot) for number, shot in enumerate(names, 1))
    pull(cli, edit + "006 BL V C 00:00:00:00 00:00:00:02 01:00:06:00 01:00:06:02\n", "--report", "pull.csv")
    assert sorted(os.listdir("plates")) == ["=1+1", "NUL_", "SH1_004", "_._.._up", "sh1"]
    rows = list(csv.DictReader(Path("pull.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == ["converted"] * 5 + ["black"] and rows[4]["shot"] == "'=1+1"
    assert [each["shot"] for each in pull(cli, edit, "--events", "4", "--resume")["events"]] == ["SH1_004"]
    assert "no event 9" in cli("pull", "cut.edl", "ocf", *OUT, "--events", "1,9", code=2).err
    assert "Put {shot} in -o" in cli("pull", "cut.edl", "ocf", "-o", "{name}.#.exr", code=2).err


def test_each_event_has_its_own_grade_which_only_a_stage_bakes_in(cli):
    shoot("A001/x")
    edit = "".join(event(number, "A001", 1, 2, f"s{number}", "x", GRADE.format(number + 1)) for number in (1, 2))
    edit += event(3, "A001", 1, 2, "s3", "x")
    assert pull(cli, edit, "--sidecar", "cdl", "--sidecar", "amf")["warning_codes"] == ["no-grade"]
    assert plate("s2") == [(1, 1)] and not os.path.exists("plates/s3/s3.cdl")
    assert list(PyOpenColorIO.CDLTransform.CreateFromFile("plates/s2/s2.cdl", "s2").getSlope()) == [3, 1, 1]
    cli("to-aces", "plates/s1/", "--amf", "plates/s1/s1.amf", "-o", "by_amf.exr")
    cli("to-aces", "plates/s1/", "-s", "cdl slope=2,1,1", "-o", "typed.exr")
    assert np.array_equal(read_exr("by_amf.exr"), read_exr("typed.exr"))

    summary = pull(cli, edit, "-s", "cdl cut.edl space=aces", "--overwrite", code=1)
    assert (plate("s1"), plate("s2")) == ([(2, 1)], [(3, 1)]) and "has no grade" in summary["events"][2]["error"]
    pull(cli, edit, "-s", "cdl cut.edl", "--sidecar", "amf", "--overwrite", "--events", "1")
    assert 'applied="false"' not in Path("plates/s1/s1.amf").read_text()


@pytest.mark.parametrize("again", ["--resume", "--overwrite"])
def test_pulling_again_on_a_later_day_leaves_a_sealed_delivery_sound(cli, monkeypatch, again):
    shoot("A001/x")
    edit, amf = event(1, "A001", 1, 2, "a", more=GRADE.format(2)), Path("plates/a/a.amf")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    pull(cli, edit, "--sidecar", "amf")
    cli("check", "-r", "plates", "--write-manifest", "plates/ascmhl/")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    pull(cli, edit, "--sidecar", "amf", again)
    cli("check", "-r", "plates", "--manifest", "plates/ascmhl/")

    amf.write_text(amf.read_text().replace("1970-01-01", "damaged"))
    pull(cli, edit, "--sidecar", "amf", again)
    assert "1970-01-02" in amf.read_text()
    pull(cli, edit.replace("(2 1 1)", "(3 1 1)"), "--sidecar", "amf", again)
    assert "slope=3,1,1" in amf.read_text()


@pytest.mark.parametrize(("end", "beyond"), [(2, "1002-1005"), (4, "1004-1005")])
def test_a_recut_names_the_frames_and_the_cdl_that_the_earlier_cut_left(cli, end, beyond):
    shoot("A001/x")
    edit = event(1, "A001", 1, 6, "a", more=GRADE.format(2))
    pull(cli, edit, "--sidecar", "cdl")
    assert not pull(cli, edit, "--sidecar", "cdl", "--resume")["warnings"]
    summary = pull(cli, event(1, "A001", 1, end, "a"), "--sidecar", "cdl", "--resume")
    assert summary["warning_codes"] == ["no-grade", "left-over", "left-over"]
    assert f"plates/a/a.####.exr also has {beyond}," in summary["warnings"][1]
    assert "plates/a/a.cdl" in summary["warnings"][2] and len(plate("a")) == 5


def test_an_unsettled_rate_is_asked_for_by_the_clips_true_rates(cli):
    shoot("A001/x", rate=(24000, 1001))
    shoot("B001/y", rate=(30000, 1001))
    edit = event(1, "A001", 1, 3, "a", more="M2 A001 048.0 10:00:00:01\n") + event(2, "B001", 1, 3, "b")
    assert "the clips have 23.976 and 29.97." in pull(cli, edit, code=1)["events"][0]["error"]
    pull(cli, edit, "--fps", "23.976", "--resume")
    assert plate("a") == run_of(1, 1, 5)


def test_one_file_for_each_shot_is_told_how_to_take_one_frame(cli):
    shoot("A001/x")
    Path("cut.edl").write_text(event(1, "A001", 1, 4, "a"))
    words = ("pull", "cut.edl", "ocf", "--from", "aces", "-o", "plates/{shot}/{shot}.exr")
    assert "--frames middle" in cli(*words, code=2).err
    cli(*words, "--frames", "middle")
    assert plate("a") == [(1, 2)]


def test_a_sidecar_replaces_nothing_unasked_and_nothing_in_the_source_tree(cli):
    shoot("A001/x")
    Path("cut.edl").write_text(event(1, "A001", 1, 2, "a", more=GRADE.format(2)))
    Path("ocf/A001/a.cdl").write_text("the DIT's")
    words = ("pull", "cut.edl", "ocf", "--from", "aces", "-o", "{dir}/{shot}.####.exr", "--sidecar", "cdl")
    assert "already exists" in cli(*words, code=2).err
    assert "is kept" in cli(*words, "--overwrite", code=2).err
    os.rename("cut.edl", "cut.txt")
    assert "is an input" in cli("pull", "cut.txt", "ocf", *OUT, "--report", "cut.txt", code=2).err
    assert Path("ocf/A001/a.cdl").read_text() == "the DIT's"


def test_a_dry_run_shows_the_matches_and_a_resumed_run_redoes_only_what_changed(cli):
    shoot("A001/x")
    edit = event(1, "A001", 1, 3, "a") + event(2, "A001", 4, 6, "b")
    Path("cut.edl").write_text(edit)
    table = cli("pull", "cut.edl", "ocf", "--from", "aces", "-o", "plates/", "--dry-run").out.splitlines()
    row = "2 b ocf/A001/x.####.exr 10:00:00:04 10:00:00:06 0,0 2 plates/b/b.####.exr"
    assert " ".join(table[2].split()) == row and not os.path.exists("plates")
    pull(cli, edit)
    summary = pull(cli, edit.replace("10:00:00:04", "10:00:00:03"), "--resume")
    assert [each["status"] for each in summary["events"]] == ["skipped", "converted"]
    assert plate("b") == run_of(1, 3, 6)


def test_the_api_takes_a_preset_and_an_ale():
    shoot("A001/x")
    Path("a.ale").write_text(
        "Heading\nFPS\t24\nColumn\nName\tTape\tStart\tEnd\nData\nx\tA001\t10:00:00:03\t10:00:00:05\n"
    )
    Path("show.toml").write_text('from = "aces"\n[pull]\nhandles = [1, 2]\n')
    result = acesconv.pull("a.ale", ["ocf"], "plates/", preset="show.toml", start_frame=1)
    assert result["ok"] and result["events"][0]["last_frame"] == 5 and plate("x") == run_of(1, 2, 7)


def test_a_farms_tasks_make_the_planned_plates_whatever_becomes_of_the_edit(cli):
    shoot("A001/x")
    Path("cut.edl").write_text(event(1, "A001", 1, 4, "a", more=GRADE.format(2)) + event(2, "A001", 5, 6, "b"))
    cli(
        "farm",
        "slurm",
        "--frames-per-task",
        2,
        "-o",
        "job.sh",
        "--",
        "pull",
        "cut.edl",
        "ocf",
        *OUT,
        "--sidecar",
        "cdl",
    )
    os.remove("cut.edl")
    for task in "12":
        subprocess.run(["bash", "job.sh"], env=os.environ | {"SLURM_ARRAY_TASK_ID": task}, check=True)
    assert (plate("a"), plate("b")) == (run_of(1, 1, 4), run_of(1, 5, 6)) and os.path.exists("plates/a/a.cdl")


def test_an_event_is_compared_only_with_the_clips_that_could_be_its_own(cli, monkeypatch):
    for number in range(1, 31):
        shoot(f"A001/take{number}_x", start=f"10:00:{number:02}:00", length=2, reelName="A001")
    made = []
    monkeypatch.setattr(matching, "Match", lambda *fields, real=matching.Match: made.append(1) or real(*fields))
    summary = pull(cli, "".join(event(n, "A001", 0, 2, second=f"10:00:{n:02}") for n in range(1, 31)), "--dry-run")
    assert [each["source"] for each in summary["events"]] == [f"ocf/A001/take{n}_x.####.exr" for n in range(1, 31)]
    assert len(made) == 30


def test_the_demos_movies_give_framed_plates_and_references(cli):
    subprocess.run([sys.executable, ROOT / "fixtures/demo_show.py", "."], check=True)
    words = ("pull", "cut.edl", "ocf/", "--from", "ARRI LogC4", "--handles", "1", "--json")
    summary = json.loads(cli(*words, "--fdl", "show.fdl", "-o", "plates/{shot}/{shot}_v001.####.exr").out)
    assert [(each["shot"], each["frames"]) for each in summary["events"]] == [
        ("sh010", 12),
        ("sh020", 10),
        ("sh030", 14),
    ]
    first = header("plates/sh020/sh020_v001.1001.exr")
    assert (digits(first["timeCode"]), first["reelName"]) == ((10, 0, 0, 9), "B001R2CD") and not summary["warnings"]
    canvas = json.loads(Path("plates/sh020/sh020_v001.fdl").read_text())["contexts"][0]["canvases"][0]
    assert canvas["dimensions"] == {"width": 288, "height": 192}
    assert read_exr("plates/sh020/sh020_v001.1001.exr").shape == (192, 288, 3)
    (movie,) = json.loads(cli(*words, "--events", "3", "--to", "display:rec709", "-o", "{shot}.mov").out)["movies"]
    assert (movie["output"], movie["frames"], movie["timecode"]) == ("sh020.mov", 10, "10:00:00:09")


def test_movies_are_found_on_a_card_that_also_holds_stills(cli):
    subprocess.run([sys.executable, ROOT / "fixtures/demo_show.py", "."], check=True)
    write_with_oiio("ocf/THMBNL/A001.jpg", codes(bits=8).astype("u1"))
    write_dpx("ocf/scans/a.1001.dpx", codes())
    words = ("pull", "cut.edl", "ocf/", "--from", "ARRI LogC4", "-o", "plates/{shot}/", "--dry-run", "--json")
    assert [each["status"] for each in cli(*words).json["events"]] == ["planned"] * 3
