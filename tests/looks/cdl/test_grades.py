from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acesconv.editorial.grades import GradeFile
from acesconv.errors import RequestError
from support import AP0, read_exr, write_exr

GRADE = ((1.1, 1.0, 0.9), (0.0, 0.02, -0.01), (1.0, 1.2, 1.05), 0.95)
TYPED = "slope=1.1,1,0.9 offset=0,0.02,-0.01 power=1,1.2,1.05 sat=0.95"
SOP = "(1.1 1.0 0.9)(0.0 0.02 -0.01)(1.0 1.2 1.05)"
NODES = """
<SOPNode><Slope>1.1 1.0 0.9</Slope><Offset>0.0 0.02 -0.01</Offset><Power>1.0 1.2 1.05</Power></SOPNode>
<SatNode><Saturation>0.95</Saturation></SatNode>
"""
CC = f'<ColorCorrection id="sh010">{NODES}</ColorCorrection>'
OTHER = '<ColorCorrection id="sh020"><SatNode><Saturation>0.5</Saturation></SatNode></ColorCorrection>'
CCC = f'<ColorCorrectionCollection xmlns="urn:ASC:CDL:v1.01">{OTHER}{CC}</ColorCorrectionCollection>'
TIMES = "10:00:00:00 10:00:02:00 01:00:00:00 01:00:02:00"
EVENT = f"002  A001C003 V     C        {TIMES}\n"
EDL = f"""TITLE: café
FCM: NON-DROP FRAME

001  A001C002 V     C        {TIMES}
* FROM CLIP NAME: sh020
*ASC_SAT 0.5

{EVENT}* FROM CLIP NAME: sh010
*ASC_SOP {SOP}
*ASC_SAT 0.95
"""
ALE = f"""Heading
FIELD_DELIM\tTABS

Column
ASC_SAT\tName\tTape\tASC_SOP

Data
0.5\tsh020\tcafé\t
0.95\tsh010\tA001C003\t{SOP}
"""
FORMS = {
    "cc": CC,
    "ccc": CCC,
    "v1.2": CCC.replace("v1.01", "v1.2"),
    "prefixed": CCC.replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns", "xmlns:c"),
    "SATNode": CC.replace("SatNode", "SATNode"),
    "ASC_SOP": CC.replace("SOPNode", "ASC_SOP").replace("SatNode", "ASC_SAT"),
    "described": CC.replace("<Slope>", "<!-- café --><Description>café</Description><Slope>\n\t"),
    "decimal commas": CC.replace(".", ","),
    "some decimal commas": CC.replace("1.1 1.0 0.9", "1,1 1 0,9"),
    "cdl": f"<ColorDecisionList><ColorDecision>{OTHER}</ColorDecision><ColorDecision>{CC}</ColorDecision>"
    "</ColorDecisionList>",
    "media": '<ColorDecisionList><ColorDecision><MediaRef ref="/plates/sh010.####.exr"/>'
    f"<ColorCorrection>{NODES}</ColorCorrection></ColorDecision></ColorDecisionList>",
    "edl": EDL,
    "edl with spaces": EDL.replace("*ASC", "*  ASC").replace(")(", ") ( "),
    "edl without spaces": EDL.replace("* FROM CLIP NAME: ", "*FROM CLIP NAME:").replace("SOP (", "SOP("),
    "edl with sound": EDL.replace(EVENT, EVENT + EVENT.replace("V ", "AA")),
    "dissolve": EDL.replace(EVENT, f"002 A001C002 V C {TIMES}\n002 A001C003 V D 024 {TIMES}\n").replace(
        "* FROM CLIP NAME: sh010", "* FROM CLIP NAME: sh020\n* TO CLIP NAME: sh010"
    ),
    "ale": ALE,
    "ale with spaced headings": ALE.replace("ASC_", "ASC "),
}


def read(text, wanted="sh010", clip=(), encoding="utf-8"):
    Path("grade").write_bytes(text.encode(encoding))
    return GradeFile("grade").pick(wanted, clip).cdl


