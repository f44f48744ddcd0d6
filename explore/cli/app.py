"""The `explore` command."""

import importlib
import importlib.util
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from explore import __version__
from explore.cli.output import note
from explore.errors import InputError, SweepError

app = typer.Typer(
    help="Monte Carlo exploratory modelling: sweep a model, then compare policies and timing.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in ("sweep", "decisions", "drivers", "reporting", "exchange", "models"):
    if importlib.util.find_spec(f"explore.cli.{_name}"):
        app.add_typer(importlib.import_module(f"explore.cli.{_name}").app)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit 2 on bad input and 1 when the work could not be done, each with one message."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            app(arguments, prog_name="explore")
    except InputError as error:
        note(f"Error: {error}")
        sys.exit(2)
    except (SweepError, OSError) as error:
        note(f"Error: {error}")
        sys.exit(1)
