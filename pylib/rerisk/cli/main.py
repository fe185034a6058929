"""The `rerisk` command: finds the subcommand, and turns whatever goes wrong into one message."""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from rerisk.cli.output import (
    BAD_INPUT,
    INTERRUPTED,
    PIPE_CLOSED,
    arose_in_printing,
    discard_unwritable_output,
    print_json,
    say,
    status_line,
)
from rerisk.cli.tuning import tune_for_one_command
from rerisk.core.call_stack import with_roomy_stack
from rerisk.core.codes import BAD_OPTION, UNWRITABLE_FILE
from rerisk.core.errors import ReriskError
from rerisk.core.failures import error_json, explained
from rerisk.core.numerical_warnings import hide_numerical_warnings
from rerisk.core.version import VERSION

# Each is the `command` of the module of its name. The help lists the analyses between the two groups.
_WORKBOOK_COMMANDS = ("run", "open", "check", "recalc", "inputs", "compare", "optimize", "convert")
_OTHER_COMMANDS = ("addin", "examples")
# A large workbook is millions of lasting objects. By default, looking for garbage among them takes a fifth of
# the time. A small run ends before the first search.
_OBJECTS_BETWEEN_COLLECTIONS = 250_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        from rerisk.api.analyses import all_analyses

        analyses = [name for name, each in all_analyses().items() if not each.flag_of]
        return [*_WORKBOOK_COMMANDS, *analyses, *_OTHER_COMMANDS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in (*_WORKBOOK_COMMANDS, *_OTHER_COMMANDS):
            command: click.Command = importlib.import_module(f"rerisk.cli.{cmd_name}").command
            return command
        from rerisk.api.analyses import all_analyses
        from rerisk.cli.table_command import table_command

        analysis = all_analyses().get(cmd_name)
        return table_command(analysis) if analysis and not analysis.flag_of else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            with status_line():
                return super().invoke(ctx)
        except BrokenPipeError:  # as after `| head`. Click would exit with 1, which says that a check failed.
            discard_unwritable_output()
            return PIPE_CLOSED


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(VERSION, prog_name="rerisk")
def rerisk() -> None:
    """Monte Carlo simulation, DEA and CVaR for Excel workbooks, with or without Excel.

    To try it: `rerisk examples`, then `rerisk run wind-farm.xlsx` or `rerisk open wind-farm.xlsx`.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status. Without `arguments`, it is the whole of this process."""
    if arguments is None:
        tune_for_one_command()
        hide_numerical_warnings(owns_process=True)
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write to a file or a pipe in a code page, which lacks most languages' letters.
            is_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if is_utf8 else None, errors="backslashreplace")
    try:
        return int(with_roomy_stack(rerisk.main, arguments, "rerisk", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.Abort:
        say("Stopped.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("RERISK_DEBUG"):
            raise
        _report(_explained(error), as_json="--json" in arguments)
        return BAD_INPUT


def _report(failure: ReriskError, as_json: bool) -> None:
    with suppress(OSError):  # the failure may be that nothing can be printed
        say(f"Error: {failure.message}")
        if as_json:
            print_json({"error": error_json(failure)}, failure.findings)
    discard_unwritable_output()


def _explained(error: Exception) -> ReriskError:
    if isinstance(error, OSError) and arose_in_printing(error):
        return UNWRITABLE_FILE.error(
            f"The command's output cannot be written: {error.strerror}. Make room for it, or send it "
            "elsewhere. Any file that the command has saved is complete."
        )
    if not isinstance(error, click.ClickException):
        return explained(error)
    context = getattr(error, "ctx", None)
    command = context.command_path if context else "rerisk"
    return BAD_OPTION.error(f"{error.format_message()} See `{command} --help`.")
