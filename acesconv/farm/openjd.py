"""This module writes a conversion as an Open Job Description template (jobtemplate-2023-09)."""

import json

from acesconv.errors import RequestError
from acesconv.farm.job import FarmJob
from acesconv.media.pinned import pinned_text

MOST_TASKS = 1024


def openjd_template(job: FarmJob) -> str:
    """The template is JSON, which is YAML too."""
    for word in (*job.program, job.directory, *job.arguments):
        if "{{" in word or "}}" in word:
            raise RequestError(f"{word!r}: Open Job Description would take {{{{ }}}} for an expression. Rename it.")
    chunk = ["--chunk", f"{{{{Task.Param.Chunk}}}}/{job.tasks}", "--pinned", "{{Task.File.Frames}}"]
    if not any(word.partition("=")[0] == "--progress" for word in job.arguments):
        chunk += ["--progress", "openjd"]
    arguments = [*job.program[1:], "-C", "{{Task.Param.Directory}}", job.arguments[0], *chunk, *job.arguments[1:]]
    # A job's PATH parameter may not default to an absolute path. A task's may hold one, and is path-mapped too.
    directory = {"name": "Directory", "type": "STRING", "default": job.directory}
    task_parameters = [
        {"name": "Chunk", "type": "INT", "range": f"1-{job.tasks}"},
        {"name": "Directory", "type": "PATH", "range": ["{{Param.Directory}}"]},
    ]
    step = {
        "name": "convert",
        "parameterSpace": {"taskParameterDefinitions": task_parameters},
        "script": {
            "actions": {"onRun": {"command": job.program[0], "args": arguments}},
            "embeddedFiles": [{"name": "Frames", "type": "TEXT", "data": pinned_text(job.pinned)}],
        },
    }
    template = {
        "specificationVersion": "jobtemplate-2023-09",
        "name": "acesconv",
        "parameterDefinitions": [directory],
        "steps": [step],
    }
    return json.dumps(template, indent=2, ensure_ascii=False) + "\n"
