import os
import subprocess
import sys

import click
import pytest

from acesconv.cli.main import COMMANDS
from acesconv.cli.main import cli as group
from support import ACESCONV, UnixModule, codes, write_dpx

pty = UnixModule("pty")


def command_names(command=group, path=()):
    yield path
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_names(command.get_command(context, name), (*path, name))


@pytest.mark.parametrize("path", list(command_names()), ids=" ".join)
def test_every_help_has_an_example(cli, path):
    example = cli(*path, "--help").out.partition("Example:")[2]
    assert example.strip().startswith(" ".join(("acesconv", *path)))


@pytest.mark.parametrize(
    "words",
    [
        ["to-ace"],
        ["to-aces"],
        ["to-aces", "a.exr", "-o", "b.exr", "--nope"],
        ["to-aces", "absent.####.exr", "-o", "b/"],
        ["to-aces", "a.exr", "-o", "b/", "--chunk", "3/2"],
        ["values", "--from", "aces", "--to", "acsecg", "1,1,1"],
        ["values", "--from", "aces", "--to", "acescg", "1,1"],
        ["values", "--from", "aces", "--to", "acescg", "nan,1,1"],
        ["values", "--from", "adx10", "--to", "aces", "0.5,1,1"],
        ["list", "nothing"],
    ],
    ids=" ".join,
)
def test_a_wrong_request_gets_one_line_and_exit_2(cli, words):
    result = cli(*words, code=2)
    assert (result.out, result.err.count("\n"), result.err[:7]) == ("", 1, "error: ")


def test_debug_shows_the_traceback():
    done = subprocess.run([*ACESCONV, "info", "absent.exr", "--debug"], capture_output=True, text=True)
    assert "Traceback" in done.stderr


def test_american_spelling_is_accepted(cli):
    write_dpx("a.dpx", codes())
    assert cli("to-aces", "a.dpx", "-o", "a.exr", "--color-layers", "x", "--json").json["converted"] == 1


@pytest.mark.parametrize(
    ("line", "expected"),
    [("acesconv to-p", "to-proxy"), ("acesconv convert --to acescc", "acescct"), ("acesconv lut fi", "fit-cdl")],
)
def test_shell_completion(monkeypatch, line, expected):
    monkeypatch.setenv("_ACESCONV_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    assert f"plain,{expected}" in subprocess.run(ACESCONV, capture_output=True, text=True).stdout.split()


def modules_imported_by(*words):
    """From sys.modules, since -X importtime does not list what importlib.import_module is asked for."""
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import acesconv.cli.main as m; m.main()"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("words", [["--help"], ["from-adx", "a.dpx", "-o", "a.exr"]], ids=" ".join)
def test_start_up_imports_only_what_the_request_needs(engine, words):
    write_dpx("a.dpx", codes())
    imported = modules_imported_by(*words)
    heavy = {"OpenImageIO", "PyOpenColorIO", "matplotlib", "tqdm", "fileseq", "numpy"}
    assert imported & heavy == ({"numpy"} if engine == "numpy" and len(words) > 1 else set())


@pytest.mark.parametrize("name", COMMANDS)
def test_the_table_has_the_first_line_of_each_command(name):
    command = group.get_command(click.Context(group), name)
    assert COMMANDS[name].summary == command.help.splitlines()[0]


def commands_imported_by(*words):
    imported = modules_imported_by(*words)
    return {entry.module for entry in COMMANDS.values() if f"acesconv.cli.commands.{entry.module}" in imported}


def test_a_conversion_imports_no_other_command():
    write_dpx("a.dpx", codes())
    assert commands_imported_by("from-adx", "a.dpx", "-o", "a.exr") == {"convert"}


def test_listing_the_commands_imports_none(monkeypatch):
    assert commands_imported_by("--help") == set()
    monkeypatch.setenv("_ACESCONV_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", "acesconv ")
    monkeypatch.setenv("COMP_CWORD", "1")
    assert commands_imported_by() == set()


def test_a_terminal_gets_a_bar():
    write_dpx("a.dpx", codes())
    ours, theirs = pty.openpty()
    subprocess.run([*ACESCONV, "from-adx", "a.dpx", "-o", "a.exr"], stdout=theirs, stderr=theirs, check=True)
    assert b"100%|" in os.read(ours, 65536)


def test_the_help_lists_every_command(cli):
    listed = {line.split()[0] for line in cli("--help").out.splitlines() if line.startswith("  ") and line.strip()}
    assert set(COMMANDS) <= listed
