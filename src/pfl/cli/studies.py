"""`pfl init` and `pfl run`."""

import os
import re
import sys
from pathlib import Path

import click

from pfl.base.assets import asset
from pfl.base.errors import InputError
from pfl.cli.options import Command
from pfl.cli.watch import Watched, watch

_STUDY = Path("config/config.yaml")


@click.command()
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path))
def init(directory: Path) -> None:
    """Write a starter study with the manual, the paper's study, the census and the cluster profiles into DIRECTORY."""
    names = [
        str(_STUDY),
        "config/paper.yaml",
        "config/census.yaml",
        *(f"docs/{page.name}" for page in sorted(asset("docs").glob("*.md"))),
        "workflow/profiles/slurm/config.yaml",
        "workflow/profiles/generic/config.yaml",
    ]
    if taken := [name for name in names if (directory / name).exists()]:
        raise InputError(f"{directory / taken[0]} already exists; nothing was written")
    for name in names:
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(asset(name).read_bytes())
    for page in (directory / name for name in names if name.endswith(".md")):
        page.write_text(_without_dead_links(page), encoding="utf-8")
    click.echo(f"Edit {directory / _STUDY}, then in {directory} run: pfl run --cores 4")


def _without_dead_links(page: Path) -> str:
    """A link to a file that only the clone has becomes its text."""

    def kept(link: re.Match[str]) -> str:
        return link[0] if (page.parent / link[2]).exists() else link[1]

    return re.sub(r"\[([^]]*)\]\(([^):#]+)(?:#[^)]*)?\)", kept, page.read_text(encoding="utf-8"))


@click.command(cls=Command, context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.option("--configfile", type=click.Path(dir_okay=False, path_type=Path), help=f"The study. Default: {_STUDY}.")
@click.option("--verbose", is_flag=True, help="Show Snakemake's log in place of the progress bar.")
@click.argument("options", nargs=-1, type=click.UNPROCESSED)
def run(configfile: Path | None, verbose: bool, options: tuple[str, ...]) -> None:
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
    if {"--dry-run", "--dryrun", "-n", "--logger"} & set(options):
        os.execv(sys.executable, command)
    watched = watch(command, verbose)
    if watched.results is None:
        lines = [] if verbose else watched.log.read_text(encoding="utf-8", errors="replace").splitlines(keepends=True)
        if any(line.startswith("Error: ") for line in lines):
            lines = [line for line in lines if line.startswith(("Warning: ", "Error: "))]
        click.echo("".join(lines), err=True, nl=False)
        watched.log.unlink()
    elif watched.code:
        click.echo("\n".join([f"The run failed. Snakemake's log is {watched.log}.", *watched.cause()]), err=True)
    else:
        click.echo("\n".join(_closing_lines(watched, watched.results)))
    sys.exit(watched.code if watched.code >= 0 else 128 - watched.code)


def _closing_lines(watched: Watched, results: Path) -> list[str]:
    from pfl.cli.screen import last_screen
    from pfl.store.files import read_json
    from pfl.store.outcome import StudyOutcome

    lines = [] if watched.total else ["Nothing to be done."]
    # A change of settings withdraws the report, so with both in place the report is this study's.
    if not all(path.exists() for path in [results / "report.html", *watched.settings]):
        return [*lines, f"The targets are made, and the study's report is not. Snakemake's log is {watched.log}."]
    shown = results.relative_to(Path.cwd()) if results.is_relative_to(Path.cwd()) else results
    return lines + last_screen(read_json(results / "study.json", StudyOutcome), shown / "report.html")
