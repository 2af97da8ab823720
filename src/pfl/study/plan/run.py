"""What ties a plan to one run of Snakemake: where the study comes from, the lock, and the jobs' commands."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_executor_plugins.settings import ExecMode

from pfl.base.errors import CheckError, InputError
from pfl.store.exports import Exports, withdraw_report
from pfl.store.lock import RunLock
from pfl.store.settings import digest
from pfl.study.config.study import read_study, with_warnings
from pfl.study.plan.launch import job_command, start_server
from pfl.study.plan.plan import Plan
from pfl.study.study import Study

_DEFAULT_STUDY = Path("config/config.yaml")


class Run:
    """`workflow` and `config` are Snakemake's. A process that a cluster job starts is not `is_main`."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._claimed = workflow, False
        self.is_main = workflow.exec_mode == ExecMode.DEFAULT
        with _politely():
            main_snakefile = workflow.modifier.base_snakefile is None
            self.plan = Plan(_main_study(workflow) if main_snakefile else _module_study(workflow, config))
            self._lock = RunLock(self.plan.layout.root)
            self._variable = f"PFL_RUN_{digest(str(self.plan.layout.root))}"
            if self.is_main:
                self.plan.verify()
                self.warn()
            elif self._lock.latest() > int(os.environ.get(self._variable, sys.maxsize)):
                # Before Snakemake removes this job's outputs, which the later run may have made.
                raise CheckError("this job belongs to an earlier run, and leaves its work to the present one")
        if not workflow.output_settings.dryrun:
            start_server()

    def warn(self) -> None:
        """Prints the study's warnings."""
        for warning in self.plan.study.settings.warnings:
            print(f"Warning: {warning}", file=sys.stderr)

    def claim(self) -> list[Path]:
        """An empty list of inputs. Snakemake asks for it before it touches a file, hooks or not."""
        workflow = self._workflow
        if self._claimed or not self.is_main or workflow.execution_settings is None or workflow.output_settings.dryrun:
            return []
        self._claimed = True
        with _politely():
            if not workflow.non_local_exec:
                self.plan.require_memory()
            os.environ[self._variable] = str(self._lock.acquire())
            Exports(self.plan.layout.root).keep_edited_report()
            # Here, since the run may be stopped before the first job has told what changed.
            if not all(path.exists() for path in self.plan.settings_files()):
                withdraw_report(self.plan.layout.root)
        workflow.register_envvars(self._variable)
        settings = [str(path.resolve()) for path in self.plan.settings_files()]
        details = {"pfl_event": "study", "results": str(self.plan.layout.root.resolve()), "settings": settings}
        logger.info(f"Results go to {self.plan.layout.root}", extra=details)
        return []

    def lost_exports(self, *owners: str) -> list[Path]:
        """The plan's markers of lost exports, which only the main process looks for."""
        with _politely():
            return [path for owner in owners for path in self.plan.lost_exports(owner)] if self.is_main else []

    def command(self, rule: str) -> list[str]:
        """The command of a rule's job, up to its log and its arguments."""
        return [*job_command(self.plan.job_name(rule)), str(self.plan.layout.root)]


@contextmanager
def _politely() -> Iterator[None]:
    try:
        yield
    except (InputError, CheckError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def _main_study(workflow: Any) -> Study:
    """The last --configfile, or --config study=FILE.

    Snakemake's `config` is of no use here. It merges the files, and reads the label 1.10 as 1.1.
    """
    settings = workflow.config_settings
    overrides = {key: str(value) for key, value in settings.config.items()}
    overrides |= {
        key: text for key, _, text in (item.partition("=") for item in settings.config_args or ()) if key in overrides
    }
    overrides = {key: _unquoted(text) for key, text in overrides.items()}
    files = [Path(name) for name in workflow.overwrite_configfiles]
    if "study" in overrides:
        files.append(Path(overrides.pop("study")))
    study = read_study(files[-1] if files else _DEFAULT_STUDY, overrides)
    unread = [f"{path} is not read: a run takes one study" for path in files if path.resolve() != files[-1].resolve()]
    return with_warnings(study, unread)


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _module_study(workflow: Any, config: Mapping[str, Any]) -> Study:
    """A module's config is the study itself, or names its file under `study`."""
    if workflow.modifier.path_modifier and workflow.modifier.path_modifier.prefix:
        raise InputError("give the module's directory as `results` in its config, not as a prefix")
    if "operators" in config:
        _refuse_floats(config)
        return read_study(Path("the module's config"), text=json.dumps(config, default=str, ensure_ascii=False))
    overrides = {"results": str(config["results"])} if "results" in config else {}
    return read_study(Path(config.get("study", _DEFAULT_STUDY)), overrides)


def _refuse_floats(value: Any) -> None:
    """By now 1.10 has become 1.1, and what was written cannot be known."""
    if isinstance(value, float):
        raise InputError(f"the module's config holds the float {value}; put it in quotes")
    if isinstance(value, Mapping):
        _refuse_floats([*value, *value.values()])
    if isinstance(value, list | tuple):
        for item in value:
            _refuse_floats(item)
