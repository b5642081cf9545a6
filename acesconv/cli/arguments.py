"""Prepares a command's arguments for parsing: it adds a preset's, and names an option that is repeated or empty."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from acesconv.cli.console import COMMAND, STDOUT_IS_TAKEN, warn
from acesconv.cli.options import PATH, RowOption, table_of
from acesconv.files.platform import descriptor_named_by
from acesconv.lazy import LazyModule
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.options import presets
else:
    presets = LazyModule("acesconv.options.presets")

_OIIOTOOL_HINTS = {
    "-d": "--bits, as in --bits half or --bits 10",
    "--colorconfig": "--ocio CONFIG",
    "--colorconvert": "--from ENC --to ENC",
    "--iscolorspace": "--from ENC",
    "--tocolorspace": "--to ENC",
    "--display": "--to display:NAME, with --view VIEW",
    "--ociodisplay": "--to display:NAME, with --view VIEW",
    "--ociolook": '-s "look NAME"',
    "--ociofiletransform": '-s "lut FILE space=ENC"',
    "--ccmatrix": '-s "matrix M11 … M33"',
    "--mulc": '-s "exposure STOPS"',
    "--attrib": "--set NAME:TYPE=VALUE",
    "--sattrib": "--set NAME=VALUE",
    "--eraseattrib": "--unset GLOB",
    "--ch": "--layers main, or --alpha drop",
    "--cut": "--crop WxH+X+Y",
    "--resample": "--resize WxH --filter nearest",
    "--text": "--burn-in SLOT=TEXT",
    "--quality": "--compression jpeg:QUALITY",
    "--no-clobber": "the default; --overwrite replaces",
    "--parallel-frames": "the default; -j sets the threads",
    "--info": "`acesconv info`",
    "--stats": "`acesconv info --stats`",
    "--diff": "`acesconv diff A B`",
}


def _long_name(option: click.Option) -> str:
    return max(option.opts, key=len)


def _report_if_empty(option: click.Option, value: object, context: click.Context) -> None:
    if not isinstance(value, str) or value.strip():
        return
    name = _long_name(option)
    if option.required or (isinstance(option, RowOption) and option.row.is_gate):
        raise click.UsageError(f"{name} is empty. Check the variable that should hold it", context)
    is_accepted = option.accepts(value) if isinstance(option, RowOption) else option.type in (click.STRING, PATH)
    if is_accepted:  # The others refuse it themselves.
        warn(Note("empty-option", f"{name} is empty. Check the variable that should hold it."))


def _spare_stdout(option: click.Option, values: dict[str, Any], context: click.Context) -> None:
    path = values[option.name or ""]
    if not isinstance(option.type, click.Path) or not path or descriptor_named_by(path) != 1:
        return
    if values.get("as_json") is True:
        raise click.UsageError(f"{_long_name(option)} and --json would both write to stdout. Give it a file", context)
    context.meta[STDOUT_IS_TAKEN] = True


def _parsed(context: click.Context, words: list[str]) -> tuple[dict[str, Any], list[str], list[click.Option]]:
    """Returns the last value of each option, the words that are left, and the options as often as they were given."""
    try:
        values, rest, order = context.command.make_parser(context).parse_args(list(words))
    except click.UsageError:
        return {}, [], []  # The command will say so.
    return values, rest, [each for each in order if isinstance(each, click.Option)]


def _validate(context: click.Context, words: list[str]) -> None:
    values, rest, options = _parsed(context, words)
    for option, count in Counter(options).items():
        if option.is_flag or option.multiple or not option.name:
            continue
        _report_if_empty(option, values[option.name], context)
        _spare_stdout(option, values, context)
        if count > 1:
            text = f"{_long_name(option)} is given {count} times; only the last, {values[option.name]!r}, is used."
            warn(Note("repeated-option", text))
    command = context.meta[COMMAND] = context.command
    if isinstance(command, click.Group) and rest and (inner := command.get_command(context, rest[0])):
        _validate(_context_for(inner, context), rest[1:])


def _context_for(command: click.Command, parent: click.Context) -> click.Context:
    return click.Context(command, parent, command.name, **command.context_settings)


def _without_preset(words: list[str]) -> list[str]:
    """A farm job must hold the settings themselves, and not a file that may change."""
    kept = []
    remaining = iter(words)
    for word in remaining:
        if word == "--preset":
            next(remaining, None)
        elif not word.startswith("--preset="):
            kept.append(word)
    return kept


def prepared_words(command: click.Command, words: list[str], parent: click.Context) -> list[str]:
    context = _context_for(command, parent)
    _validate(context, words)
    values, _, options = _parsed(context, words)
    if not isinstance(values.get("preset"), str):
        return words
    given = {_long_name(each).removeprefix("--"): values[each.name or ""] if each.multiple else () for each in options}
    table = table_of(command)
    added = [
        f"--{key}" if table.find(key).kind == "flag" else f"--{key}={text}"
        for key, texts in presets.read_preset(values["preset"], table, given, warn).items()
        for text in texts
    ]
    _validate(context, added)
    return [*added, *_without_preset(words)]


def oiiotool_hint(option: str) -> str | None:
    """Returns our way of asking for what an option of oiiotool's does."""
    return _OIIOTOOL_HINTS.get(option.replace("colour", "color").partition(":")[0])
