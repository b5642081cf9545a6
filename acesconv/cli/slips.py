"""Options that were given twice, or given nothing, as by a shell variable that is not set."""

from collections import Counter

import click

from acesconv.cli.console import warn

# Without its value, each of these would let a check pass that was never made.
_GATES = {"--manifest", "--frames", "--size", "--aim", "--tolerance", "--compare", "--corners", "--max-delta-e"}


def _long_name(option: click.Option) -> str:
    return max(option.opts, key=len)


def _examine_value(option: click.Option, value: object, context: click.Context) -> None:
    if not isinstance(value, str) or value.strip():
        return
    name = _long_name(option)
    if name in _GATES or option.required:
        raise click.UsageError(f"{name} is empty. Check the variable that should hold it", context)
    is_free_text = option.type is click.STRING or isinstance(option.type, click.Path)
    if is_free_text and not option.callback:  # the others refuse it themselves
        warn(f"{name} is empty. Check the variable that should hold it.")


def examine_options(command: click.Command, words: list[str], parent: click.Context) -> None:
    """Before the command parses them itself, which forgets all but the last of each."""
    context = click.Context(command, parent, command.name, **command.context_settings)
    try:
        values, rest, order = command.make_parser(context).parse_args(list(words))
    except click.UsageError:
        return  # the command will say so
    for option, count in Counter(order).items():
        if not isinstance(option, click.Option) or option.is_flag or option.multiple or not option.name:
            continue
        _examine_value(option, values[option.name], context)
        if count > 1:
            warn(f"{_long_name(option)} is given {count} times; only the last, {values[option.name]!r}, is used.")
    if isinstance(command, click.Group) and rest and (inner := command.get_command(context, rest[0])):
        examine_options(inner, rest[1:], context)
