"""A conversion as an Open Job Description template (jobtemplate-2023-09)."""

import json

from acesconv.batch.farm import FarmJob
from acesconv.errors import RequestError

MOST_TASKS = 1024


def openjd_template(job: FarmJob) -> str:
    """JSON, which is YAML too. The directory is a PATH parameter, so a farm's path mapping applies to it."""
    for word in (*job.program, job.directory, *job.arguments):
        if "{{" in word or "}}" in word:
            raise RequestError(f"{word!r}: Open Job Description would take {{{{ }}}} for an expression. Rename it.")
    chunk = ["--chunk", f"{{{{Task.Param.Chunk}}}}/{job.tasks}", "--progress", "openjd"]
    arguments = [*job.program[1:], "-C", "{{Param.Directory}}", job.arguments[0], *chunk, *job.arguments[1:]]
    directory = {"name": "Directory", "type": "PATH", "objectType": "DIRECTORY", "default": job.directory}
    step = {
        "name": "convert",
        "parameterSpace": {"taskParameterDefinitions": [{"name": "Chunk", "type": "INT", "range": f"1-{job.tasks}"}]},
        "script": {"actions": {"onRun": {"command": job.program[0], "args": arguments}}},
    }
    template = {
        "specificationVersion": "jobtemplate-2023-09",
        "name": "acesconv",
        "parameterDefinitions": [directory],
        "steps": [step],
    }
    return json.dumps(template, indent=2, ensure_ascii=False) + "\n"
