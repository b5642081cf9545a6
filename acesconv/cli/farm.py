from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import click

from acesconv.cli import options
from acesconv.cli.console import count_of, fail, say, warn
from acesconv.files.guard import refuse_replacing

if TYPE_CHECKING:
    from acesconv.farm.job import FarmJob

_CONVERTERS = ("to-aces", "to-proxy", "from-proxy", "from-adx", "to-adx", "convert", "status-m-to-apd")
_job_options = options.together(
    click.option(
        "--frames-per-task",
        type=click.IntRange(1),
        default=50,
        show_default=True,
        metavar="N",
        help="More are given where the farm's limit on tasks needs it.",
    ),
    click.option(
        "-o", "--output", metavar="JOBFILE", type=options.PATH, help="Where to write the job. Default: stdout."
    ),
    click.option("--program", metavar="PATH", help="acesconv on the workers. Default: this installation."),
    click.argument(
        "command", metavar="-- COMMAND SOURCE... -o DEST ...", nargs=-1, required=True, type=click.UNPROCESSED
    ),
)


def _planned(
    command: tuple[str, ...], frames_per_task: int, most_tasks: int, program: str | None, output: str | None
) -> FarmJob:
    """Plans the whole conversion here, so that a wrong request never reaches the farm."""
    from acesconv.convert.plan import make_plan
    from acesconv.farm.job import farm_job

    name, *arguments = command[1:] if command[0] == "acesconv" and command[1:] else command
    root = click.get_current_context().find_root()
    assert isinstance(root.command, click.Group)
    if name not in _CONVERTERS or not (converter := root.command.get_command(root, name)):
        raise click.UsageError(f"After -- comes a command that converts frames: {', '.join(_CONVERTERS)}")
    with converter.make_context(name, list(arguments), parent=root, obj="farm") as context:
        request, rest = converter.invoke(context)
    if rest["dry_run"]:
        raise click.UsageError("A job with --dry-run would convert nothing")
    plan = make_plan(request)
    refuse_replacing(output, (job.source.path for job in plan.all_jobs))
    warn(*plan.warnings)
    return farm_job(plan, [name, *arguments], frames_per_task, most_tasks, program)


def _deliver(text: str, job: FarmJob, output: str | None) -> None:
    from acesconv.files.atomic import write_whole

    if output:
        write_whole(output, text.encode())
        say(f"{output}: {count_of(job.frames, 'frame')} in {count_of(job.tasks, 'task')}")
    else:
        sys.stdout.write(text)


@click.group("farm")
def farm() -> None:
    """Write a conversion as a render-farm job.

    \b
    Example:
      acesconv farm slurm -o job.sh -- from-adx scan.####.dpx -o farmed/
    """


@farm.command("slurm")
@_job_options
@click.option(
    "--max-tasks", type=click.IntRange(1), metavar="N", help="Default: 1000, or with --submit what the cluster allows."
)
@click.option(
    "--sbatch",
    "directives",
    multiple=True,
    metavar="OPTION",
    help="One more option for sbatch, as in --sbatch=--partition=render; repeatable.",
)
@click.option("--submit", is_flag=True, help="Submit the job.")
@click.option("--wait", is_flag=True, help="Submit the job, wait for it, and exit 1 if any frame failed.")
def slurm(
    command: tuple[str, ...],
    frames_per_task: int,
    output: str | None,
    program: str | None,
    max_tasks: int | None,
    directives: tuple[str, ...],
    submit: bool,
    wait: bool,
) -> int:
    """Write a Slurm array job, and perhaps submit it.

    \b
    Example:
      acesconv farm slurm --frames-per-task 20 -o job.sh -- from-adx scan.####.dpx -o farmed/
    """
    from acesconv.farm import slurm as cluster

    submit = submit or wait
    allowed = cluster.most_tasks_on_cluster() if submit else max_tasks or cluster.DEFAULT_MOST_TASKS
    job = _planned(command, frames_per_task, min(allowed, max_tasks or allowed), program, output)
    script = cluster.slurm_script(job, directives)
    if output or not submit:
        _deliver(script, job, output)
    if not submit:
        return 0
    number, succeeded = cluster.submit(script, wait)
    # One waiting task that is cancelled leaves no record in Slurm, only frames that were never written.
    succeeded = succeeded and (not wait or job.has_all_outputs())
    if succeeded:
        say(
            f"Slurm job {number} {'finished' if wait else 'submitted'}: "
            f"{count_of(job.frames, 'frame')} in {count_of(job.tasks, 'task')}"
        )
    else:
        fail(
            f"Slurm job {number} failed or was cancelled. Its logs, slurm-{number}_*.out, name the frames; "
            "mend them and submit it again with --resume."
        )
    return int(not succeeded)


@farm.command("openjd")
@_job_options
def openjd(command: tuple[str, ...], frames_per_task: int, output: str | None, program: str | None) -> None:
    """Write an Open Job Description template.

    \b
    Example:
      acesconv farm openjd -o job.json -- from-adx scan.####.dpx -o farmed/
    """
    from acesconv.farm.openjd import MOST_TASKS, openjd_template

    job = _planned(command, frames_per_task, MOST_TASKS, program, output)
    _deliver(openjd_template(job), job, output)
