"""Whatever options and values a command is given, it ends with an exit code and plain lines, and spares its inputs."""

import os
import random
import shutil
from pathlib import Path

import click
import pytest

from acesconv.cli.main import cli as group
from support import AP1, codes, scene, write_dpx, write_exr

BAD_VALUES = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1.5",
        "1e400",
        "nan",
        "inf",
        "9" * 30,
        "9" * 5000,
        "1,1",
        "1,1,1",
        "0,0,0,0",
        "1e300,1,-1e300",
    ),
    *(
        "-",
        ".",
        "..",
        "absent",
        "absent/a.csv",
        "a.dpx/b",
        "folder",
        "x" * 300,
        "é\udce9",
        "a\nb",
        "\x1b[2J",
        "{0}%s[",
        "'",
    ),
    *(
        "a.exr",
        "a.dpx",
        "table.csv",
        "look.cube",
        "empty",
        "display:",
        "display:/",
        "lin-rgb:",
        "lin-rgb:0,0,0,0,0,0,0,0",
    ),
]
# What users would mean, so that a bad value is met deep in a command and not only by its parser.
MEANT = {
    "sources": ["a.exr", "a.dpx", "s.#.dpx"],
    "typed": ["1,1,1"],
    "destination": ["out/", "out/b.#.tif", "out/c.exr"],
    "output": ["out/t.csv", "out/l.cube", "out/g.cc", "out/f.json", "out/f.clf"],
    "source_encoding": ["acescg", "adx10", "cineon", "status-m", "acesproxy10"],
    "target": ["aces", "srgb", "adx16", "apd", "acescct"],
    "stages": [
        "exposure {}",
        "cdl {}",
        "cdl slope={}",
        "lut {} space=aces",
        "lut look.cube space={}",
        "balance {}",
        "{}",
    ],
    "table": ["table.csv"],
    "file": ["look.cube"],
    "files": ["spectrum.csv"],
    "stock": ["5219"],
    "dmin": [".2,.6,.8"],
    "region": ["0,0,2,2"],
    "frames": ["1-3", "5-1x2"],
    "chunk": ["1/2", "9/9"],
    "size": ["3", "9x6"],
    "corners": ["0,0,9,0,9,6,0,6"],
    "frame": ["a.exr"],
    "command": ["from-adx s.#.dpx -o out/"],
}
NEVER = {"submit", "wait", "plot", "help"}  # these reach a cluster, or take seconds


def commands(command=group, path=()):
    if not isinstance(command, click.Group):
        yield pytest.param(path, command, id=" ".join(path))
        return
    context = click.Context(command)
    for name in command.list_commands(context):
        yield from commands(command.get_command(context, name), (*path, name))


def drawn_value(parameter, draw):
    choices = list(getattr(parameter.type, "choices", MEANT.get(parameter.name, [])))
    if choices and draw.random() < 0.85:
        return draw.choice(choices).replace("{}", draw.choice(BAD_VALUES))
    return draw.choice(BAD_VALUES)


def drawn_words(command, draw):
    options, arguments = [], []
    for parameter in command.params:
        wanted = parameter.required or parameter.name in ("typed", "stock", "sources")
        if parameter.name in NEVER or not (
            draw.random() < 0.95 if wanted else draw.random() < 2.5 / len(command.params)
        ):
            continue
        if parameter.name == "command":
            arguments += ["--", *drawn_value(parameter, draw).split(" ")]
        elif isinstance(parameter, click.Argument):
            arguments.append(drawn_value(parameter, draw))
        else:
            options += [parameter.opts[0]] if parameter.is_flag else [parameter.opts[0], drawn_value(parameter, draw)]
    return options + arguments


@pytest.mark.parametrize(("path", "command"), list(commands()))
def test_no_bad_value_is_called_a_bug(cli, monkeypatch, path, command):
    os.makedirs("inside/folder")
    monkeypatch.chdir("inside")  # so that .. is ours too
    write_exr("a.exr", scene(), chromaticities=AP1)
    pictures = [Path(write_dpx(name, codes())) for name in ("a.dpx", "s.1.dpx", "s.2.dpx")]
    draw = random.Random(" ".join(path) + os.environ.get("ACESCONV_TEST_SEED", ""))
    for _ in range(60):
        Path("empty").write_text("")
        Path("table.csv").write_text(
            "r,g,b,apd_r,apd_g,apd_b\n" + "".join(f"{n % 2},{n % 3},{n % 5},1,{n},1\n" for n in range(12))
        )
        Path("spectrum.csv").write_text("".join(f"{nm},0.5\n" for nm in range(350, 800, 10)))
        Path("look.cube").write_text("LUT_3D_SIZE 2\n" + "".join(f"{n & 1} {n >> 1 & 1} {n >> 2}\n" for n in range(8)))
        shutil.rmtree("out", ignore_errors=True)
        words = drawn_words(command, draw)
        before = [picture.read_bytes() for picture in pictures]
        result = cli(*path, *words, code=None)
        assert result.code in (0, 1, 2) and "\x1b" not in result.out + result.err, words
        assert result.code != 2 or result.err.splitlines()[-1].startswith("error: "), words
        assert "--overwrite" in words or "--resume" in words or [each.read_bytes() for each in pictures] == before, (
            words
        )
