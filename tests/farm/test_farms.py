import io
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from acesconv.cli import progress
from support import ACESCONV, codes, write_dpx

AWKWARD = "a b 'c' \"d\" $(touch ran) `touch ran` $HOME; é %j \\ {e}"
NUMBERS = range(1001, 1008)
CONVERSION = ("from-adx", "scan/a.####.dpx", "-s", "exposure -1", "-o")


@pytest.fixture(autouse=True)
def scans(scratch_folder):
    for number in NUMBERS:
        write_dpx(f"scan/a.{number}.dpx", codes(seed=number))


@pytest.fixture
def local(cli):
    cli(*CONVERSION, "local/")
    return contents("local")


@pytest.fixture
def cluster():
    if not os.environ.get("ACESCONV_TEST_CLUSTER"):
        pytest.skip("there is no Slurm test cluster: install Slurm and run the tests under .ci/with-cluster")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def run_task(script, number):
    environment = os.environ | {"SLURM_ARRAY_TASK_ID": str(number)}
    return subprocess.run(["sh", os.path.abspath(script)], env=environment, cwd="scan", capture_output=True, text=True)


def openjd(*words):
    program = Path(sys.executable).with_name("openjd")
    return subprocess.run([program, *words], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize("parts", [1, 3, 7, 9])
def test_chunks_are_contiguous_even_and_complete(cli, local, parts):
    chunks = [cli(*CONVERSION, "out/", "--chunk", f"{k + 1}/{parts}", "--json").json["frames"] for k in range(parts)]
    assert [frame["source"] for chunk in chunks for frame in chunk] == [f"scan/a.{n}.dpx" for n in NUMBERS]
    assert max(map(len, chunks)) - min(map(len, chunks)) <= 1
    assert contents("out") == local


def test_a_chunk_is_renumbered_as_part_of_the_whole(cli):
    cli(*CONVERSION, "out/", "--chunk", "7/7", "--start-frame", 1)
    assert os.listdir("out") == ["a.0007.exr"]


@pytest.mark.parametrize("chunk", ["0/3", "4/3", "1/0", "2"])
def test_an_impossible_chunk_is_refused(cli, chunk):
    assert "--chunk" in cli(*CONVERSION, "out/", "--chunk", chunk, code=2).err


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        ("auto", ["Progress: 50%", "Progress: 100%"]),
        ("plain", ["Progress: 50%", "Progress: 100%"]),
        ("tractor", ["TR_PROGRESS 050%", "TR_PROGRESS 100%"]),
        ("openjd", ["openjd_progress: 50", "openjd_progress: 100"]),
        ("none", []),
    ],
)
def test_progress_dialects(cli, style, expected):
    words = (*CONVERSION, "out/", "--frames", "1001-1002", "--overwrite", "--progress", style)
    assert cli(*words).out.splitlines()[:-1] == expected
    as_json = cli(*words, "--json")
    assert as_json.json["converted"] == 2
    assert [line for line in as_json.err.splitlines() if not line.startswith("warning")] == expected


@pytest.mark.parametrize(
    ("style", "seconds_a_frame", "expected"),
    [
        ("auto", 0.01, range(25, 101, 25)),
        ("auto", 6, range(5, 101, 5)),
        ("auto", 3600, range(1, 101)),
        ("plain", 0.01, range(101)),
    ],
)
def test_a_log_gets_few_lines_unless_the_job_is_slow_or_more_are_asked(monkeypatch, style, seconds_a_frame, expected):
    log, done = io.StringIO(), 0
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: done * seconds_a_frame))
    with progress.progress(style, log) as advance:
        for done in range(1, 1001):
            advance(done, 1000)
    assert log.getvalue().splitlines() == [f"Progress: {percent}%" for percent in expected]


def test_the_bar_stays_off_stdout(cli):
    result = cli(*CONVERSION, "out/", "--progress", "bar")
    assert "7/7" in result.err and result.out == "out/: 7 converted, 0 skipped, 0 failed\n"


