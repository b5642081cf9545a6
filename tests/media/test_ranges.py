"""Ranges and gaps stay spans."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acesconv.errors import RequestError
from acesconv.media import outputs
from acesconv.media.ranges import format_spans, parse_range
from support import AP0, codes, scene, write_dpx, write_exr

NUMBER = st.integers(-30, 30)


def counted_out(first, last, step):
    numbers = [first]
    while abs(numbers[-1] - first) + step <= abs(last - first):
        numbers.append(numbers[-1] + (step if last > first else -step))
    return numbers


@given(st.lists(st.tuples(NUMBER, NUMBER, st.integers(1, 4)), min_size=1, max_size=4), st.sets(NUMBER))
def test_a_range_is_the_set_that_it_names(spans, taken):
    wanted = sorted({number for span in spans for number in counted_out(*span)})
    found = parse_range(",".join("{}-{}x{}".format(*span) for span in spans))
    assert [number for span in found.spans for number in span] == wanted
    assert [number for number in range(-31, 32) if number in found] == wanted
    left = [number for span in found.without(sorted(taken)) for number in span]
    assert left == [number for number in wanted if number not in taken]
    assert [number for span in parse_range(format_spans(found.spans, None)).spans for number in span] == wanted


@pytest.mark.parametrize(
    ("frames", "missing", "count"), [("1-999999", "2-999999", 999_998), ("1-9999x2", "3-9999x2", 4999)]
)
def test_a_long_run_of_absent_frames_is_one_result(cli, frames, missing, count):
    for shot in "abc":
        write_dpx(f"in/{shot}.1.dpx", codes())
    words = ("from-adx", "in", "-o", "out/", "--frames", frames)
    assert f"in/c.#.dpx [{missing}]: missing" in cli(*words, "--dry-run", code=1).err
    result = cli(*words, "--json", code=1)
    assert (result.json["converted"], result.json["failed"], len(result.json["frames"])) == (3, 3 * count, 6)
    assert f"the frames {missing} are missing" in result.err


@pytest.mark.parametrize("options", [[], ["--frames", "1-9000"]])
def test_check_names_a_wide_gap_once_and_a_narrow_one_by_frame(cli, options):
    for number in (1, 4, 9000):
        write_exr(f"a.{number}.exr", scene(seed=number), chromaticities=AP0)
    words = ("check", ".", "--profile", "vfx", *options)
    assert [each["frame"] for each in cli(*words, "--json", code=1).json["findings"]] == [2, 3, 5]
    assert "[2-3,5-8999]: the frame is missing" in cli(*words, code=1).out


def test_a_chunk_names_only_its_own_frames(cli, monkeypatch):
    for number in range(100):
        write_dpx(f"a.{number}.dpx", codes(2, 2))
    named = []
    real_job = outputs.Job
    monkeypatch.setattr(outputs, "Job", lambda source, *rest: named.append(source.number) or real_job(source, *rest))
    cli("from-adx", ".", "-o", "out/", "--chunk", "25/50")
    assert set(named) - {0} == {48, 49}


@pytest.mark.parametrize("names", ["x/a.1 x/a.2 y/a.2 y/a.3", "a.1 a.2 a.02 a.3"])
def test_a_clash_between_chunks_is_refused(cli, names):
    paths = [write_dpx(f"{name}.dpx", codes(2, 2)) for name in names.split()]
    assert "both" in cli("from-adx", *paths, "-o", "out/b.#.exr", "--chunk", "1/2", "--resume", code=2).err


@pytest.mark.parametrize("text", ["01:00:00:01-01:00:00:02", "1:00:00:01", "00:59:59;28-01:00:00;02", "01.00.00.01"])
def test_timecode_is_named_as_such(text):
    with pytest.raises(RequestError, match="is in timecode"):
        parse_range(text)
