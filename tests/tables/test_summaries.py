from pathlib import Path

import pytest

ROWS = "a,0.2,0.6,0.8\nb,0.4,0.7,1.0\nc,0.9,1.1,1.5\n"
RGB = [[0.2, 0.6, 0.8], [0.4, 0.7, 1.0], [0.9, 1.1, 1.5]]


def read(cli, text):
    Path("t.csv").write_text(text)
    return cli("values", "--from", "aces", "--to", "aces", "--table", "t.csv", "--json")


@pytest.mark.parametrize("header", ["name,R,G,B\n", ""])
@pytest.mark.parametrize(
    "footer",
    [
        *("Total,1.5,2.4,3.3", "TOTAL:,1.5,,", "Grand total,9,9,9", "Summe,1.5,2.4,3.3", "Roll 2 Total,1.5,2.4,3.3"),
        *("Average,0.5,0.8,1.1", "median,0.4,0.7,1.0", "Min,0.2,0.6,0.8", "Std dev,0.36,0.26,0.36"),
        "Sum,1.5,2.4,3.3\nMean,0.50,0.80,1.10\nMax,0.9,1.1,1.5",
    ],
)
def test_a_summary_is_left_out_and_named(cli, header, footer):
    result = read(cli, header + ROWS + footer)
    assert result.rgb == RGB
    assert result.err.count("left out") == len(footer.splitlines()) and repr(footer.split(",")[0]) in result.err


def test_each_group_may_have_its_subtotal(cli):
    assert read(cli, "name,R,G,B\n" + (ROWS + "Roll total,1.5,2.4,3.3\n") * 2).rgb == RGB * 2


def test_numbered_rows_may_end_in_a_total(cli):
    assert read(cli, "1,0.2,0.6,0.8\n2,0.4,0.7,1.0\nTotal,0.6,1.3,1.8\n").rgb == RGB[:2]


@pytest.mark.parametrize("last", ["max,1.0,1.2,1.6", "mean grey,0.7,0.7,0.7", "total black,3,3,3", "d,1.5,2.4,3.3"])
def test_a_step_that_only_sounds_or_adds_up_like_one_is_a_reading(cli, last):
    result = read(cli, "name,R,G,B\n" + ROWS + last)
    assert len(result.rgb) == 4 and not result.err


def test_a_total_is_no_spectrum_either(cli):
    bands = range(360, 740, 10)
    rows = [
        ["name", *bands],
        *([name, *[value] * len(bands)] for name, value in (("a", 0.1), ("b", 1), ("Total", 1.1))),
    ]
    Path("s.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    result = cli("spectral-to-apd", "s.csv", "--json")
    assert [row["name"] for row in result.json["rows"]] == ["a", "b"] and "'Total'" in result.err


def test_a_last_row_without_a_name_is_left_out_only_if_it_is_the_sum(cli):
    result = read(cli, "name,R,G,B\n" + ROWS + ",1.5,2.4,3.3")
    assert result.rgb == RGB and "line 5: it is the sum" in result.err
    assert len(read(cli, "name,R,G,B\n" + ROWS + ",1.5,2.4,3.5").rgb) == 4
    assert len(read(cli, "R,G,B\n1,1,1\n2,2,2\n3,3,3").rgb) == 3