def test_a_slurm_task_keeps_paths_as_text_and_resumes(cli, local, monkeypatch):
    os.renames("scan", f"{AWKWARD}/scan")
    monkeypatch.chdir(AWKWARD)
    cli("farm", "slurm", "--frames-per-task", 4, "-o", "job.sh", "--", *CONVERSION, f"{AWKWARD}/", "--resume")
    assert "\n#SBATCH --array=1-2\n" in Path("job.sh").read_text()
    assert [run_task("job.sh", number).returncode for number in (1, 2)] == [0, 0]
    os.truncate(f"{AWKWARD}/a.1007.exr", 100)
    assert run_task("job.sh", 2).stdout.endswith("1 converted, 3 skipped, 0 failed\n")
    assert contents(AWKWARD) == local and not list(Path().rglob("ran"))


def test_a_frame_that_vanishes_fails_its_task_and_shifts_nothing(cli):
    cli("farm", "slurm", "--frames-per-task", 4, "-o", "job.sh", "--", *CONVERSION, "out/")
    os.remove("scan/a.1001.dpx")
    task = run_task("job.sh", 1)
    assert task.returncode == 1 and "a.1001.dpx" in task.stderr
    assert sorted(os.listdir("out")) == ["a.1002.exr", "a.1003.exr"]


def test_any_frame_count_stays_within_the_limits(cli):
    for number in range(1008, 2100):
        os.link("scan/a.1001.dpx", f"scan/a.{number}.dpx")
    words = ("--frames-per-task", 1, "--", *CONVERSION, "out/")
    assert "--array=1-1000\n" in cli("farm", "slurm", *words).out
    script = cli("farm", "slurm", "--max-tasks", 9, "--sbatch=--nodelist=n[1-4]", *words, "-j", 8).out
    assert {"--array=1-9", "--nodelist=n[1-4]", "--cpus-per-task=8"} <= set(re.findall("#SBATCH (.*)", script))
    chunk, _ = cli("farm", "openjd", *words).json["steps"][0]["parameterSpace"]["taskParameterDefinitions"]
    assert chunk["range"] == "1-1024"


def test_slurm_gives_the_bytes_of_a_local_run_within_its_array_limit(cluster, cli, local):
    limit = re.search(r"MaxArraySize\s*= (\d+)", subprocess.getoutput("scontrol show config"))
    result = cli("farm", "slurm", "--frames-per-task", 1, "--wait", "--", *CONVERSION, f"{AWKWARD} {{{{f}}}}/")
    tasks = min(7, int(limit[1]) - 1)
    assert f"7 frames in {tasks} tasks" in result.out and len(list(Path().glob("slurm-*.out"))) == tasks
    assert contents(AWKWARD + " {{f}}") == local and not os.path.exists("ran")


def test_a_failed_frame_fails_the_slurm_job_and_the_next_resumes(cluster, cli, local):
    words = ("farm", "slurm", "--frames-per-task", 4, "--wait", "--", *CONVERSION, "out/", "--resume")
    os.truncate("scan/a.1002.dpx", 2050)
    job = re.search(r"job (\d+) failed", cli(*words, code=1).err)[1]
    assert "a.1002.dpx: the file is truncated" in Path(f"slurm-{job}_1.out").read_text()
    assert len(os.listdir("out")) == 6
    write_dpx("scan/a.1002.dpx", codes(seed=1002))
    job = re.search(r"job (\d+) finished", cli(*words).out)[1]
    assert "1 converted, 2 skipped" in Path(f"slurm-{job}_1.out").read_text()
    assert contents("out") == local


