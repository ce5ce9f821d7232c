"""Schedulers written in Python."""

import signal
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aapn
from aapn._identity import identity


def fma2(frame):
    return aapn.schedule(
        frame.demand, "fma2", slots=frame.slots, wavelengths=frame.wavelengths, frame=frame.index
    )


def figures(result, label):
    runs = result.runs
    return runs[runs["scheduler"] == label].drop(columns="scheduler").reset_index(drop=True)


ANSWERS = {
    "array": lambda frame: fma2(frame).allocation,
    "floats": lambda frame: fma2(frame).allocation.astype(float).tolist(),
    "schedule": fma2,
    "allocation": lambda frame: {"allocation": fma2(frame).allocation},
    "configurations": lambda frame: {"configurations": fma2(frame).configurations},
}


@pytest.mark.parametrize(
    "values", [{}, {"traffic.model": "on-off", "network.wavelengths": 2, "network.stars": 2}]
)
def test_returning_fma2s_allocation_gives_exactly_fma2s_figures(scenario, values):
    result = aapn.run(scenario, set={"network.nodes": 16, **values}, schedulers=ANSWERS)
    assert len(figures(result, "fma2")) == 4
    for label in ANSWERS:
        pd.testing.assert_frame_equal(
            figures(result, label), figures(result, "fma2"), check_exact=True
        )


def test_a_class_is_instantiated_for_each_run_and_star_and_gets_its_options(scenario):
    instances = []

    class Recorder:
        def __init__(self):
            self.frames = []
            instances.append(self)

        def __call__(self, frame):
            self.frames.append(frame)
            return fma2(frame)

    scenario["schedulers"].append({"name": "mine", "gain": 0.1})
    aapn.run(scenario, set={"network.stars": 2}, schedulers={"mine": Recorder})
    assert sorted(instance.frames[0].star for instance in instances) == [0] * 4 + [1] * 4
    for instance in instances:
        first = instance.frames[0]
        assert (first.nodes, first.slots, first.lag_frames) == (4, 100, 2)
        assert first.options == {"gain": 0.1}
        assert [frame.index for frame in instance.frames] == list(
            range(3, 3 + len(instance.frames))
        )
        # With one report, the moving average is that report.
        assert (first.demand == np.ceil(first.arrivals)).all()
        assert first.demand.dtype == np.int64


def test_a_class_gets_the_options_that_it_names_and_finds_the_rest_in_the_frame(scenario):
    seen = set()

    class Named:
        def __init__(self, setup, beta=1.0, *, lambda_=0):
            self.made = setup.nodes, beta, lambda_

        def __call__(self, frame):
            seen.add((*self.made, frame.options["gain"]))
            return fma2(frame)

    class Open(Named):
        def __init__(self, **options):
            self.made = tuple(sorted(options))

    options = {"beta": 0.25, "lambda": 2, "gain": 3}
    scenario["schedulers"] = [{"name": name, **options} for name in ["named", "open"]]
    aapn.run(scenario, schedulers={"named": Named, "open": Open})
    assert seen == {(4, 0.25, 2, 3), ("beta", "gain", "lambda", 3)}


def test_an_option_that_a_slot_scheduler_could_never_see_is_an_error(scenario):
    class Plain:
        def __init__(self, beta=1.0):
            self.beta = beta

        def __call__(self, pending):
            return np.full(len(pending), -1)

    class WithSetup(Plain):
        def __init__(self, setup):
            assert setup.options == {"bta": 2}

    scenario["schedulers"] = [{"name": "mine", "bta": 2}]
    assert len(aapn.run(scenario, slot_schedulers={"mine": WithSetup}).runs) == 4
    with pytest.raises(TypeError, match="bta"):
        aapn.run(scenario, slot_schedulers={"mine": Plain})


def test_with_one_job_it_runs_on_the_calling_thread(scenario):
    threads = set()

    def mine(frame):
        threads.add(threading.get_ident())
        return fma2(frame)

    aapn.run(scenario, schedulers={"mine": mine}, jobs=1)
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_exception_arrives_with_its_traceback_and_other_runs_are_kept(scenario, jobs):
    def faulty(frame):
        return {}["gain"] if frame.index == 7 else fma2(frame)

    with pytest.raises(KeyError, match="gain") as caught:
        aapn.run(scenario, schedulers={"mine": faulty}, out="out", jobs=jobs)
    assert traceback.extract_tb(caught.tb)[-1].name == "faulty"
    assert "4 of 8 runs failed" in caught.value.__notes__[0]
    assert "frame 7" in caught.value.__notes__[0]
    assert list(aapn.load("out").runs["scheduler"]) == ["fma2"] * 4


