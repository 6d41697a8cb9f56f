"""The program: its commands, and the exit code for each kind of failure."""

import logging
import sys
import textwrap
import traceback
from typing import Annotated

import typer

from gaplan.cli import files, solve, studies
from gaplan.cli.console import Warnings, complain, forgiving_streams, say
from gaplan.cli.options import TRACEBACK, with_options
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
    studies.compare,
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
    traceback: Annotated[bool, typer.Option(TRACEBACK, hidden=True)] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    log, handler = logging.getLogger("gaplan"), Warnings()
    log.addHandler(handler)
    with forgiving_streams():
        try:
            app(arguments, prog_name="gaplan")
        except Exception as error:
            if TRACEBACK in (sys.argv if arguments is None else arguments):
                traceback.print_exc()
            known = _explained(error)
            complain(
                "No feasible plan" if isinstance(known, InfeasibleError) else "Error", str(known)
            )
            sys.exit(known.exit_code)
        finally:
            log.removeHandler(handler)


def _explained(error: Exception) -> GaplanError:
    if isinstance(error, GaplanError):
        return error
    if isinstance(error, MemoryError):
        return InputError(
            "there is not enough memory. Use fewer sites, or a long matrix of near sites only."
        )
    if isinstance(error, OSError) and error.filename and error.strerror:
        return InputError(f"{error.filename} cannot be used: {error.strerror}. Check the path.")
    what = textwrap.shorten(f"{type(error).__name__}: {error}", 200, placeholder=" ...")
    return GaplanError(
        f"gaplan met a fault that it did not foresee ({what}). Please report it, with what the "
        f"same command prints when you add {TRACEBACK}."
    )