def test_a_requeued_slurm_task_resumes(cluster, cli, local):
    job = re.search(r"job (\d+) finished", cli("farm", "slurm", "--wait", "--", *CONVERSION, "out/").out)[1]
    os.unlink("out/a.1004.exr")
    subprocess.run(["scontrol", "requeue", f"{job}_1"], check=True)
    for _ in range(300):
        if "1 converted, 6 skipped" in Path(f"slurm-{job}_1.out").read_text():
            break
        time.sleep(1)
        # Slurm holds a requeued task back for two minutes.
        subprocess.run(["scontrol", "update", f"JobId={job}_1", "StartTime=now"], capture_output=True)
    assert Path(f"slurm-{job}_1.out").read_text().endswith("1 converted, 6 skipped, 0 failed\n")
    assert contents("out") == local


@pytest.mark.parametrize("tasks", ["", "_2"])
def test_a_job_cancelled_before_it_starts_is_no_success(cluster, cli, tasks):
    cli(*CONVERSION[:2], "-o", "out/")  # older outputs prove nothing
    name = f"held-{os.getpid()}"
    options = ["--frames-per-task=4", "--wait", "--sbatch=--hold", f"--sbatch=--job-name={name}"]
    process = subprocess.Popen(
        [*ACESCONV, "farm", "slurm", *options, "--", *CONVERSION, "out/", "--resume"], stderr=subprocess.PIPE
    )
    while not (jobs := subprocess.check_output(["squeue", "-h", "-o", "%F", "-n", name], text=True).split()):
        assert process.poll() is None
        time.sleep(0.1)
    subprocess.run(["scancel", jobs[0] + tasks], check=True)
    subprocess.run(["scontrol", "release", f"{jobs[0]}_1"], capture_output=True)
    assert b"cancelled" in process.communicate(timeout=120)[1] and process.returncode == 1


def test_a_job_that_slurm_refuses_is_one_line(cluster, cli):
    error = cli("farm", "slurm", "--submit", "--sbatch=--partition=absent", "--", *CONVERSION, "out/", code=2).err
    assert "partition" in error and error.count("\n") == 1


def test_submitting_without_slurm_says_so(cli, monkeypatch):
    monkeypatch.setenv("PATH", "scan")
    assert "sbatch is not on the PATH" in cli("farm", "slurm", "--submit", "--", *CONVERSION, "out/", code=2).err


def test_openjd_gives_the_bytes_of_a_local_run(cli, local, monkeypatch):
    os.renames("scan", f"{AWKWARD}/scan")
    monkeypatch.chdir(AWKWARD)
    cli("farm", "openjd", "--frames-per-task", 4, "-o", "job.yaml", "--", *CONVERSION, f"{AWKWARD}/")
    assert openjd("check", "job.yaml").returncode == 0
    run = openjd("run", "job.yaml", "--step", "convert")
    assert run.returncode == 0 and run.stdout.count("openjd_progress: 100") == 2, run.stdout
    assert contents(AWKWARD) == local and not list(Path().rglob("ran"))


