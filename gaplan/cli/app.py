"""The program: its commands, and the exit code for each kind of failure."""

import atexit
import gc
import io
import logging
import sys
from typing import Annotated

import typer

from gaplan.cli import files, solve, studies
from gaplan.cli.console import Warnings, complain, say
from gaplan.cli.options import with_options
from gaplan.errors import GaplanError, InfeasibleError, InputError
from gaplan.version import __version__

app = typer.Typer(
    help=(
        "Where primary-care clinics should be, and how many GPs each needs. Try: gaplan run "
        "northland"
    ),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    solve.run,
    solve.exact,
    studies.assess,
    studies.sweep,
    studies.rollout,
    files.plot,
    files.export,
    files.matrix,
    files.init,
    files.check,
):
    app.command()(with_options(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"gaplan {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(
            stream, io.TextIOWrapper
        ):  # a console that lacks macrons is no reason to fail
            stream.reconfigure(errors="replace")
    atexit.register(gc.freeze)  # or Python takes a fifth of a second to collect pandas at exit
    log, handler = logging.getLogger("gaplan"), Warnings()
    log.addHandler(handler)
    try:
        app(arguments, prog_name="gaplan")
    except GaplanError as error:
        complain("No feasible plan" if isinstance(error, InfeasibleError) else "Error", str(error))
        sys.exit(error.exit_code)
    except MemoryError:
        complain(
            "Error",
            "there is not enough memory. Use fewer sites, or a long matrix of near sites only.",
        )
        sys.exit(InputError.exit_code)
    finally:
        log.removeHandler(handler)
