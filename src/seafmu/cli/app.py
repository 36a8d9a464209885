"""The `seafmu` command, and how errors become messages and exit statuses.

Each command imports what it needs when it runs, so that the others start quickly.
"""

import atexit
import functools
import gc
import logging
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from seafmu import __version__
from seafmu.cli import building, capability, exporting, fitting, hulls, inspecting, live, roles, run, studies, trials
from seafmu.errors import InputError, SeafmuError, SeafmuWarning
from seafmu.files import reading
from seafmu.interrupts import ending_as_ctrl_c

_READ = ("source", "system", "name", "scenario")  # The arguments that may name a file to read.

app = typer.Typer(
    help="Marine vessel and control components as FMUs, and a master that runs systems of them.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _explaining(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def explained(**options: Any) -> None:
        inputs = [Path(options[key]) for key in _READ if options.get(key)]
        try:
            with ending_as_ctrl_c(), reading(inputs), warnings.catch_warnings():
                warnings.simplefilter("always", SeafmuWarning)
                warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
                command(**options)
        except SeafmuError as error:
            print(f"error: {error}", file=sys.stderr)
            raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
        except KeyboardInterrupt as interrupt:
            print(f"error: {str(interrupt) or 'Interrupted.'}", file=sys.stderr)
            raise typer.Exit(1) from None

    return explained


_COMMANDS: dict[str, Callable[..., None]] = {
    "run": run.run,
    "check": run.check,
    "list": inspecting.list_all,
    "describe": inspecting.describe,
    "verify": roles.verify,
    "new": roles.new,
    "build": building.build,
    "export": exporting.export,
    "hull": hulls.hull,
    "fit": fitting.fit,
    "study": studies.study,
    "live": live.live,
    "trial": trials.trial,
    "capability": capability.capability,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_explaining(_command))


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Turn on the FMUs' debug logging.")] = False,
) -> None:
    if version:
        print(f"seafmu {__version__}")
        raise typer.Exit
    logger = logging.getLogger("seafmu")
    logger.handlers = [logging.StreamHandler()]
    logger.setLevel(logging.DEBUG if verbose else logging.INFO)


def main(arguments: Sequence[str] | None = None) -> None:
    gc.set_threshold(100_000)  # Start-up makes many objects and little garbage.
    atexit.register(gc.freeze)  # Nor need they be collected at the end.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # Equations have Greek letters, and not every console has.
    app(args=arguments, prog_name="seafmu")