def test_a_failed_frame_fails_the_openjd_job_in_a_mapped_folder(cli):
    cli("farm", "openjd", "-o", "job.json", "--", *CONVERSION, "out/")
    os.truncate("scan/a.1002.dpx", 2050)
    os.renames("scan", "worker/scan")
    rule = {"source_path_format": "POSIX", "source_path": os.getcwd(), "destination_path": os.path.abspath("worker")}
    rules = json.dumps({"version": "pathmapping-1.0", "path_mapping_rules": [rule]})
    run = openjd("run", "job.json", "--step", "convert", "--path-mapping-rules", rules)
    assert run.returncode == 1 and "6 converted, 0 skipped, 1 failed" in run.stdout, run.stdout
    assert len(os.listdir("worker/out")) == 6


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        *(
            ([farm, "--", *CONVERSION, name], "newlines")
            for farm in ("slurm", "openjd")
            for name in ("a\nb/", "a\x85/")
        ),
        (["openjd", "--", *CONVERSION, "{{Param.Directory}}/"], "expression"),
        (["slurm", "--sbatch=--time=1\ntouch ran", "--", *CONVERSION, "out/"], "one plain"),
        (["slurm", "--sbatch=--array=1", "--", *CONVERSION, "out/"], "lose frames"),
        (["slurm", "--", *CONVERSION, "out/", "--chunk", "1/2"], "sets --chunk"),
        (["slurm", "--", *CONVERSION, "out/", "--dry-run"], "nothing"),
        (["slurm", "--", *CONVERSION, "out/", "--to", "nonsense"], "unknown encoding"),
        (["slurm", "--", "from-adx", "absent.#.dpx", "-o", "out/"], "nothing matches"),
        (["slurm", "--", "from-adx", "scan", "-o", "scan/"], "another folder"),
        (["slurm", "--", "from-adx", "scan/a*", "-o", "scan/"], "another folder"),
        (["slurm", "-o", "scan/a.1001.dpx", "--", *CONVERSION, "out/"], "never replaced"),
        (["openjd", "--", "check", "scan"], "converts frames"),
    ],
)
def test_a_job_that_would_go_wrong_is_refused(cli, words, cause):
    job_file = [] if words[1] == "-o" else ["-o", "job"]
    result = cli("farm", words[0], *job_file, *words[1:], code=2)
    assert cause in result.err and result.err.count("\n") == 1
    assert os.listdir() == ["scan"]


def test_each_tasks_frames_are_fixed_for_any_number_of_sequences(cli):
    for name in ("b.8", "b.9", "b.10", "c.-02", "still", "{{odd}} \udce9\n.1"):
        write_dpx(f"scan/{name}.dpx", codes())
    cli("from-adx", "scan", "-o", "local/")
    cli("farm", "slurm", "--frames-per-task", 4, "-o", "job.sh", "--", "from-adx", "scan", "-o", "out/")
    os.remove("scan/a.1001.dpx")
    write_dpx("scan/a.1000.dpx", codes())
    assert [run_task("job.sh", number).returncode for number in (1, 2, 3, 4)] == [1, 0, 0, 0]
    assert contents("out") == {name: each for name, each in contents("local").items() if name != "a.1001.exr"}
    assert "{{odd" not in cli("farm", "openjd", "--", "from-adx", "scan", "-o", "other/").out


def test_a_task_has_the_config_and_context_that_planning_had(cli, monkeypatch):
    Path("c.ocio").write_text(
        "ocio_profile_version: 2\nsearch_path: .\nenvironment: {SHOT: one}\n"
        "roles: {aces_interchange: ACES2065-1, default: ACES2065-1}\n"
        "displays: {d: [!<View> {name: v, colorspace: shot}]}\ncolorspaces:\n  - !<ColorSpace> {name: ACES2065-1}\n"
        "  - !<ColorSpace> {name: shot, from_scene_reference: !<FileTransform> {src: $SHOT.spimtx}}\n"
    )
    for name, gain in ("one", 1), ("two", 2), ("three", 3):
        Path(f"{name}.spimtx").write_text(f"{gain} 0 0 0\n0 1 0 0\n0 0 1 0\n")
    words = ("from-adx", "scan/a.1001.dpx", "--to", "shot", "--bits", "float", "-o")
    for planned in ("two", None):
        with monkeypatch.context() as planning:
            planning.setenv("OCIO", "c.ocio")
            planning.setenv("SHOT", planned) if planned else planning.delenv("SHOT", raising=False)
            cli(*words, f"local-{planned}/")
            cli("farm", "slurm", "-o", "job.sh", "--", *words, f"farm-{planned}/")
        monkeypatch.setenv("SHOT", "three")
        monkeypatch.setenv("OCIO", "absent.ocio")
        assert run_task("job.sh", 1).returncode == 0
        assert contents(f"farm-{planned}") == contents(f"local-{planned}")
    assert contents("farm-two") != contents("farm-None")


