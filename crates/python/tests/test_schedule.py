import doctest
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aapn

DEMAND = [[1, 2], [3, 4]]


def test_the_packages_example_runs():
    outcome = doctest.testmod(aapn)
    assert outcome.attempted
    assert not outcome.failed


def test_the_fields_are_those_of_the_commands_json(program):
    Path("demand.csv").write_text("1,2\n3,4\n")
    flags = ["--slots", "10", "--switch-time", "0.5", "--switch-cost", "2", "--frame", "3"]
    printed = program("schedule", "demand.csv", "--scheduler", "fma1", "--json", *flags)
    expected = json.loads(printed.stdout)
    schedule = aapn.schedule(DEMAND, "fma1", slots=10, switch_time=0.5, switch_cost=2, frame=3)
    for field, value in json.loads(schedule.to_json()).items():
        found = getattr(schedule, field)
        assert (found.tolist() if isinstance(found, np.ndarray) else found) == value
        assert expected[field] == value
    assert schedule.adjusted == pytest.approx(np.array([[40, 30], [30, 40]]) / 7)


@pytest.mark.parametrize(
    "matrix",
    [
        np.array(DEMAND, dtype=np.uint8),
        np.array([[1, 3], [2, 4]], dtype=np.float32).T,
        np.array([[4, 3], [2, 1]])[::-1, ::-1],
        pd.DataFrame(DEMAND),
        ((0.5, 1.2), (3, 4)),
        "demand.csv",
        Path("demand.csv"),
    ],
)
def test_any_array_or_file_is_a_matrix(matrix):
    Path("demand.csv").write_text("1;2\n3;4\n")
    assert aapn.schedule(matrix, "exact").demand.tolist() == DEMAND


def test_options_are_keywords():
    assert aapn.schedule(DEMAND, "fma1", slots=10, rounding="floor").allocation.tolist() == [
        [5, 4],
        [4, 5],
    ]
    bare = aapn.schedule(DEMAND, "mcs", slots=10, fill="none", lambda_=np.float64(0.5))
    assert (bare.scheduler, bare.allocation.tolist()) == ("mcs-bare", DEMAND)


def test_a_schedule_draws_itself():
    aapn.schedule(DEMAND, "fma2").plot("schedule.png")
    assert Path("schedule.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("matrix", "name", "keywords", "message"),
    [
        ([[1, 2, 3], [4, 5, 6]], "fma2", {}, r"shape \[2, 3\]"),
        ([[1, 2], [3]], "fma2", {}, "square array of numbers"),
        (None, "fma2", {}, "not NoneType"),
        ([[1, -2], [3, 4]], "fma2", {}, "-2"),
        ([[1, np.nan], [3, 4]], "fma2", {}, "NaN"),
        (np.zeros((0, 0)), "fma2", {}, "nodes"),
        ("absent.csv", "fma2", {}, "absent.csv"),
        (DEMAND, "fma3", {}, "unknown scheduler"),
        (DEMAND, "fma2", {"roundng": "floor"}, "rounding"),
        (DEMAND, "fma2", {"slots": -1}, "slots cannot be -1"),
    ],
)
def test_bad_input_is_named(matrix, name, keywords, message):
    with pytest.raises(aapn.InputError, match=message):
        aapn.schedule(matrix, name, **keywords)


def test_a_field_of_a_packed_record_array_is_read_as_its_numbers():
    records = np.zeros((2, 2), dtype=[("flag", "u1"), ("slots", "f8")])
    records["slots"] = [[0, 3], [7, 0]]
    assert aapn.schedule(records["slots"], "exact").demand.tolist() == [[0, 3], [7, 0]]


@pytest.mark.parametrize("names", [["a", "b", "c"], [0, 1, 2]])
def test_a_data_frame_is_read_by_its_labels(names):
    rows = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
    shuffled = pd.DataFrame(rows, index=names, columns=names)[[names[2], names[0], names[1]]]
    listed = shuffled.stack().rename_axis(["source", "destination"]).reset_index(name="demand")
    for matrix in [shuffled, listed, pd.DataFrame(rows), {"demand": rows}]:
        assert aapn.schedule(matrix, "exact").demand.tolist() == rows
    scenario = {"schedulers": ["fma2"], "run": {"duration": "1 ms", "replications": 1}}
    runs = [
        aapn.run(scenario, set={"traffic.matrix": it}).runs for it in [shuffled, np.array(rows)]
    ]
    assert runs[0].equals(runs[1])


def test_a_fixed_frame_is_drawn_without_gaps_for_switching():
    for slots in [None, 10]:
        aapn.schedule([[0, 3], [7, 0]], "bvn", slots=slots, switch_time=1).plot("plot.svg")
        assert ("time spent switching" in Path("plot.svg").read_text()) == (slots is None)
