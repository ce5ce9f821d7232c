"""Predictors, slot-by-slot schedulers, built-in objects and stepped runs."""

import collections
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import aapn


def figures(result, label):
    rows = result.runs[result.runs["scheduler"] == label]
    return rows.drop(columns="scheduler").reset_index(drop=True)


class Mean:
    def __init__(self, window=10):
        self.reports = collections.deque(maxlen=window)

    def observe(self, arrivals):
        self.reports.append(arrivals)

    def predict(self):
        return np.mean(self.reports, axis=0)


class Islip:
    def __init__(self, setup, iterations=4):
        self.iterations = iterations
        self.grants, self.accepts = np.zeros((2, setup.nodes), int)

    def __call__(self, pending):
        nodes = len(pending)
        matched = np.full(nodes, -1)
        for iteration in range(self.iterations):
            offers = collections.defaultdict(list)
            for to in set(range(nodes)) - set(matched):
                askers = [it for it in range(nodes) if matched[it] < 0 and pending[it, to]]
                if askers:
                    offers[min(askers, key=lambda it: (it - self.grants[to]) % nodes)].append(to)
            for source, tos in offers.items():
                to = matched[source] = min(tos, key=lambda it: (it - self.accepts[source]) % nodes)
                if iteration == 0:
                    self.grants[to], self.accepts[source] = (source + 1) % nodes, (to + 1) % nodes
        return matched


class Wrapped:
    def __init__(self):
        self.mcs = aapn.Scheduler("mcs")

    def __call__(self, frame):
        return self.mcs(frame)


def test_the_moving_average_in_python_gives_the_built_in_rows(scenario):
    scenario["predictor"] = {"window": 3}
    own = {"name": "fma2", "label": "own", "predictor": {"model": "mean", "window": 3}}
    result = aapn.run(scenario, set={"schedulers": ["fma2", own]}, predictors={"mean": Mean})
    pd.testing.assert_frame_equal(figures(result, "own"), figures(result, "fma2"), rtol=1e-12)
    chosen = aapn.run(scenario, set={"predictor.model": "mean"}, predictors={"mean": Mean})
    assert figures(chosen, "fma2").equals(figures(result, "own"))
    with pytest.raises(aapn.InputError, match="no scheduler uses your predictor `mean`"):
        aapn.run(scenario, predictors={"mean": Mean})


def test_islip_in_python_gives_the_built_in_rows(scenario):
    settings = {"schedulers": ["islip"], "network.wavelengths": 2, "traffic.load": 0.8}
    result = aapn.run(scenario, set=settings, slot_schedulers={"mine": Islip})
    assert figures(result, "mine").equals(figures(result, "islip"))


def test_mcs_as_an_object_gives_the_built_in_rows(scenario):
    own = {"wrapped": Wrapped, "plain": pickle.loads(pickle.dumps(aapn.Scheduler("mcs")))}
    result = aapn.run(scenario, set={"schedulers": ["mcs"], "network.stars": 2}, schedulers=own)
    assert all(figures(result, label).equals(figures(result, "mcs")) for label in own)
    shared = aapn.Scheduler("mcs")
    with pytest.raises(aapn.InputError, match="one for each run"):
        aapn.run(scenario, schedulers={"shared": lambda frame: shared(frame)}, jobs=1)


def test_a_wrapper_around_srpt_gives_its_rows():
    class Wrapper:
        def __init__(self):
            self.srpt = aapn.Scheduler("srpt")

        def __call__(self, frame):
            return self.srpt(dataclasses.replace(frame, demand=frame.demand + 0))

    network = {"nodes": 6, "link_rate": "100 Gb/s", "propagation_delay": "2 us", "slot": "1.2 us"}
    racks = {
        "schedulers": ["srpt", "shortest-backlog"],
        "network": network | {"queueing": "shortest"},
        "traffic": {"model": "flows", "load": 0.7},
        "run": {"warmup": "1 ms", "duration": "10 ms", "replications": 1},
    }
    result = aapn.run(racks, schedulers={"mine": Wrapper})
    assert figures(result, "mine").equals(figures(result, "srpt"))
    assert not figures(result, "mine").equals(figures(result, "shortest-backlog"))


def test_a_matrix_is_filled_when_first_read_and_is_then_the_frames_own(scenario):
    run = aapn.Simulation(scenario, set={"traffic.load": 0.5})
    frame, twin = run.next_frame(), run.next_frame()
    with pytest.raises(AttributeError):
        object.__getattribute__(frame, "arrivals")
    run.answer(np.zeros((4, 4)))
    run.next_frame()
    frame.arrivals[0, 1] += 1
    assert (frame.arrivals - twin.arrivals).sum() == pytest.approx(1)
    assert (pickle.loads(pickle.dumps(frame)).demand == twin.demand).all()