@pytest.mark.parametrize("spelt", ["$SHOT_luts", "${SHOT}_luts", "%SHOT%_luts"])
def test_a_variable_that_planning_lacked_is_unset_for_a_task(cli, monkeypatch, spelt):
    Path("c.ocio").write_text(
        f"ocio_profile_version: 1\nsearch_path: '{spelt}:.'\nroles: {{default: aces}}\n"
        "displays: {d: [!<View> {name: v, colorspace: shot}]}\ncolorspaces:\n  - !<ColorSpace> {name: aces}\n"
        "  - !<ColorSpace> {name: shot, from_reference: !<FileTransform> {src: a.spimtx}}\n"
    )
    os.mkdir("two_luts")
    for folder, gain in (".", 1), ("two_luts", 2):
        Path(f"{folder}/a.spimtx").write_text(f"{gain} 0 0 0\n0 1 0 0\n0 0 1 0\n")
    words = ("from-adx", "scan/a.1001.dpx", "--ocio", "c.ocio", "--to", "shot", "--bits", "float", "-o")
    monkeypatch.delenv("SHOT", raising=False)
    cli(*words, "local/")
    cli("farm", "slurm", "-o", "job.sh", "--", *words, "farm/")
    monkeypatch.setenv("SHOT", "two")
    cli(*words, "workers-own/")
    assert run_task("job.sh", 1).returncode == 0
    assert contents("farm") == contents("local") != contents("workers-own")


def test_version_1_of_the_pinned_frames_opens(cli):
    pinned = Path(__file__).parents[2] / "fixtures/released/pinned-1.json"
    cli(*CONVERSION, "out/", "--pinned", pinned, "--chunk", "2/2")
    assert sorted(os.listdir("out")) == ["a.1002.exr", "a.1003.exr"]


def test_version_2_of_the_pinned_frames_opens(cli):
    pinned = Path(__file__).parents[2] / "fixtures/released/pinned-2.json"
    cli("pull", "gone.edl", "scan", "--from", "adx10", "-o", "out/", "--sidecar", "cdl", "--pinned", pinned)
    assert sorted(os.listdir("out/sh010")) == ["sh010.1001.exr", "sh010.1002.exr", "sh010.cdl"]


def test_a_workers_own_config_is_not_used_where_planning_had_none(cli, monkeypatch):
    words = ("from-adx", "scan/a.1001.dpx", "--to", "ARRI LogC4", "--bits", "half", "-o")
    cli(*words, "local/")
    cli("farm", "slurm", "-o", "job.sh", "--", *words, "out/")
    monkeypatch.setenv("OCIO", "absent.ocio")
    assert run_task("job.sh", 1).returncode == 0
    assert contents("out") == contents("local")


@pytest.fixture
def idle_cluster(monkeypatch):
    """Stand-ins for Slurm's commands, which take a job, run none of it, and report no failure."""
    os.mkdir("bin")
    for name, script in ("scontrol", "echo 'MaxArraySize            = 5'"), ("sbatch", "cat >submitted; echo 7"):
        Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", os.path.abspath("bin"), prepend=os.pathsep)


def test_a_job_whose_tasks_never_ran_is_no_success(cli, idle_cluster):
    assert "cancelled" in cli("farm", "slurm", "--wait", "--", *CONVERSION, "out/", code=1).err


def test_array_indices_stay_below_the_clusters_limit(cli, idle_cluster):
    """slurm.conf(5): the largest index is one less than MaxArraySize."""
    cli("farm", "slurm", "--frames-per-task", 1, "--submit", "--", *CONVERSION, "out/")
    assert "#SBATCH --array=1-4\n" in Path("submitted").read_text()


def test_an_abbreviated_array_option_is_refused(cli):
    words = ("farm", "slurm", "-o", "job.sh", "--sbatch=--arr=1-2", "--", *CONVERSION, "out/")
    assert "would lose frames" in cli(*words, code=2).err
