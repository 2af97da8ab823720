"""qsub of PBS or SGE, or bsub: accepts only the documented forms of a request, and holds the job to it.

mock_scheduler.py KIND OPTION... Each job appends its outcome to `scheduler.jsonl`.
"""

import json
import os
import re
import resource
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil


def request(kind, words):
    """The limits, the script and the answer to print."""
    options = {}
    flags = {"-V", "-terse", "-cwd"}
    while words and words[0].startswith("-"):
        name, count = words[0], 0 if words[0] in flags else 2 if words[0] == "-pe" else 1
        options[name] = ",".join(filter(None, [options.get(name), " ".join(words[1 : 1 + count])]))
        words = words[1 + count :]
    if kind == "pbs":
        assert set(options) == {"-V", "-j", "-l"}
        cpus, memory, seconds = re.fullmatch(r"select=1:ncpus=(\d+):mem=(\d+)mb,walltime=(\d+)", options["-l"]).groups()
        return {"cpus": int(cpus), "resident": int(memory) << 20, "seconds": int(seconds)}, Path(*words), "{}.server"
    if kind == "sge":
        assert set(options) == {"-S", "-terse", "-V", "-v", "-cwd", "-j", "-pe", "-l"} and options["-S"] == "/bin/sh"
        os.environ.update(pair.split("=") for pair in options["-v"].split(","))
        cpus, limits = int(options["-pe"].split()[1]), dict(pair.split("=") for pair in options["-l"].split(","))
        os.environ["NSLOTS"] = str(cpus)
        space = int(limits["h_vmem"].removesuffix("M")) * cpus << 20
        stack = int(limits["h_stack"].removesuffix("M")) << 20 if "h_stack" in limits else space
        return {"cpus": cpus, "space": space, "stack": stack, "seconds": int(limits["h_rt"])}, Path(*words), "{}"
    assert set(options) == {"-n", "-M", "-R", "-W", "-o"} and not words
    reserved = re.fullmatch(r"span\[hosts=1\] rusage\[mem=(\d+MB)/host\]", options["-R"])[1]
    assert reserved == options["-M"]
    script = Path(f"spooled-{os.getpid()}.sh")
    script.write_text(sys.stdin.read())
    limits = {"cpus": int(options["-n"]), "resident": int(reserved[:-2]) << 20, "seconds": 60 * int(options["-W"])}
    return limits, script, "Job <{}> is submitted to default queue <normal>."


def run(limits, script):
    def limit():
        if "space" in limits:
            resource.setrlimit(resource.RLIMIT_AS, (limits["space"],) * 2)
            resource.setrlimit(resource.RLIMIT_STACK, (limits["stack"],) * 2)

    job, start, peak = psutil.Popen(["sh", script], preexec_fn=limit), time.monotonic(), Counter()
    while job.poll() is None:
        with suppress(psutil.Error):
            family = [job, *job.children(recursive=True)]
            # A child that has not yet called exec shares its parent's pages.
            sizes = {(size := process.memory_info()).vms: size.rss for process in family}
            peak |= Counter(space=sum(sizes), resident=sum(sizes.values()), seconds=time.monotonic() - start)
            if any(peak[name] > limits.get(name, peak[name]) for name in peak):
                for process in family:
                    process.kill()
                # Snakemake would wait for ever for a job that leaves no mark.
                Path(re.search(r"touch '?([^']*?\.jobfailed)", script.read_text())[1]).touch()
        time.sleep(0.05)
    with Path("scheduler.jsonl").open("a") as log:
        print(json.dumps({"limits": limits, "peak": peak, "code": job.returncode}), file=log)


if __name__ == "__main__":
    limits, script, answer = request(sys.argv[1], sys.argv[2:])
    if pid := os.fork():
        print(answer.format(pid))
    else:
        with Path("jobs.out").open("a") as output:
            os.dup2(output.fileno(), 1), os.dup2(output.fileno(), 2)
        run(limits, script)
