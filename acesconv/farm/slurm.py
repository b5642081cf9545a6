"""A conversion as a Slurm array job."""

import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence

from acesconv.errors import RequestError
from acesconv.farm.job import FarmJob

DEFAULT_MOST_TASKS = 1000  # MaxArraySize is 1001 unless a site changes it, and indices stay below it


def most_tasks_on_cluster() -> int:
    if not shutil.which("sbatch"):
        raise RequestError("sbatch is not on the PATH. Run this on a Slurm login node, or leave out --submit.")
    if shutil.which("scontrol"):
        config = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True).stdout
        if size := re.search(r"MaxArraySize\s*=\s*([0-9]+)", config):
            return max(1, int(size[1]) - 1)
    return DEFAULT_MOST_TASKS


def slurm_script(job: FarmJob, directives: Sequence[str]) -> str:
    for directive in directives:
        if not re.fullmatch(r"--[a-z-]+(=[\w%.,:/@+=&|*\[\]-]+)?", directive, re.ASCII):
            raise RequestError(
                f"--sbatch {directive!r} is not one plain sbatch option. Write it as --sbatch=--time=30."
            )
        if directive.startswith("--ar"):  # sbatch takes abbreviations
            raise RequestError(f"--sbatch {directive}: this would lose frames. Use --frames-per-task or --max-tasks.")
    own = ["--job-name=acesconv", f"--array=1-{job.tasks}", "--requeue", "--open-mode=append"]
    if job.threads:
        own.append(f"--cpus-per-task={job.threads}")
    start = shlex.join([*job.program, "-C", job.directory, job.arguments[0]])
    lines = [
        "#!/bin/sh",
        *(f"#SBATCH {directive}" for directive in (*own, *directives)),
        f'exec {start} --chunk "$SLURM_ARRAY_TASK_ID/{job.tasks}" {shlex.join(job.arguments[1:])}',
    ]
    return "\n".join(lines) + "\n"


def _was_cancelled(number: str) -> bool:
    """`sbatch --wait` exits 0 for tasks that were cancelled before they started."""
    query = ["squeue", "--noheader", "--states=CANCELLED,DEADLINE", "--format=%i", f"--jobs={number}"]
    return bool(shutil.which("squeue") and subprocess.run(query, capture_output=True).stdout.strip())


def submit(script: str, wait: bool) -> tuple[str, bool]:
    """The job's number, and whether nothing has failed so far."""
    command = ["sbatch", "--parsable"]
    if wait:
        command.append("--wait")
    done = subprocess.run(command, input=script.encode(), capture_output=True)
    if not (number := re.match(rb"[0-9]+", done.stdout)):
        cause = " ".join(done.stderr.decode(errors="replace").split())
        raise RequestError(f"sbatch did not take the job ({cause}). Check the cluster and any --sbatch options.")
    job = number[0].decode()
    return job, done.returncode == 0 and not (wait and _was_cancelled(job))
