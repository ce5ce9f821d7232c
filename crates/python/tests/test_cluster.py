import os
import signal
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
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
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
