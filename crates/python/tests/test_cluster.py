import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import aapn


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
            "allowed_failures": 1,
        },
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_rows_of_a_local_run_though_a_worker_is_killed(scenario, client):
    armed, caller = Path("armed").absolute(), os.getpid()

    def mine(frame):
        if frame.index == 9 and os.getpid() != caller:
            try:
                armed.unlink()
            except FileNotFoundError:
                pass
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        want = frame.demand + frame.backlog // 20
        return aapn.schedule(want, "fma2", slots=frame.slots, frame=frame.index).allocation

    armed.touch()
    options = {"set": {"run.replications": 5}, "schedulers": {"mine": mine}, "record": "pairs"}
    aapn.run(scenario, out="local", **options)
    aapn.run(scenario, out="cluster", client=client, **options)
    assert not armed.exists(), "no worker was killed"
    for name in ["runs.csv", "pairs.csv"]:
        assert Path("cluster", name).read_bytes() == Path("local", name).read_bytes()


def test_workers_read_a_trace_at_the_callers_path(client):
    rows = [f"{step / 1000},{step % 3},{(step + 1) % 3},1000" for step in range(100)]
    Path("link.csv").write_text("\n".join(["time,source,destination,length", *rows, ""]))
    scenario = {"schedulers": ["fma2"], "traffic": {"model": "trace", "file": "link.csv"}}
    runs = aapn.run(scenario, client=client).runs
    assert runs.equals(aapn.run(scenario).runs)
    assert set(runs["packets_offered"]) == {100}


def test_an_exception_on_a_worker_arrives_with_its_traceback(scenario, client):
    def faulty(frame):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        aapn.run(scenario, schedulers={"mine": faulty}, client=client, out="out")
    assert "in faulty" in str(caught.value.__cause__)
    assert list(aapn.load("out").runs["scheduler"]) == ["fma2"] * 4


def test_a_run_that_always_kills_its_worker_costs_no_other(scenario, client):
    cursed = aapn.Simulation(scenario, 1, set={"traffic.load": 0.6}).next_frame()

    def mine(frame):
        if (frame.arrivals == cursed.arrivals).all():
            os.kill(os.getpid(), signal.SIGKILL)
        return 0 * frame.demand

    with pytest.raises(aapn.RunError, match="worker died") as caught:
        aapn.run(scenario, set={"run.replications": 3}, schedulers={"mine": mine}, client=client)
    result = caught.value.result
    assert len(result.runs) == 11
    assert result.failures.iloc[0, :3].tolist() == [0.6, "mine", 1]


def test_predictors_and_slot_schedulers_go_to_the_workers(scenario, client):
    class Newest:
        def observe(self, arrivals):
            self.predict = lambda: arrivals

        predict = None

    options = {
        "set": {"predictor.model": "newest"},
        "predictors": {"newest": Newest},
        "slot_schedulers": {"ring": lambda pending: [1, 2, 3, 0]},
    }
    assert aapn.run(scenario, client=client, **options).runs.equals(
        aapn.run(scenario, **options).runs
    )


def test_a_client_that_is_not_the_default_runs_a_study(client):
    script = f"""
import aapn, distributed
client = distributed.Client({client.scheduler.address!r}, set_as_default=False)
scenario = {{"schedulers": ["ideal"], "run": {{"duration": "1 ms", "replications": 2}}}}
assert len(aapn.run(scenario, client=client).runs) == 2
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_ctrl_c_stops_the_workers(scenario, client):
    begun, caller = Path("begun").absolute(), os.getpid()

    def mine(frame):
        with contextlib.suppress(FileExistsError):
            begun.touch(exist_ok=False)
            os.kill(caller, signal.SIGINT)
        return frame.demand * 0

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    endless = {"run.duration": "10000 s", "network.buffer_packets": 10}
    with pytest.raises(KeyboardInterrupt):
        aapn.run(scenario, set=endless, schedulers={"mine": mine}, client=client)
    signal.signal(signal.SIGINT, previous)
    # Each worker has one thread, so these wait for its job to end.
    for worker in client.scheduler_info()["workers"]:
        assert client.submit(abs, -1, workers=worker, pure=False).result(timeout=60) == 1


def test_tuning_on_a_cluster_chooses_as_it_does_here(scenario, client):
    there, here = aapn.tune(scenario, client=client), aapn.tune(scenario)
    assert there.tuning.equals(here.tuning)
    assert there.runs.equals(here.runs)
