"""The ``ecodetect`` command."""

import atexit
import gc
import sys

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.progress import listening
from ecodetect._datasets import command as example_command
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

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

# Commands import the library inside their bodies, so that --help answers at once.
app.command()(example_command.demo)
app.command()(study_commands.init)
app.command()(study_commands.check)
app.command()(fit_commands.fit)
app.command()(fit_commands.loglik)
app.command()(planning_commands.power)
app.command()(planning_commands.forecast)
app.command()(planning_commands.design)
app.command()(sighting_command.sighting)
app.command()(conditions_command.conditions)
app.command()(metapop_command.metapop)
app.command()(fishery_command.fishery_power)
app.command()(diet_command.diet)
app.command()(game_command.game)
app.command()(dive_command.dive)
app.command()(example_command.example)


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
