"""Running Snakemake behind one progress bar. Its log goes to a file, and its events come through a pipe."""

import io
import json
import os
import select
import signal
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

_LOGS = Path(".snakemake/log")
# What a job is taken to last until one of its rule has finished: about the start of an interpreter.
_UNKNOWN_SECONDS = 2.0
_LAST_LINES = 12


@dataclass
class Watched:
    """What the events have said. `results` stays None if the run never got to its jobs, as a dry run does not."""

    log: Path
    code: int = 0
    results: Path | None = None
    settings: list[Path] = field(default_factory=list)
    waiting: Counter[str] = field(default_factory=Counter)
    running: dict[int, tuple[str, float]] = field(default_factory=dict)
    durations: dict[str, list[float]] = field(default_factory=dict)
    failed_logs: list[Path] = field(default_factory=list)
    total: int = 0
    done: int = 0
    most_at_once: int = 1

    def take(self, event: dict[str, Any], now: float) -> None:
        """Records one event, which came at the time `now`."""
        match event["event"]:
            case "study":
                self.results, self.settings = Path(event["results"]), [*map(Path, event["settings"])]
            case "run_info" if not self.total:
                self.waiting = Counter({rule: count for rule, count in event["stats"].items() if rule != "total"})
                self.total = self.waiting.total()
            case "job_info":
                if event["jobid"] not in self.running:  # otherwise it is a retry
                    self.waiting[event["rule_name"]] -= 1
                self.running[event["jobid"]] = event["rule_name"], now
                self.most_at_once = max(self.most_at_once, len(self.running))
            case "job_finished" if event["job_id"] in self.running:
                rule, start = self.running.pop(event["job_id"])
                self.durations.setdefault(rule, []).append(now - start)
                self.done += 1
            case "job_error":
                self.failed_logs += map(Path, event.get("log", []))

    def seconds_left(self, now: float) -> float:
        """The time until the run ends, if each job lasts as long as those of its rule have on average."""
        mean = defaultdict(
            lambda: _UNKNOWN_SECONDS, {rule: sum(seconds) / len(seconds) for rule, seconds in self.durations.items()}
        )
        running = [max(mean[rule] - (now - start), 1) for rule, start in self.running.values()]
        return (sum(running) + sum(count * mean[rule] for rule, count in self.waiting.items())) / self.most_at_once

    def cause(self) -> list[str]:
        """The errors of the failed jobs, or else the end of Snakemake's log."""
        lines = self.log.read_text(encoding="utf-8", errors="replace").splitlines()
        for path in self.failed_logs:
            with suppress(OSError):
                lines += path.read_text(encoding="utf-8", errors="replace").splitlines()[1:]
        errors = dict.fromkeys(line for line in lines if line.startswith("Error: "))
        return [*errors][-_LAST_LINES:] or lines[-_LAST_LINES:]


def watch(command: list[str], verbose: bool) -> Watched:
    """Runs Snakemake, and returns what its events said. With `verbose`, the log is shown in place of the bar."""
    _LOGS.mkdir(parents=True, exist_ok=True)
    state = Watched(_LOGS / f"pfl-run-{time.strftime('%Y-%m-%dT%H%M%S')}-{os.getpid()}.log")
    reading, writing = os.pipe()
    with state.log.open("wb") as log, _passing_signals() as children:
        plugin = ["--logger", "pfl", "--logger-pfl-pipe", str(writing)]
        children.append(subprocess.Popen([*command[:3], *plugin, *command[3:]], stderr=log, pass_fds=[writing]))
        os.close(writing)
        with os.fdopen(reading, "rb", buffering=0) as events:
            _follow(children[0], events, state, verbose)
        state.code = children[0].wait()
    return state


@contextmanager
def _passing_signals() -> Iterator[list[subprocess.Popen[bytes]]]:
    """Snakemake must outlive a signal, to stop its jobs and cancel those that are queued."""
    children: list[subprocess.Popen[bytes]] = []

    def pass_on(number: int, frame: object) -> None:
        for child in children:
            if number != signal.SIGINT or not _is_in_foreground():
                child.send_signal(number)
        received.append(number)

    received: list[int] = []
    before = {number: signal.signal(number, pass_on) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield children
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        click.echo("Stopped. Finished blocks are kept, so the same command goes on from here.", err=True)
        raise SystemExit(128 + received[0])


def _is_in_foreground() -> bool:
    """There the terminal sends Ctrl-C to Snakemake itself, and a second one would cut short its cleaning up."""
    with suppress(OSError), Path("/dev/tty").open() as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False


def _follow(child: subprocess.Popen[bytes], events: io.FileIO, state: Watched, verbose: bool) -> None:
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {n} of {total} jobs, {elapsed}{desc}"
    bar, unread = None, b""
    with state.log.open(encoding="utf-8", errors="replace") as log:
        while True:
            ended = child.poll() is not None
            piece = events.read(1 << 16) if select.select([events], [], [], 0.5)[0] else None
            *lines, unread = (unread + (piece or b"")).split(b"\n")
            for line in lines:
                state.take(json.loads(line), time.monotonic())
            if verbose:
                sys.stderr.write(log.read())
            elif state.total and state.results and sys.stderr.isatty():
                if bar is None:
                    bar = tqdm(total=state.total, bar_format=layout, leave=False, dynamic_ncols=True)
                bar.n = state.done
                bar.set_description_str(f", about {tqdm.format_interval(state.seconds_left(time.monotonic()))} left")
            if ended and not piece:
                break
            if piece == b"":
                child.wait()
    if bar is not None:
        bar.close()
