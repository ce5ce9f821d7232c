"""Tuning schedulers that are written in Python."""

import pytest

import aapn


class Planted:
    """It pauses in the more frames, the farther its options are from 3 and 20."""

    def __init__(self, a=1, b=0):
        if a < 0:
            raise ValueError("a must not be negative")
        self.pause = abs(a - 3) + abs(b - 20) // 10

    def __call__(self, frame):
        allocation = aapn.schedule(frame.demand, "fma2", slots=frame.slots).allocation
        return allocation * (frame.index % 5 >= self.pause)


def test_both_planted_values_are_found_and_the_tuned_scenario_gives_the_same_rows(scenario):
    scenario["sweep"] = {"traffic.load": [0.1]}
    scenario["tune"] = {"schedulers.mine.a": [-1, 2, 3, 4], "schedulers.mine.b": [10, 20, 30]}
    result = aapn.tune(scenario, schedulers={"mine": Planted})

    mine = result.tuned["schedulers"][1]
    assert (mine["a"], mine["b"]) == (3, 20)
    tried = result.tuning.query("scheduler == 'mine'")
    assert tried["chosen"].sum() == 1
    assert set(tried["predictor.window"]) == {1, 3, 10, 30, 100}
    assert "a = 3, b = 20" in repr(result)
    again = aapn.run(result.tuned, schedulers={"mine": Planted})
    assert again.runs.equals(result.runs)
    with pytest.raises(aapn.InputError, match=r"aapn\.tune"):
        _ = again.tuning


def test_a_trial_tunes_only_your_own():
    small = {
        "schedulers": ["fma2"],
        "network.nodes": 3,
        "network.link_rate": "1 Gb/s",
        "network.propagation_delay": "0.5 ms",
        "run.warmup": "2 ms",
        "run.duration": "5 ms",
        "run.replications": 2,
        "tune.schedulers.mine.a": [2, 3],
    }
    result = aapn.trial(tune=True, schedulers={"mine": Planted}, set=small)
    assert set(result.tuning["scheduler"]) == {"mine"}
    assert result.tuned["schedulers"][1]["a"] == 3
    assert result.ranking["workload"].nunique() == 5
