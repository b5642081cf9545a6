import csv
import os
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acesconv.cli.rows import write_rows
from acesconv.tables.grid import Row
from acesconv.tables.readings import WantedColumns, named_columns, read_readings

VALUES = ("values", "--from", "aces", "--to", "aces", "--table")
AWKWARD = [
    *("# white", "#", "two\nlines", "a\n# b", "a\n\nb", "1 2 3\n4 5 6", "a,1,2,3\nb", "1;2;3;4;5;6", "sep=;"),
    *("=1+1", "'=1+1", "''@x", "'quoted'", '"quoted"', "-1.5", "'-1.5", "a\x1b[31mb", ""),
]
TEXT = st.text("#'\"=-@,;|\t \n1.a\x1b", max_size=9).map(str.strip)


def read_back(names, notes, heading="note"):
    rows = [
        {"name": name, "r": 1.0, "g": 2.0, "b": 3.0, heading: note} for name, note in zip(names, notes, strict=True)
    ]
    write_rows("t.csv", rows)
    readings = read_readings("t.csv")
    assert all(reading.values == (1, 2, 3) for reading in readings)
    return [reading.name for reading in readings], [reading.extras[heading] for reading in readings]


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_names_notes_and_headings_read_back(text):
    assert read_back([text], [text], heading=text or "note") == ([text], [text])


@given(st.lists(st.tuples(TEXT, TEXT), min_size=1, max_size=3))
def test_any_text_reads_back_and_no_spreadsheet_runs_it(rows):
    names, notes = map(list, zip(*rows, strict=True))
    assert read_back(names, notes) == (names, notes)
    with open("t.csv", newline="") as file:
        assert not any(cell.startswith(("=", "@", "-a")) for row in csv.reader(file) for cell in row)


def test_a_column_of_empty_names_is_no_margin():
    Path("t.csv").write_text("name,r,g,b,iso\n,1,2,3,400\n")
    assert read_readings("t.csv")[0].values == (1, 2, 3)


def test_standard_output_gets_no_control_characters_and_a_file_keeps_them(cli):
    Path("t.csv").write_text("name,R,G,B\na\x1b]0;title\x07\x9b\u202e白\u3000紙,1,1,1\n")
    assert cli(*VALUES, "t.csv", "-o", "-").out == "name,r,g,b\na\\x1b]0;title\\x07\\x9b\\u202e白\u3000紙,1.0,1.0,1.0\n"
    cli(*VALUES, "t.csv", "-o", "out.csv")
    assert "a\x1b]0;title\x07" in Path("out.csv").read_text()


def test_closed_standard_input_is_named(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)  # as Python leaves it after <&-
    assert "standard input is closed" in cli(*VALUES, "-", code=2).err


def test_standard_input_that_is_open_only_for_writing_is_named(cli, monkeypatch):
    with open(os.open(os.devnull, os.O_WRONLY)) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        assert "-: cannot be read" in cli(*VALUES, "-", code=2).err


def test_a_line_of_any_width_is_read():
    extras = [f"column number {number}" for number in range(15_000)]
    Path("t.csv").write_text(f"R,G,B,{','.join(extras)}\n1,2,3{',x' * len(extras)}\n")
    (reading,) = read_readings("t.csv")
    assert (reading.values, list(reading.extras)) == ((1, 2, 3), extras)


def test_finding_the_channels_looks_at_each_heading_a_few_times():
    class Counted(str):
        looks = 0

        def lower(self):
            Counted.looks += 1
            return super().lower()

    words = [first + second for first in "cdefhijklm" for second in "cdefhijklm"]
    cells = [Counted(f"{word} {channel}") for word in ["", *words] for channel in "rgb"]
    assert named_columns(Row(1, cells), WantedColumns(), "t.csv").numbers == [0, 1, 2]
    assert 0 < Counted.looks < 5 * len(cells)


def test_a_header_far_wider_than_its_rows_is_refused_before_they_are_filled_out(cli):
    Path("t.csv").write_text("R,G,B" + ",x" * 5000 + "\n" + "1,2,3\n" * 4000)
    assert "16,000,000 cells" in cli(*VALUES, "t.csv", code=2).err
