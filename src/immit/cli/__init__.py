"""The command line. A command's module is imported only when it runs."""

import atexit
import errno
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from immit.cli.output import complain, discard_output, spell_what_cannot_be_encoded, warn
from immit.data.errors import FitError, ImmitError, printable
from immit.data.guard import guarding
from immit.data.version import __version__
from immit.report.analyses import ANALYSES, declared

COMMANDS = (
    "tui", "fit", "read", *ANALYSES, "compare", "simulate", "convert", "subtract", "compensate", "combine", "export",
    "levm", "samples", "elements", "circuits", "quantities", "plugins", "new-plugin", "completion",
)  # fmt: skip
_OUT_OF_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# The new objects after which garbage is collected: the first time, and from then on. A long series makes much of it.
_WHILE_IMPORTING, _WHILE_WORKING = 200_000, 10_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        if cmd_name in ANALYSES:
            from immit.cli.analysis_command import command_for

            return command_for(declared(cmd_name))
        command: click.Command = importlib.import_module(f"immit.cli.{cmd_name.replace('-', '_')}").command
        command.name = cmd_name
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, args if ctx.resilient_parsing else _with_command(args))


def _with_command(args: list[str]) -> list[str]:
    """Put the command first: `tui` if none is named, and ahead of any leading --plugin."""
    place = 0
    while place < len(args) and args[place].partition("=")[0] == "--plugin":
        place += 1 if "=" in args[place] else 2
    first = args[place] if place < len(args) else ""
    if first in COMMANDS:
        return [first, *args[:place], *args[place + 1 :]]
    if first in ("-h", "--help", "--version"):
        return args[place:]
    if first[:1].isalpha() and first.replace("-", "").isalpha() and len(first) < 20 and not Path(first).exists():
        from difflib import get_close_matches

        if near := get_close_matches(first, COMMANDS, n=1, cutoff=0.7):
            raise ImmitError(f"there is no command or file {first!r}", f"Did you mean {near[0]}?")
    return ["tui", *args]


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="immit", message="%(prog)s %(version)s")
def group() -> None:
    """Fit impedance spectra in the terminal.

    `immit FILE...` opens data, projects or LEVM files in the full-screen interface, and `immit`
    alone offers samples to try. Exit status: 0 done, 1 a fit failed, 2 bad input or usage.
    """


def _tune_process() -> None:
    # Our matrices are small: BLAS threads cost start-up time, and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Collecting them, then and at exit, is a fifth of a short run.
    gc.set_threshold(_WHILE_IMPORTING)
    gc.callbacks.append(lambda *_: gc.set_threshold(_WHILE_WORKING))
    atexit.register(gc.freeze)
    spell_what_cannot_be_encoded()


def main(args: Sequence[str] | None = None) -> None:
    """Run a command, and turn whatever goes wrong into a message and an exit status."""
    if args is None:
        _tune_process()
    try:
        with guarding(warn):
            group.main(args, prog_name="immit")
    except ImmitError as error:
        complain(error)
        sys.exit(1 if isinstance(error, FitError) else 2)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _OUT_OF_SPACE:
            complain(ImmitError(f"cannot write: {error.strerror}", "Free some space, also in the temporary folder."))
            discard_output()
            sys.exit(2)
        if os.environ.get("IMMIT_DEBUG"):
            raise
        click.echo(
            printable(f"Error: immit failed with {type(error).__name__}: {error}\n")
            + "If the input is sound, this is a fault in immit. Set IMMIT_DEBUG=1 to see where, and report it.",
            err=True,
        )
        sys.exit(1)