def test_a_stepped_run_gives_the_row_of_a_study(scenario):
    settings = {"traffic.load": 0.6, "network.stars": 2, "schedulers": ["mcs"]}
    run, mcs = aapn.Simulation(scenario, replication=1, set=settings), aapn.Scheduler("mcs")
    with pytest.raises(aapn.InputError, match="ask for the next"):
        run.answer(np.zeros((4, 4)))
    run.next_frame()
    for wrong, cause in [((3, 3), "3 by 3"), ((4, 4), "nan|NaN")]:
        with pytest.raises(aapn.InputError, match=cause):
            run.answer(np.full(wrong, np.nan if cause != "3 by 3" else 0))
    while (frame := run.next_frame()) is not None:
        run.answer(mcs(frame))
    row = aapn.run(scenario, set=settings).runs.iloc[1, 4:]
    assert run.metrics == row.to_dict()
    with pytest.raises(aapn.InputError, match="has ended"):
        run.answer(np.zeros((4, 4)))
    with pytest.raises(aapn.InputError, match=r"sweeps traffic\.load"):
        aapn.Simulation(scenario)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([1, 0], "shape"),
        ([1, 0, np.nan, -1], "NaN"),
        ([1, 0, 7, -1], "not 7"),
        ([1, 0, 1, -1], "destination 1"),
    ],
)
def test_a_wrong_matching_costs_no_other_run(scenario, answer, cause):
    with pytest.raises(aapn.RunError, match=cause) as caught:
        aapn.run(scenario, slot_schedulers={"mine": lambda pending: answer})
    assert list(caught.value.result.runs["scheduler"]) == ["fma2"] * 4


@pytest.mark.parametrize(
    ("predict", "error", "cause"),
    [
        (lambda _: np.ones((3, 3)), aapn.RunError, "3 by 3"),
        (lambda _: np.full((4, 4), np.nan), aapn.RunError, "not a finite number"),
        (lambda _: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_wrong_forecast_costs_no_other_run(scenario, predict, error, cause):
    scenario["schedulers"] = ["mcs", {"name": "fma2", "predictor": "bad"}]
    with pytest.raises(error, match=cause):
        aapn.run(
            scenario, predictors={"bad": type("Bad", (Mean,), {"predict": predict})}, out="out"
        )
    assert list(aapn.load("out").runs["scheduler"]) == ["mcs"] * 4


def test_flows_come_from_a_data_frame_and_go_to_one(program):
    flows = pd.DataFrame(
        {"id": [1, 2], "start_us": [0, 7], "source": [0, 1], "destination": [1, 2]}
        | {"bytes": [1500, 3000], "after": [None, 1]}
    )
    network = {"propagation_delay": "0 s", "slot": "1.2 us"}
    scenario = {"schedulers": ["ideal"], "network": network, "run": {"replications": 1}}
    result = aapn.run(scenario, flows=flows, record="flows", out="out")
    # The second starts 7 µs after the first has ended, waits 0.2 µs for a slot, and takes two.
    assert list(result.flows["fct_ms"]) == pytest.approx([0.0012, 0.0026])
    assert program("run", "out/scenario.toml", "--out", "again").returncode == 0


def test_a_search_and_a_best_point(scenario):
    del scenario["sweep"]
    found = aapn.search(scenario, max="traffic.load", between=(0.1, 1), where="throughput<0.505")
    assert found.search[["value", "next"]].values.tolist() in ([[0.49, 0.5]], [[0.5, 0.51]])
    with pytest.raises(aapn.InputError, match="unknown metric"):
        aapn.search(scenario, max="traffic.load", between=(0.1, 1), where=["speed<2"])
    layouts = {"schedulers.fma2.layout": ["halves", "even", "collocated"]}
    assert aapn.run(scenario, set=layouts).best("fma2")["schedulers.fma2.layout"] == "even"


def test_a_scheduler_object_refuses_matrices_of_another_size(scenario):
    frame = aapn.Simulation(scenario, set={"traffic.load": 0.5}).next_frame()
    for name in ["demand", "arrivals", "backlog"]:
        with pytest.raises(aapn.InputError, match="must be 4 by 4"):
            aapn.Scheduler("feedback")(dataclasses.replace(frame, **{name: np.zeros((3, 3))}))


def test_a_stepped_run_whose_predictor_has_failed_stays_failed(scenario):
    class Broken(Mean):
        def predict(self, *_):
            raise ZeroDivisionError

    settings = {"traffic.load": 0.5, "predictor.model": "it"}
    run = aapn.Simulation(scenario, set=settings, predictors={"it": Broken})
    for _ in range(30):
        with pytest.raises(ZeroDivisionError):
            run.next_frame()