def graded(cli, stage, *rgb, space="aces"):
    typed = (",".join(map(str, each)) for each in rgb)
    return np.array(cli("values", "--from", space, "--to", space, "-s", stage, "--json", *typed).rgb)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_encoding(form):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"):
        for ending in ("\n", "\r\n", "\r", "\n\n"):
            assert read(FORMS[form].replace("\n", ending), encoding=encoding) == GRADE


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16"])
def test_a_declared_encoding(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n' + CCC.replace("sh010", "café")
    assert read(text, "café", encoding=encoding) == GRADE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CC.replace("0.02", "NaN"), "finite"),
        (CC.replace("1.1 ", "inf "), "finite"),
        (CC.replace("1.1 ", "-1.1 "), "slope is negative"),
        (CC.replace("1.2", "0"), "power"),
        (CC.replace("0.95", "-1"), "saturation is negative"),
        (CC.replace("0.95", ""), "finite"),
        (CC.replace("1.1 ", ""), "three"),
        (CC.replace("Slope", "Gain"), "0 Slope"),
        (CC[:-9], "XML"),
        ('<ColorCorrection id="sh010"/>', "no ASC CDL"),
        (CCC.replace(NODES, ""), "has no grade"),
        (CCC.replace(CC, CC.replace("ColorCorrection", "Grade")), "outside"),
        ('<!DOCTYPE a [<!ENTITY s "0.95">]>' + CC.replace("0.95", "&s;"), "entities"),
        ("", "no ASC CDL"),
        (EDL.replace("0.02", "nan"), "line 10"),
        (EDL.replace("(1.0 1.2 1.05)", ""), "three bracketed"),
        (EDL.replace("*ASC_SOP", "*SOP"), "line 10"),
        (EDL + "*ASC_SAT 0.7\n", "second"),
        (ALE.replace("\tASC_SOP", "\tSOP"), "outside"),
        (ALE.replace("Tape", "ASC_SAT"), "two columns"),
        (ALE.replace("0.95", "high"), "line 9"),
    ],
)
def test_a_bad_grade_is_refused_in_one_line(cli, text, cause):
    Path("g.cc").write_text(text, "utf-8")
    result = cli("values", "--from", "aces", "--to", "aces", "-s", "cdl g.cc id=sh010", "1,1,1", code=2)
    (line,) = result.err.splitlines()
    assert cause in line and "g.cc" in line


@pytest.mark.parametrize(
    ("stage", "cause"),
    [
        ("cdl", "either a file"),
        ("cdl g.cc sat=1", "either a file"),
        ("cdl absent.cc", "absent.cc"),
        ("cdl slope=-1", "negative"),
        ("cdl offset=nan", "finite"),
        ("cdl sat=0 inverse=yes", "no inverse"),
        ("cdl sat=2 space=acesct", "acescct"),
    ],
)
def test_a_bad_stage_is_refused(cli, stage, cause):
    assert cause in cli("values", "--from", "aces", "--to", "aces", "-s", stage, "1,1,1", code=2).err


@settings(max_examples=400)
@given(st.sampled_from([CC, CCC, EDL, ALE]), st.data())
def test_damage_outside_the_numbers_gives_the_grade_or_a_refusal(text, data):
    numbers = [NODES[NODES.index(">1.1") + 1 : NODES.index("</Slope")], "0.0 0.02 -0.01", "1.0 1.2 1.05", "0.95"]
    # A damaged number is another number; and an entry whose keyword or line is lost cannot be told from none.
    kept = [each for each in (*numbers, "\n*ASC_SAT 0.95", "\nASC_SAT\t", "0.95\t") if each in text]
    spared = {at for each in kept for at in range(text.index(each) - 1, text.index(each) + len(each) + 1)}
    at = data.draw(st.sampled_from([at for at in range(len(text)) if at not in spared]))
    damaged = (
        text[:at] + data.draw(st.sampled_from(["", *' \t\n<>&"(*x\0é'])) + text[at + data.draw(st.integers(0, 1)) :]
    )
    try:
        assert read(damaged) == GRADE
    except RequestError as error:
        assert str(error).startswith("grade") and "\n" not in str(error)


@pytest.mark.parametrize("text", [EDL, ALE])
@pytest.mark.parametrize("clip", [["sh010"], ["SH010"], ["sh010_plate_v2"], ["a001c003_230101"], ["scan", "sh010"]])
def test_a_sequence_finds_its_grade_by_clip_reel_or_folder(text, clip):
    assert read(text, None, clip) == GRADE


