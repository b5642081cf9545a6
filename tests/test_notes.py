"""Warnings carry codes, in Python and in JSON."""

import copy
import pickle
import re
from pathlib import Path

import pytest

import acesconv
from acesconv.note_codes import meanings
from acesconv.notes import AcesconvWarning, Note
from support import ROOT, codes, write_dpx


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_note_is_a_string_that_keeps_its_code(copied):
    note = Note("sequence-gaps", "there are gaps.").about("a.#.dpx")
    assert isinstance(note, str)
    assert (copied(note), copied(note).code) == ("a.#.dpx: there are gaps.", "sequence-gaps")
    warning = copied(AcesconvWarning(note))
    assert (str(warning), warning.code) == (note, "sequence-gaps")


def test_the_listed_codes_are_those_that_are_given(cli):
    source = "".join(path.read_text() for path in (ROOT / "acesconv").rglob("*.py"))
    listed = [row["code"] for row in cli("list", "warnings", "--json").json["warnings"]]
    assert set(listed) == set(re.findall(r'\bNote\(\s*"([^"]+)"', source))
    assert len(listed) == (ROOT / "acesconv/note_codes.py").read_text().count("Annotated[")
    assert all(re.fullmatch("[a-z]+(-[a-z]+)+", code) for code in listed)
    assert len(cli("list", "warnings").out.splitlines()) == 1 + len(meanings())


def write_scan_with_a_gap():
    for number in (1, 3):
        write_dpx(f"scan/a.{number}.dpx", codes())


def test_the_api_gives_codes():
    write_scan_with_a_gap()
    with pytest.warns(acesconv.AcesconvWarning, match="there are gaps") as caught:
        results = acesconv.convert_frames("scan", "out/", source="adx10", unset=["absent"])
    assert [each.message.code for each in caught] == ["sequence-gaps"]
    assert [[note.code for note in result.warnings] for result in results] == [["unknown-attribute"]] * 2


def test_a_conversions_json_has_the_codes_beside_the_warnings(cli):
    write_scan_with_a_gap()
    done = cli("from-adx", "scan", "-o", "out/", "--unset", "absent", "--filter", "box", "--json")
    assert done.json["warning_codes"] == ["sequence-gaps"]
    assert done.json["warnings"] == ["scan/a.#.dpx: there are gaps: 2 missing."]
    assert done.err.startswith("warning: scan/a.#.dpx: there are gaps: 2 missing.\n")
    for frame in done.json["frames"]:
        assert frame["warning_codes"] == ["unused-option", "unknown-attribute"]
        assert [warning.split()[0] for warning in frame["warnings"]] == ["--filter", "--unset"]


def test_infos_json_has_the_codes_beside_the_notes(cli):
    write_scan_with_a_gap()
    Path("scan/lost").symlink_to("nowhere")
    (facts,) = cli("info", "scan", "--json").json["sequences"]
    assert facts["note_codes"] == ["broken-link"] and "is a link to nowhere" in facts["notes"][0]


def test_a_plug_ins_plain_warning_gets_a_code(cli, monkeypatch):
    Path("site/wary-1.0.dist-info").mkdir(parents=True)
    Path("site/wary-1.0.dist-info/METADATA").write_text("Name: wary\nVersion: 1.0\n")
    Path("site/wary-1.0.dist-info/entry_points.txt").write_text("[acesconv.stages]\nwary = wary_stage:Wary\n")
    stage = "class Wary:\n    space = 'acescg'\n    warnings = ['it is a draft.']\n    def ops(self): return []\n"
    Path("site/wary_stage.py").write_text(stage)
    monkeypatch.syspath_prepend("site")
    write_dpx("a.dpx", codes())
    (frame,) = cli("from-adx", "a.dpx", "-o", "b.exr", "-s", "wary", "--json").json["frames"]
    assert (frame["warnings"], frame["warning_codes"]) == (["it is a draft."], ["stage-warning"])
