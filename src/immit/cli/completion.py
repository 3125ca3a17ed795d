"""`immit completion`: the script that makes a shell complete commands, flags and paths."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

from immit.cli import group

_SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command()
@click.argument("shell", type=click.Choice(list(_SHELLS)))
def command(shell: str) -> None:
    """Print the completion script for a shell.

    In bash, add `source <(immit completion bash)` to ~/.bashrc, and likewise in zsh. In fish,
    save it as ~/.config/fish/completions/immit.fish.
    """
    click.echo(_SHELLS[shell](group, {}, "immit", "_IMMIT_COMPLETE").source())