def test_an_exception_in_a_constructor_arrives_too(scenario):
    class Faulty:
        def __init__(self):
            raise LookupError("no model")

    with pytest.raises(LookupError, match="no model"):
        aapn.run(scenario, schedulers={"mine": Faulty})


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "not NoneType"),
        (np.zeros((3, 3)), "3 by 3, but there are 4 nodes"),
        (np.zeros(4), r"shape \[4\]"),
        (np.full((4, 4), 0.5), "0.5 slots from 0 to 0"),
        (-np.eye(4), "-1 slots"),
        (50 - 50 * np.eye(4), "a total of 150 slots"),
        (np.eye(4), "to itself"),
        ({"configurations": [{"slots": 100, "destinations": [1, 0, 1, None]}]}, "destination 1"),
        ({"slots": 1}, "allocation"),
    ],
)
def test_a_wrong_answer_fails_its_own_runs(scenario, answer, message):
    with pytest.raises(aapn.RunError, match=message) as caught:
        aapn.run(scenario, schedulers={"mine": lambda frame: answer})
    result = caught.value.result
    assert (set(result.runs["scheduler"]), len(result.failures)) == ({"fma2"}, 4)


def test_an_edited_scheduler_runs_again(scenario):
    aapn.run(scenario, schedulers={"mine": fma2}, out="out")
    result = aapn.run(scenario, schedulers={"mine": lambda frame: 0 * frame.demand}, out="out")
    assert set(figures(result, "mine")["packets_sent"]) == {0}


def test_other_threads_run_meanwhile(scenario):
    ticks, stop = [], threading.Event()

    def tick():
        while not stop.wait(0.001):
            ticks.append(time.monotonic())

    threading.Thread(target=tick).start()
    aapn.run(scenario, set={"run.duration": "0.2 s"}, jobs=1)
    stop.set()
    # Holding the lock would let a tick through at the few points where Python code runs.
    assert len(ticks) > 20


INTERRUPTED = """
import signal, sys, aapn
# A shell's background job starts with Ctrl-C ignored, and so would this.
signal.signal(signal.SIGINT, signal.default_int_handler)
def mine(frame):
    print("started", flush=True)
    while sys.argv[1] == "endless":
        pass
    if sys.argv[1] == "native":
        raise ValueError("leaves only Rust running")
    return 0 * frame.demand
scenario = {"schedulers": ["fma2"], "network": {"nodes": 4, "buffer_packets": 100}}
aapn.run(scenario, set={"run.duration": "1000 s"}, schedulers={"mine": mine},
         jobs=int(sys.argv[2]), out="out")
"""


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("where", ["native", "endless"])
def test_ctrl_c_stops_the_study_and_frees_its_folder(where, jobs):
    command = [sys.executable, "-c", INTERRUPTED, where, jobs]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline().startswith(b"started")
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            _, stderr = process.communicate(timeout=60)
        finally:
            process.kill()
    assert stderr.endswith(b"KeyboardInterrupt\n"), stderr.decode()
    assert Path("out/runs.csv").exists()


class Counting:
    def __init__(self, step):
        self.step, self.count = step, 0

    def __call__(self, frame):
        self.count += self.step
        return np.zeros((4, 4))


@pytest.mark.filterwarnings("error")
def test_an_instance_whose_state_all_runs_share_gets_a_warning(scenario):
    aapn.run(scenario, schedulers={"still": Counting(0)})
    with pytest.warns(UserWarning, match="pass its class") as caught:
        aapn.run(scenario, schedulers={"moving": Counting(1)})
    assert caught[0].filename == __file__


def test_an_option_that_sweeps_nothing_gets_a_note(scenario):
    for key, note in [("", "as one value, a list"), ("sweep.", "check that it reads")]:
        settings = {f"{key}schedulers.mine.g": [1, 2]}
        result = aapn.run(scenario, set=settings, schedulers={"mine": Counting(0)})
        assert any(note in it for it in result.notes)


def test_the_runs_of_two_versions_of_a_scheduler_are_not_merged(scenario, program):
    def version(slots):
        return lambda frame: slots - slots * np.eye(4)

    for out, slots, load in [("a", 5, 0.3), ("b", 5, 0.6), ("c", 6, 0.6)]:
        aapn.run(
            scenario, schedulers={"mine": version(slots)}, only={"traffic.load": load}, out=out
        )
    assert program("merge", "a", "b", "--out", "ab").returncode == 0
    assert "runs-previous.csv" in program("merge", "a", "--out", "ab").stderr
    assert "`mine` ran with" in program("merge", "a", "c", "--out", "ac").stderr


@pytest.mark.parametrize(
    "member",
    [
        "staticmethod(lambda: {})",
        "classmethod(lambda cls: {})",
        "property(lambda self: {})",
        "[min, max][{}]",
        "range({})",
        "{{(0, {})}}",
        "__import__('collections').deque([{}])",
    ],
)
def test_every_kind_of_member_tells_two_versions_apart(member):
    def version(number):
        return identity(type("Mine", (), {"member": eval(member.format(number))}))

    assert version(0) == version(0) != version(1)
