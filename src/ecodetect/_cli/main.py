"""The ``ecodetect`` command."""

import atexit
import gc
import sys

import typer

from ecodetect._cli.flags import for_typer
from ecodetect._core.errors import InputError
from ecodetect._core.progress import listening
from ecodetect._datasets import command as dataset_commands
from ecodetect._report.terminal import graceful_exit, printable, show_progress
from ecodetect._subjects.check import command as study_commands
from ecodetect._subjects.conditions import command as conditions_command
from ecodetect._subjects.diet import command as diet_command
from ecodetect._subjects.dive import command as dive_command
from ecodetect._subjects.fishery import command as fishery_command
from ecodetect._subjects.fit import command as fit_commands
from ecodetect._subjects.game import command as game_command
from ecodetect._subjects.metapop import command as metapop_command
from ecodetect._subjects.planning import command as planning_commands
from ecodetect._subjects.sighting import command as sighting_command
from ecodetect._version import __version__

COMMANDS = (
    dataset_commands.demo,
    study_commands.init,
    study_commands.check,
    fit_commands.fit,
    fit_commands.loglik,
    planning_commands.power,
    planning_commands.forecast,
    planning_commands.design,
    sighting_command.sighting,
    conditions_command.conditions,
    metapop_command.metapop,
    fishery_command.fishery_power,
    diet_command.diet,
    game_command.game,
    dive_command.dive,
    dataset_commands.example,
)
_OUT_OF_MEMORY = (
    "This computer ran out of memory. Close other programs and run the same command again, with "
    "--jobs 1 if it has that option; replicates kept under --out are not repeated. If that fails, "
    "use fewer sites, years or replicates (with --restart), or a computer with more memory."
)


app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command()(for_typer(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _ecodetect(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    """Why is this population declining, and could the data even tell?"""


def main() -> None:
    # Loading the libraries makes a million lasting objects. Searching them for garbage again and
    # again, and once more on exit, would add a second to every command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        with graceful_exit(), listening(show_progress):
            app(prog_name="ecodetect")
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(f"Error: {_OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(1)
