import csv
import io
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acesconv.errors import RequestError
from acesconv.tables.readings import read_readings

VALUES = ("values", "--from", "aces", "--to", "aces", "--table")
RGB = [[0.21, 0.62, 0.85], [1.512, -0.25, 2.0]]
CLEAN = "Patch,R,G,B\nbase,0.21,0.62,0.85\ngrisé,1.512,-0.25,2\n"
BARE = "0.21,0.62,0.85\n1.512,-0.25,2\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def saved(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "t.csv"


def headed(header):
    return CLEAN.replace("R,G,B", header)


NAMED_FORMS = {
    "clean": CLEAN,
    **{f"separated by {each!r}": CLEAN.replace(",", each) for each in (";", "\t", " ", "   ", ", ", " | ")},
    **{f"decimal commas and {each!r}": SEMICOLONS.replace(";", each) for each in ";\t "},
    "quoted decimal commas": '"' + SEMICOLONS.replace(";", '","').replace("\n", '"\n"')[:-1],
    **{each: CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "a stray byte in UTF-8": b"20 \xb0C\n" + CLEAN.encode(),
    **{f"lines end in {each!r}": CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n,,,\n")},
    "title": "Roll 12, 14 March 2024\n\n" + CLEAN,
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "comments": "# densitometer 2\n" + CLEAN + "# 1,2,3\n",
    "margin": "".join(f",,{line}\n" for line in CLEAN.splitlines()),
    "no header": CLEAN.partition("\n")[2],
    "repeated header": CLEAN.replace("grisé", "Patch,R,G,B\ngrisé"),
    "typographic minus": CLEAN.replace("-", "−"),
    **{
        each: headed(each)
        for each in ("r,g,b", "Red,GREEN,blue", "Status M R,Status M G,Status M B", "D_r,D_g,D_b", "R (D),G (D),B (D)")
    },
    "spaces in headings too": headed("Status M R,Status M G,Status M B").replace(",", " "),
    "column order": "b,Name,Red,G\n0.85,base,0.21,0.62\n2,grisé,1.512,-0.25\n",
    "header in a comment": "# roll 12\n# name B G R\nbase 0.85 0.62 0.21\ngrisé 2 -0.25 1.512\n",
}


@pytest.mark.parametrize("form", NAMED_FORMS)
def test_every_form_gives_the_clean_result(cli, form):
    result = cli(*VALUES, saved(NAMED_FORMS[form]), "--json")
    assert result.rgb == RGB
    assert [row["name"] for row in result.json["rows"]] == ["base", "grisé"]


@pytest.mark.parametrize(
    "text", [BARE, "Roll 12\n" + BARE, "1,0.21,0.62,0.85\n2,1.512,-0.25,2\n", "# of red, green and blue\n" + BARE]
)
def test_rows_without_names_are_numbered(cli, text):
    result = cli(*VALUES, saved(text), "--json")
    assert (result.rgb, [row["name"] for row in result.json["rows"]]) == (RGB, ["1", "2"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((CLEAN.replace("1.512", each), "line 3, column 2") for each in ("NaN", "inf", "", "#DIV/0!", "1e999", "1_0")),
        *((BARE.replace("1.512", each), "line 2, column 1") for each in ("#DIV/0!", "#N/A", "#VALUE!")),
        (BARE.replace("0.21", "#N/A"), "line 1"),
        ("G Name R B\n#REF! base 0.2 0.8\n1 grey 1 1\n", "line 2, column 1"),
        (CLEAN.replace("0.21", "21%"), "line 2: '21%' is a percentage"),
        (CLEAN.replace(".", ","), "line 2: 7 cells"),
        (SEMICOLONS.replace("0,21", "0.21"), "decimals or thousands"),
        (CLEAN.replace("base", '"base'), "quotation mark"),
        ("R,G,B,Red\n1,2,3,4\n", "same channel"),
        ("old r,old g,old b,new r,new g,new b\n1,2,3,4,5,6\n", "several sets"),
        ("Blau;Grün;Rot\n1;2;3\n", "known header"),
        ("5,0.1,0.2,0.3\n9,0.1,0.2,0.3\n", "4 numbers"),
        ("R,G,B\n", "no readings"),
        ("", "no row holds"),
        (b"PK\x03\x04xl/workbook.xml", "Save it as CSV"),
        (b"\xd0\xcf\x11\xe0", "Save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "not text"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line_and_cause(cli, content, message):
    result = cli(*VALUES, saved(content), code=2)
    assert message in result.err and "t.csv" in result.err and result.err.count("\n") == 1 and not result.out


def test_extra_columns_are_carried_and_formulas_stay_text(cli):
    saved('Note,Patch,R,G,B,@who\n"a, b",=1+1,1,2,-3,-1.5\n+cmd,-2 stops,4,5,6,\n')
    cli(*VALUES, "t.csv", "-o", "out.csv")
    assert list(csv.reader(Path("out.csv").read_text().splitlines())) == [
        ["name", "r", "g", "b", "Note", "'@who"],
        ["'=1+1", "1.0", "2.0", "-3.0", "a, b", "-1.5"],
        ["'-2 stops", "4.0", "5.0", "6.0", "'+cmd", ""],
    ]
    assert [row["name"] for row in cli(*VALUES, "out.csv", "--json").json["rows"]] == ["=1+1", "-2 stops"]


@pytest.mark.parametrize("options", [(), ("-o", "-")])
def test_what_we_print_can_be_piped_back(cli, monkeypatch, options):
    printed = cli("ricd-chart", *options).out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(printed.encode())))
    rows = cli(*VALUES, "-", "--json").json["rows"]
    assert (len(rows), rows[-1]["name"], rows[-1]["r"]) == (26, "black 2", pytest.approx(0.03745, abs=1e-5))


def test_a_result_is_replaced_but_never_an_input(cli):
    Path("out.csv").write_text("old")
    cli(*VALUES, saved(CLEAN), "-o", "out.csv")
    assert Path("out.csv").read_text().startswith("name,r,g,b\nbase,0.21,")
    assert "never replaced" in cli(*VALUES, "t.csv", "-o", "./t.csv", code=2).err
    assert "never replaced" in cli(*VALUES, "t.csv", "--scanner", "out.csv", "-o", "out.csv", code=2).err
    assert Path("t.csv").read_text() == CLEAN


@pytest.mark.parametrize("word", ["1,2", "1,2,nan", "1,2,3,4", "--jsno"])
def test_bad_typed_values_are_refused(cli, word):
    assert word in cli(*VALUES[:-1], word, code=2).err


@given(
    rgb=st.lists(st.tuples(*[st.integers(-999, 30000).map(lambda n: n / 10000)] * 3), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    order=st.permutations(range(4)),
    title=st.sampled_from(["", "Roll 7\n", "\n\n", "# a, b; c\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    damage=st.none() | st.tuples(st.integers(0, 4), st.integers(0, 2), st.sampled_from(["", "?", "#REF!", "1.2.3"])),
)
def test_any_mixture_of_forms_is_read_rightly_and_any_damaged_cell_refused(rgb, marks, order, title, encoding, damage):
    cells = [[*(f"{n:.4f}".replace(".", marks[1]) for n in row), "é"] for row in rgb]
    if damage:
        cells[damage[0] % len(rgb)][damage[1]] = damage[2]
    lines = [marks[0].join(row[i] for i in order) for row in [["R", "G", "B", "Name"], *cells]]
    saved((title + "\r\n".join(lines)).encode(encoding))
    if damage:
        with pytest.raises(RequestError, match=r"^t\.csv"):
            read_readings("t.csv")
    else:
        assert [(each.name, each.values) for each in read_readings("t.csv")] == [("é", row) for row in rgb]


@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text(',;\t "\n#.-e0R\0', max_size=3))
def test_a_slip_of_the_hand_is_refused_or_leaves_the_other_row_alone(at, cut, typed):
    text = CLEAN[:at] + typed + CLEAN[at + cut :]
    try:
        values = [list(each.values) for each in read_readings(saved(text))]
    except RequestError as error:
        assert str(error).startswith("t.csv") and "\n" not in str(error)
    else:
        whole = [row for row, line in zip(RGB, CLEAN.splitlines()[1:], strict=True) if line in text.splitlines()]
        assert all(row in values for row in whole)
