"""`pfl init` and `pfl run`."""

import os
import sys
from pathlib import Path

import click

from pfl.cli.options import Command
from pfl.errors import InputError
from pfl.study.assets import asset

_STUDY = Path("config/config.yaml")


@click.command()
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path))
def init(directory: Path) -> None:
    """Write a starter study, the paper's study and the cluster profiles into DIRECTORY."""
    names = [
        str(_STUDY),
        "config/paper.yaml",
        "workflow/profiles/slurm/config.yaml",
        "workflow/profiles/generic/config.yaml",
    ]
    if taken := [name for name in names if (directory / name).exists()]:
        raise InputError(f"{directory / taken[0]} already exists; nothing was written")
    for name in names:
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(asset(name).read_bytes())
    click.echo(f"Edit {directory / _STUDY}, then in {directory} run: pfl run --cores 4")


@click.command(cls=Command, context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.option("--configfile", type=click.Path(dir_okay=False, path_type=Path), help=f"The study. Default: {_STUDY}.")
@click.argument("options", nargs=-1, type=click.UNPROCESSED)
def run(configfile: Path | None, options: tuple[str, ...]) -> None:
    """Run the workflow here. Other options go to Snakemake; it uses every core unless told otherwise."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(asset("Snakefile"))]
    if not any(option.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for option in options):
        command += ["--cores", "all"]
    command += options
    if configfile:
        # Snakemake would read the file itself, and only as UTF-8.
        place = command.index("--config") + 1 if "--config" in command else None
        study = f"study={configfile.resolve()}"
        command = [*command[:place], study, *command[place:]] if place else [*command, "--config", study]
    sys.stdout.flush()
    os.execv(sys.executable, command)
