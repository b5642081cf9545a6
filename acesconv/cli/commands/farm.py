import sys
from collections.abc import Callable
from typing import Any

import click

from acesconv.cli import options
from acesconv.cli.arguments import prepared_words
from acesconv.cli.commands import convert, pull, status_m_to_apd
from acesconv.cli.console import count_of, fail, say, warn
from acesconv.convert.plan import Plan, make_plan
from acesconv.convert.pull import plan_pull
from acesconv.convert.request import Request
from acesconv.errors import RequestError
from acesconv.farm import slurm as cluster
from acesconv.farm.job import FarmJob, farm_job
from acesconv.farm.openjd import MOST_TASKS, openjd_template
from acesconv.media.report_files import guard_reports, write_whole

_CONVERTERS: dict[str, click.Command] = {
    "to-aces": convert.to_aces,
    "to-proxy": convert.to_proxy,
    "from-proxy": convert.from_proxy,
    "from-adx": convert.from_adx,
    "to-adx": convert.to_adx,
    "convert": convert.convert,
    "review": convert.review,
    "pull": pull.pull,
    "status-m-to-apd": status_m_to_apd.status_m_to_apd,
}
_JOB_PARAMETERS = (
    click.option(
        "--frames-per-task",
        type=click.IntRange(1),
        default=50,
        show_default=True,
        metavar="N",
        help="More are given where the farm's limit on tasks needs it. A movie is one task.",
    ),
    click.option(
        "-o", "--output", metavar="JOBFILE", type=options.PATH, help="Where to write the job. Default: stdout."
    ),
    click.option("--program", metavar="PATH", help="acesconv on the workers. Default: this installation."),
    click.argument(
        "command", metavar="-- COMMAND SOURCE... -o DEST ...", nargs=-1, required=True, type=click.UNPROCESSED
    ),
)


def _job_parameters(function: Callable[..., Any]) -> Callable[..., Any]:
    for decorate in reversed(_JOB_PARAMETERS):
        function = decorate(function)
    return function


def _request_in(name: str, arguments: list[str]) -> tuple[Request, list[str]]:
    """Returns what the command after -- asks for, and the words that will ask it on the workers."""
    if name not in _CONVERTERS:
        raise click.UsageError(f"After -- comes a command that converts frames: {', '.join(_CONVERTERS)}")
    command = _CONVERTERS[name]
    root = click.get_current_context().find_root()
    arguments = prepared_words(command, arguments, root)
    with command.make_context(name, list(arguments), parent=root) as context, options.usage_errors(context):
        if isinstance(command, convert.Converter):
            request = command.request(context)
        else:
            request = context.invoke(status_m_to_apd.request_for_farm, **context.params)
    if context.params["dry_run"]:
        raise click.UsageError("A job with --dry-run would convert nothing")
    return request, arguments


def _plan_of_pull(request: Request, job_file: str | None) -> Plan:
    """The tasks are given their plates and read no edit, so the report is written here."""
    planned = plan_pull(request)
    guard_reports(job_file, request.pull.report)
    summary = planned.summary(None)
    planned.write_report(summary)
    if errors := [row["error"] for row in summary["events"] if row["error"]]:
        for error in errors:
            fail(error)
        raise RequestError(f"{request.pull.edit}: no job is written while events fail. Leave them out with --events.")
    assert planned.plan
    return planned.plan._replace(warnings=planned.warnings)


def _planned(
    command: tuple[str, ...], frames_per_task: int, most_tasks: int, program: str | None, output: str | None
) -> FarmJob:
    """Plans the whole conversion here, so that a wrong request never reaches the farm."""
    if command[0] == "acesconv" and len(command) > 1:
        command = command[1:]
    name, *arguments = command
    request, arguments = _request_in(name, arguments)
    plan = _plan_of_pull(request, output) if request.pull.edit else make_plan(request)
    guard_reports(output, *(sidecar.path for sidecar in plan.sidecars))
    warn(*plan.warnings)
    return farm_job(plan, [name, *arguments], frames_per_task, most_tasks, program)


def _extent(job: FarmJob) -> str:
    return f"{count_of(job.frames, 'frame')} in {count_of(job.tasks, 'task')}"


def _most_slurm_tasks(asked: int | None, submit: bool) -> int:
    if not submit:
        return asked or cluster.DEFAULT_MOST_TASKS
    allowed = cluster.most_tasks_on_cluster()
    return min(asked, allowed) if asked else allowed


def _submit(job: FarmJob, directives: tuple[str, ...], wait: bool) -> int:
    number, succeeded = cluster.submit_and_wait(job, directives) if wait else cluster.submit(job, directives)
    if not succeeded:
        fail(
            f"Slurm job {number} failed or was cancelled. Its logs, slurm-{number}_*.out, name the frames; "
            "mend them and submit it again with --resume."
        )
        return 1
    state = "finished" if wait else "submitted"
    say(f"Slurm job {number} {state}: {_extent(job)}")
    return 0


def _deliver(text: str, job: FarmJob, output: str | None) -> None:
    if output:
        write_whole(output, text.encode())
        say(f"{output}: {_extent(job)}")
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
@_job_parameters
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
    submit = submit or wait
    job = _planned(command, frames_per_task, _most_slurm_tasks(max_tasks, submit), program, output)
    script = cluster.slurm_script(job, directives)
    if output or not submit:
        _deliver(script, job, output)
    return _submit(job, directives, wait) if submit else 0


@farm.command("openjd")
@_job_parameters
def openjd(command: tuple[str, ...], frames_per_task: int, output: str | None, program: str | None) -> None:
    """Write an Open Job Description template.

    \b
    Example:
      acesconv farm openjd -o job.json -- from-adx scan.####.dpx -o farmed/
    """
    job = _planned(command, frames_per_task, MOST_TASKS, program, output)
    _deliver(openjd_template(job), job, output)
