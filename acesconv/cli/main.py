"""This is the entry point, and the one place where an exception becomes a message and an exit code."""

import gc
import importlib
import os
import sys
from typing import TYPE_CHECKING, NoReturn

import click
from click.shell_completion import CompletionItem

from acesconv import __version__
from acesconv.cli.console import StandardStreams, fail, with_absent_options
from acesconv.cli.signals import die_cleanly_on_signals
from acesconv.errors import AcesconvError, shortage_behind, system_failure, unknown_name
from acesconv.files.guard import own_inputs
from acesconv.files.platform import allow_long_paths
from acesconv.lazy import LazyModule
from acesconv.options import COMMANDS

if TYPE_CHECKING:
    from acesconv import native
    from acesconv.cli import arguments
else:
    arguments = LazyModule("acesconv.cli.arguments")
    native = LazyModule("acesconv.native")


_SUBJECTS = {
    "Converting": ("convert", "to-aces", "from-adx", "to-adx", "to-proxy", "from-proxy", "pull", "review", "farm"),
    "Checking": ("info", "check", "diff", "measure"),
    "Numbers and looks": ("values", "lut", "list"),
    "Film and cameras": ("status-m-to-apd", "spectral-to-apd", "fit-scanner", "fit-camera", "ricd-chart"),
}


class _LazyGroup(click.Group):
    """Imports a command's module, and so its work, only when that command is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:
                return None
            raise unknown_name("command", cmd_name, COMMANDS, "`acesconv --help` shows them all.")
        module = importlib.import_module(f"acesconv.cli.commands.{COMMANDS[cmd_name].module}")
        commands = {each.name: each for each in vars(module).values() if isinstance(each, click.Command)}
        return commands[cmd_name]

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            words = arguments.prepared_words(command, words, ctx)
        if not gc.isenabled():  # main() switched it off.
            gc.freeze()
            gc.enable()
        return name, command, words

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except AcesconvError as error:  # Only here is it still known which command ran.
            error.args = (with_absent_options(str(error)),)
            raise

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SUBJECTS.items():
            with formatter.section(title):
                formatter.write_dl([(name, COMMANDS[name].summary) for name in names])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [name for name in COMMANDS if name.startswith(incomplete)]
        commands = [CompletionItem(name, help=COMMANDS[name].summary) for name in names]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return commands + options


def _engine_description() -> str:
    if native.is_in_use():
        return f"native, {native.vector_set()}"
    if native.VECTOR_SETS:
        return "numpy, as ACESCONV_ENGINE asks"
    return "numpy, installed without a C compiler"


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        click.echo(f"acesconv {__version__} (engine: {_engine_description()})")
        context.exit()


def _change_folder(_: click.Context, __: click.Parameter, folder: str | None) -> None:
    if folder:
        os.chdir(folder)


@click.group(
    cls=_LazyGroup,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 110,
        "token_normalize_func": lambda word: word.replace("color", "colour"),
    },
)
@click.option(
    "-C",
    "directory",
    type=click.Path(exists=True, file_okay=False),
    expose_value=False,
    callback=_change_folder,
    help="Run as if started in this folder.",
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
def cli() -> None:
    """Exact, fast conversion of frames and movies to and from ACES.

    \b
    Example:
      acesconv from-adx scan.####.dpx -o aces/
    """


def _usage_message(error: click.ClickException) -> str:
    if isinstance(error, click.NoSuchOption) and (ours := arguments.oiiotool_hint(error.option_name)):
        return f"{error.option_name.replace('colour', 'color')} is oiiotool's. Here it is {ours}."
    message = " ".join(error.format_message().split())
    if not message.endswith((".", "?", ")")):
        message += "."
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "acesconv"
    return f"{message} See `{command} --help`."


def run(words: list[str]) -> int:
    end = words.index("--") if "--" in words else len(words)
    debug = "--debug" in words[:end]
    words = [word for word in words[:end] if word != "--debug"] + words[end:]
    try:
        with own_inputs():
            return int(cli.main(words, prog_name="acesconv", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        fail(_usage_message(error))
        return 2
    except Exception as error:
        if debug:
            raise
        if shortage := shortage_behind(error):
            fail(str(shortage))
            return shortage.exit_code
        if isinstance(error, AcesconvError):
            fail(str(error))
            return error.exit_code
        if isinstance(error, OSError):
            fail(system_failure(error))
        else:
            fail(f"this is a bug in acesconv ({error!r}). Run it again with --debug, and report what that shows.")
        return 1


def main() -> NoReturn:
    # Until the command is loaded there is no garbage, and searching the modules for it is a tenth of start-up.
    gc.disable()
    # Libraries would each start a thread for every CPU of the machine, whatever the farm allows.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENIMAGEIO_THREADS"), "1"))
    die_cleanly_on_signals()
    allow_long_paths()
    streams = StandardStreams(hides_libraries="--debug" not in sys.argv)
    code = run(sys.argv[1:])
    if error := streams.lost_results():
        fail(f"standard output: cannot be written ({error.strerror}). Check its disk.")
        code = code or 1
    sys.exit(code)