@pytest.mark.parametrize(
    ("text", "clip", "cause"),
    [
        (EDL, "sh0100", "no grade matches 'sh0100'.*sh020.*sh010"),
        (EDL.replace("sh020", "sh010"), "sh010", "several grades match.*A001C002.*A001C003"),
        (EDL.replace("A001C003", "B002").replace("sh010", "B002_C003"), "B002_C004", "no grade matches"),
        (CCC.replace("sh010", "1"), "take_1", "no grade matches"),
    ],
)
def test_no_match_or_several_is_refused_with_the_names(text, clip, cause):
    with pytest.raises(RequestError, match=cause):
        read(text, None, [clip])


def test_id_picks_an_event_by_number():
    assert read(EDL, "2") == GRADE


def test_a_days_shots_convert_in_one_command_and_resume_follows_the_grade(cli):
    for name in ("sh010", "sh020"):
        write_exr(f"in/{name}.1001.exr", np.full((2, 2, 3), 0.25, np.float16), chromaticities=AP0)

    def convert(*stops):
        shots = (
            f"00{n} AX V C {TIMES}\n*FROM CLIP NAME: sh0{n}0\n*ASC_SOP (1 1 1)({f'{each / 17.52} ' * 3})(1 1 1)\n"
            for n, each in enumerate(stops, 1)
        )
        Path("day.edl").write_text("".join(shots))
        frames = cli("to-aces", "in", "-o", "out/", "-s", "cdl day.edl", "--resume", "--json").json["frames"]
        return [(each["status"], read_exr(each["output"]).mean()) for each in frames]

    assert convert(1, 2) == [("converted", 0.5), ("converted", 1)]
    assert convert(1, 3) == [("skipped", 0.5), ("converted", 2)]
    assert ", in acescct" in cli("to-aces", "in", "-o", "new/", "-s", "cdl day.edl", "--dry-run").out
    write_exr("in/sh030.1001.exr", np.zeros((2, 2, 3), np.float16), chromaticities=AP0)
    assert "sh030" in cli("to-aces", "in", "-o", "new/", "-s", "cdl day.edl", code=2).err
    assert not Path("new").exists()


@pytest.mark.parametrize(("space", "wanted"), [("acescc", 0.00367), ("acescct", 0.00674)])
def test_an_offset_in_the_shadows(cli, engine, space, wanted):
    assert graded(cli, f"cdl offset=0.05 space={space}", [0.002] * 3) == pytest.approx(wanted, abs=5e-6)


@pytest.mark.parametrize("space", ["acescc", "acescct", "acesproxy10", "'ARRI LogC4'"])
def test_the_identity_changes_nothing(cli, space):
    assert graded(cli, f"cdl slope=1 space={space}", [0.001, 500, -1]).tolist() == [[0.001, 500, -1]]


@pytest.mark.parametrize(
    ("space", "style"), [("acescct", ocio.CDL_NO_CLAMP), ("ARRI LogC4", ocio.CDL_NO_CLAMP), ("rec1886", ocio.CDL_ASC)]
)
@pytest.mark.parametrize("inverse", [False, True])
def test_a_grade_matches_opencolorio(cli, engine, space, style, inverse):
    signal = np.random.default_rng(0).uniform(-0.1, 1.1, (40, 3)).astype(np.float32)
    transform = ocio.CDLTransform(*GRADE)
    transform.setStyle(style)
    transform.setDirection(ocio.TRANSFORM_DIR_INVERSE if inverse else ocio.TRANSFORM_DIR_FORWARD)
    got = graded(cli, f"cdl {TYPED} space='{space}' inverse={inverse}", *signal.tolist(), space=space)
    processor = ocio.Config.CreateRaw().getProcessor(transform)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS).applyRGB(signal)
    assert got == pytest.approx(signal, abs=1e-6)


def test_a_proxy_grade_acts_on_the_legal_range(cli):
    got = graded(cli, "cdl slope=0.5,1,2 offset=0,0.25,0 space=acesproxy10", [264, 64, 600], space="acesproxy10")
    assert got.tolist() == [[64 + 100, 64 + 219, 940]]


def test_an_empty_id_is_named(cli):
    Path("a.cc").write_text("<ColorCorrection><SatNode><Saturation>0.5</Saturation></SatNode></ColorCorrection>")
    words = ("values", "--from", "aces", "--to", "aces", "1,1,1", "-s")
    assert "id= is empty" in cli(*words, "cdl a.cc id=").err and not cli(*words, "cdl a.cc").err
