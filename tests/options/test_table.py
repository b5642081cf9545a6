"""The table of options, the API's keyword types and the request's fields agree."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import acesconv
from acesconv.convert.request import Request
from acesconv.options.check import CHECK
from acesconv.options.conversion import CONVERT, request_from
from acesconv.options.inspection import DIFF, INFO

TABLES = [
    (CONVERT, acesconv.ConvertOptions, {"output", "from", "to"}),  # These three are arguments of convert_frames.
    (CHECK, acesconv.CheckOptions, set()),
    (DIFF, acesconv.DiffOptions, set()),
    (INFO, acesconv.InfoOptions, set()),
]
each_table = pytest.mark.parametrize(
    ("table", "keywords", "arguments"), TABLES, ids=[each[0].command for each in TABLES]
)


@each_table
def test_each_option_has_one_keyword_that_names_it(table, keywords, arguments):
    named = [table.find(keyword).key for keyword in keywords.__annotations__]
    assert named == [row.__metadata__[0].key for row in keywords.__annotations__.values()]
    offered = [option.key for option in table.options if option.help and option.scope != "terminal"]
    assert sorted([*named, *arguments]) == sorted(offered)
    assert not keywords.__required_keys__


@each_table
def test_a_keywords_type_fits_its_option(table, keywords, arguments):
    for keyword, hint in get_type_hints(keywords).items():
        option, members = table.find(keyword), set(get_args(hint))
        assert type(None) in members, keyword
        literals = {str(value) for each in members if get_origin(each) is Literal for value in get_args(each)}
        assert literals in (set(option.choices), set()), keyword
        assert (bool in members) == (option.kind == "flag"), keyword
        assert (members == {int, type(None)}) == (option.kind == "integer"), keyword
        assert os.PathLike[str] in members or option.kind != "path", keyword


@each_table
def test_rivals_name_each_other(table, keywords, arguments):
    for option in table.options:
        assert all(option.key in table.find(rival).rivals for rival in option.rivals), option.key


def test_the_defaults_of_the_options_are_those_of_a_request():
    request = request_from(sources=("a.exr",), **CONVERT.values_of({"output": ["b.exr"]}))
    assert request == Request(("a.exr",), "b.exr", target=None)


def test_the_api_loads_neither_the_command_line_nor_click():
    script = "import sys, acesconv.api; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "acesconv.options.presets" in loaded and not {"click", "acesconv.cli"} & set(loaded)


CALLER = """
from pathlib import Path
import acesconv

show: acesconv.ConvertOptions = {"preset": Path("show.toml"), "bits": 10, "fit": (1920, 1080), "set": {"take": 2}}
status: str = acesconv.convert_frames("in", Path("out"), target="acescg", **show)[0].status
acesconv.convert_frames(["a", "b"], "out/", stages=["exposure 1"], frames=range(1, 9), fps=23.976, threads=None)
acesconv.check_frames("in", profile="vfx", size="4096x2160", progress=lambda done, total: print(done / total))
acesconv.diff_frames("a", "b", source="acescg", tolerance=0.5)
acesconv.info("in", stats=True)
acesconv.convert_frames("in", "out/", start_fame=1)  # wrong
acesconv.convert_frames("in", "out/", overwrite="no")  # wrong
acesconv.convert_frames("in", "out/", bits=11)  # wrong
acesconv.check_frames("in", profile="none")  # wrong
acesconv.diff_frames("a", "b", json=True)  # wrong
acesconv.info("in", threads="many")  # wrong
"""


def test_mypy_passes_the_right_calls_and_refuses_each_wrong_one():
    pytest.importorskip("mypy")
    Path("caller.py").write_text(CALLER)
    environment = os.environ | {"MYPYPATH": str(Path(acesconv.__file__).parents[1])}
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "caller.py"]
    report = subprocess.run(command, env=environment, capture_output=True, text=True).stdout
    refused = {int(number) for number in re.findall(r"^caller\.py:(\d+): error", report, re.MULTILINE)}
    assert refused == {number for number, line in enumerate(CALLER.split("\n"), 1) if "# wrong" in line}, report
