"""Wall time and peak memory of a command and all its children."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SECONDS_BETWEEN_SAMPLES = 0.05


@dataclass(frozen=True)
class Run:
    seconds: float
    gigabytes: float
    output: str


def run(command: Sequence[object], folder: Path, variables: Mapping[str, str] | None = None) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            list(map(str, command)), cwd=folder, env=os.environ | dict(variables or {}), stdout=output, stderr=output
        )
        while True:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(SECONDS_BETWEEN_SAMPLES)
                break
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if status:
        raise subprocess.SubprocessError(f"{command} failed:\n{text[-3000:]}")
    return Run(seconds, peak / 1e9, text)


@contextmanager
def memory_cap(n_bytes: float) -> Iterator[list[object]]:
    """What to put before a command, so that Linux kills it if it needs more. Empty where that cannot be had."""
    listed = Path("/proc/self/cgroup")
    own = dict(line.split(":", 2)[1:] for line in listed.read_text().splitlines()) if listed.exists() else {}
    parent = f"memory{own['memory']}" if "memory" in own else f".{own.get('')}"
    limit = "memory.limit_in_bytes" if "memory" in own else "memory.max"
    group, prefix = Path("/sys/fs/cgroup", parent, "catchrate_benchmark"), []
    with suppress(OSError):
        group.mkdir(exist_ok=True)
        (group / limit).write_text(str(int(n_bytes)))
        prefix = ["sh", "-c", 'echo $$ > "$0" && exec "$@"', group / "cgroup.procs"]
    try:
        yield prefix
    finally:
        with suppress(OSError):
            group.rmdir()


def step_seconds(study: Path) -> dict[str, float]:
    results = json.loads((study / "target" / "run_results.json").read_text())["results"]
    return {each["unique_id"].split(".")[2]: each["execution_time"] for each in results}


def installed(name: str) -> Path:
    return Path(sys.executable).with_name(name)


def markdown(rows: Sequence[Mapping[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines) + "\n"
