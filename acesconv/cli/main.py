"""The entry point, and the one place where an exception becomes a message and an exit code."""

import importlib
import io
import os
import signal
import sys
from typing import NoReturn

import click

from acesconv import __version__
from acesconv.cli.console import fail
from acesconv.errors import AcesconvError

# Where each command lives, in the order of --help.
_COMMANDS = {
    **dict.fromkeys(("to-aces", "to-proxy", "from-proxy", "from-adx", "to-adx", "convert"), "convert"),
    **{name: name for name in ("check", "info", "values", "measure", "lut", "farm")},
    **{name: name.replace("-", "_") for name in ("status-m-to-apd", "spectral-to-apd", "fit-scanner", "ricd-chart")},
    "list": "listing",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            if ctx.resilient_parsing:
                return None
            from acesconv.errors import unknown_name

            raise unknown_name("command", cmd_name, _COMMANDS, "`acesconv --help` shows them all.")
        commands = vars(importlib.import_module(f"acesconv.cli.{_COMMANDS[cmd_name]}")).values()
        return next(each for each in commands if isinstance(each, click.Command) and each.name == cmd_name)


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from acesconv.engine.program import engine_name, native_vector_sets, vector_set

        why = "as ACESCONV_ENGINE asks" if native_vector_sets() else "installed without a C compiler"
        click.echo(
            f"acesconv {__version__} (engine: "
            f"{f'native, {vector_set()}' if engine_name() == 'native' else f'numpy, {why}'})"
        )
        context.exit()


@click.group(
    cls=_LazyGroup,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 110,
        "token_normalize_func": lambda word: word.replace("color", "colour"),
    },
)
@click.option(
    "-C", "directory", type=click.Path(exists=True, file_okay=False), help="Run as if started in this folder."
)
@click.option(
    "--debug", is_flag=True, expose_value=False, help="Show the traceback of an error. It may stand anywhere."
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the engine.",
)
def cli(directory: str | None) -> None:
    """Exact, fast conversion of frame sequences to and from ACES.

    \b
    Example:
      acesconv from-adx scan.####.dpx -o aces/
    """
    if directory:
        os.chdir(directory)


def _die_by_signal(number: int, _: object) -> None:
    if atomic := sys.modules.get("acesconv.files.atomic"):
        getattr(atomic, "abandon_unfinished", lambda: None)()
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def run(arguments: list[str]) -> int:
    end = arguments.index("--") if "--" in arguments else len(arguments)
    debug = "--debug" in arguments[:end]
    arguments = [word for word in arguments[:end] if word != "--debug"] + arguments[end:]
    try:
        return int(cli.main(arguments, prog_name="acesconv", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        context = getattr(error, "ctx", None)
        message = " ".join(error.format_message().split())
        fail(
            f"{message}{'.' * (message[-1] not in '.?)')} See `{context.command_path if context else 'acesconv'} "
            "--help`."
        )
        return 2
    except Exception as error:
        if debug:
            raise
        if isinstance(error, AcesconvError):
            fail(str(error))
            return error.exit_code
        if isinstance(error, OSError):
            fail(
                f"{error.filename or 'a file'}: {error.strerror or error}. "
                "Check the path, its permissions and the disk."
            )
        else:
            fail(f"this is a bug in acesconv ({error!r}). Run it again with --debug, and report what that shows.")
        return 1


def main() -> NoReturn:
    # Libraries would each start a thread for every CPU of the machine, whatever the farm allows.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENIMAGEIO_THREADS"), "1"))
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup must go on working
            signal.signal(number, _die_by_signal)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
