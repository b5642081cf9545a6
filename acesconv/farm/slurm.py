"""This module writes a conversion as a Slurm array job, and submits it."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence

from acesconv.errors import RequestError
from acesconv.farm.job import FarmJob
from acesconv.media.pinned import pinned_text

DEFAULT_MOST_TASKS = 1000  # MaxArraySize is 1001 unless a site changes it, and indices stay below it


def most_tasks_on_cluster() -> int:
    if not shutil.which("sbatch"):
        raise RequestError("--submit needs Slurm, and sbatch is not on the PATH. Run this on a Slurm login node.")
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
    options = shlex.join(job.arguments[1:])
    lines = [
        "#!/bin/sh",
        *(f"#SBATCH {directive}" for directive in (*own, *directives)),
        f'exec {start} --chunk "$SLURM_ARRAY_TASK_ID/{job.tasks}" --pinned - {options} <<"END"',
        pinned_text(job.pinned),
        "END",
    ]
    return "\n".join(lines) + "\n"


def _sbatch(script: str, *options: str) -> tuple[str, bool]:
    """It returns the job's number, and whether sbatch saw no failure."""
    done = subprocess.run(["sbatch", "--parsable", *options], input=script.encode(), capture_output=True)
    if not (number := re.match(rb"[0-9]+", done.stdout)):
        cause = " ".join(done.stderr.decode(errors="replace").split())
        raise RequestError(f"sbatch did not take the job ({cause}). Check the cluster and any --sbatch options.")
    return number[0].decode(), done.returncode == 0


def submit(job: FarmJob, directives: Sequence[str]) -> tuple[str, bool]:
    return _sbatch(slurm_script(job, directives))


def submit_and_wait(job: FarmJob, directives: Sequence[str]) -> tuple[str, bool]:
    """It returns the job's number, and whether every task ran and succeeded.

    A task that is cancelled before it starts leaves no record in Slurm, and old outputs prove nothing. So each task
    leaves a receipt, near the outputs, where workers can certainly write.
    """
    folder = os.path.realpath(job.output_folder)
    while not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    with tempfile.TemporaryDirectory(prefix=".acesconv-receipts-", dir=folder, ignore_cleanup_errors=True) as receipts:
        job = job._replace(pinned=job.pinned._replace(receipts=receipts))
        number, succeeded = _sbatch(slurm_script(job, directives), "--wait")
        return number, succeeded and len(os.listdir(receipts)) == job.tasks
