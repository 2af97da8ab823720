"""The `pfl` command."""

import os
import sys
import warnings
from typing import Any

import click

from pfl import __version__
from pfl.base.errors import CheckError, InputError, InputWarning
from pfl.base.startup import spare_the_blas_threads, spare_the_collector
from pfl.cli import factors, periods, points, studies, surveys


class _Commands(click.Group):
    """Turns a user's mistake or a failed check into a message and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", InputWarning)
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except (InputError, CheckError, OSError, MemoryError) as error:
            click.echo(f"Error: {'out of memory' if isinstance(error, MemoryError) else error}", err=True)
            ctx.exit(1 if isinstance(error, CheckError) else 2)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["--help", "-h"]})
@click.version_option(__version__, prog_name="pfl")
def main() -> None:
    """Euler factors, Sato-Tate statistics, L-functions and periods of Calabi-Yau differential operators.

    OPERATOR is a catalogue name (quintic, domb, 4.2.5), an expression, or FILE:LABEL.
    PRIMES is 101, 7,11,13, 7..1000, first:10000 or index:4..100. PHI is a rational such as -1/7.
    OPERATOR may also be a system in several parameters (octic, or generators joined by ;), with PHI as Z1,Z2.
    """
    spare_the_collector()
    spare_the_blas_threads()


for command in (
    factors.analyze,
    factors.euler,
    factors.traces,
    points.sato_tate,
    points.lfunction,
    periods.periods,
    periods.monodromy,
    surveys.special,
    surveys.census,
    surveys.atlas,
    studies.init,
    studies.run,
):
    main.add_command(command)
