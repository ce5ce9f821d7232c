"""The manual's code, run as it is printed."""

import functools
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import aapn

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S)


def test_the_guide_finds_the_flaw_and_mends_it(monkeypatch, capsys):
    def short_trial(trial, **options):
        options["set"] |= {"run.duration": "10 ms", "run.replications": 2}
        return trial(**options)

    def short_tuning(tune, scenario, **options):
        short = {"run.duration": "5 ms", "run.replications": 2, "traffic.load": 0.3}
        return tune(scenario, set=short, **options)

    monkeypatch.setattr(aapn, "tune", functools.partial(short_tuning, aapn.tune))
    monkeypatch.setattr(aapn, "trial", functools.partial(short_trial, aapn.trial))
    names = {}
    exec("".join(blocks("guide/compare.md", "python")), names)

    printed = capsys.readouterr().out
    for shown in blocks("guide/compare.md", "text"):
        assert shown in printed
    assert len(names["starved"]) == 16 * 14
    assert names["second"].runs["queued_pct"].max() < 1
    ranking = names["trial"].ranking
    assert ranking[ranking["scheduler"] == "patient"]["workload"].nunique() == 5
    assert set(names["tuned"].tuning["worthwhile"].dropna()) == {"default", "1", "2", "4", "8"}


def test_the_packages_page_runs():
    # The cluster's example is left to test_cluster.py, which keeps every port on loopback.
    code = [block for block in blocks("reference/python.md", "python") if "Client" not in block]
    Path("page.py").write_text("".join(code) + "print(sorted(set(result.runs['scheduler'])))")
    finished = subprocess.run([sys.executable, "page.py"], capture_output=True, text=True)
    assert finished.stdout.endswith("['fma2', 'mcs']\n"), finished.stderr


@pytest.mark.parametrize(
    "page", ["tutorial", "data-centre", "own-traffic", "mixes", "sizing", "manuscript"]
)
def test_a_page_of_commands_runs(page, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    text = (DOCS / f"guide/{page}.md").read_text()
    for name, saved in re.findall(
        r"Save this as\s`(\S+)`:\n\n```\w+\n(.*?)^```", text, re.M | re.S
    ):
        Path(name).write_text(saved)
    commands = "".join(blocks(f"guide/{page}.md", "sh"))
    finished = subprocess.run(["sh", "-ec", commands], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    for path in re.findall(r"`(out/\S+)`", text):
        assert Path(path).exists()
    if Path("paper.tex").exists() and shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True)


@pytest.mark.parametrize(
    "example",
    [
        "data-centre",
        "collective",
        "switch",
        "own-matrix",
        "hybrid",
        "tenants",
        "classes",
        "failure",
        "tune",
    ],
)
def test_an_example_runs_with_no_note(program, example):
    program("init", "--example", example, "example.toml")
    finished = program("run", "example.toml", "--only", "replication=0")
    assert finished.returncode == 0, finished.stderr
    assert "note:" not in finished.stderr


def test_the_other_parts_do_what_their_page_says():
    names = {}
    exec("".join(blocks("guide/own-parts.md", "python")), names)
    for metric in ["mean_slowdown", "mean_fct_ms", "p99_short_fct_ms"]:
        means = names["flowing"].runs.groupby("scheduler")[metric].mean()
        assert means["mine"] == pytest.approx(means["srpt"], rel=0.1)

    routed = names["routed"].runs.set_index("scheduler")
    assert routed["flows_unfinished"].sum() == 0
    assert routed["mean_hops"]["topology"] > 1
    slow = names["slow"] | {
        "schedulers": [{"name": "bare", "network": {"routing": "shortest"}}],
    }

    class Bare(names["Fixed"]):
        def __call__(self, frame):
            answer = super().__call__(frame)
            return answer | {
                "configurations": [it | {"via": None} for it in answer["configurations"]]
            }

    bare = aapn.run(slow, flows=names["job"], schedulers={"bare": Bare}).runs
    assert bare["mean_job_ms"][0] == pytest.approx(routed["mean_job_ms"]["topology"], rel=0.01)

    delays = names["home"].summary.set_index("scheduler")["mean_delay_ms"]
    assert delays["learnt"] < delays["fma2"]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [DOCS.parent / "README.md", *DOCS.rglob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
                assert anchor in anchors, (page.name, name, anchor)


def test_a_repeat_saves_calls():
    frames = []

    def counted(frame):
        frames.append(frame)
        allocation = (frame.backlog > 0) * frame.slots
        return {"allocation": allocation, "order": frame.flows.job, "repeat": 1_000_000}

    flows = pd.DataFrame({"start": [0], "source": [0], "destination": [5], "bytes": [10**9]})
    scenario = {"schedulers": ["mine"], "network": {"slots_per_frame": 4}}
    scenario["network"] |= {"link_rate": "100 Gb/s", "propagation_delay": "2 us", "slot": "1.2 us"}
    scenario["run"] = {"replications": 1}
    result = aapn.run(scenario, schedulers={"mine": counted}, flows=flows, out="long")
    assert result.runs["mean_slowdown"][0] < 1.02
    # The first report is empty, and the second has the flow.
    assert len(frames) == 2
    # A frame that is kept, copied or pickled still has all its fields.
    assert pickle.loads(pickle.dumps(frames[1])).flows.bytes.tolist() == [10**9]
    assert frames[1].granted.sum() == 0
    assert not frames[1].down.any()


def test_a_built_in_scheduler_that_is_called_from_python_sees_flows_and_orders_jobs():
    scenario = {
        "schedulers": ["sunflow", {"name": "mine", "network": {"idle": "keep"}}],
        "network": {"nodes": 4, "propagation_delay": "1 us", "slots_per_frame": 4},
        "traffic": {"model": "flows", "load": 0.7},
        "run": {"duration": "100 ms", "replications": 1},
    }
    runs = aapn.run(scenario, schedulers={"mine": aapn.Scheduler("sunflow")}).runs
    assert runs["mean_fct_ms"].nunique() == 1
    # The default mode of `feedback` follows the traffic, inside a wrapper too.
    scenario["schedulers"] = ["feedback", {"name": "mine", "network": {"queueing": "shortest"}}]
    runs = aapn.run(scenario, schedulers={"mine": aapn.Scheduler("feedback")}).runs
    assert runs["mean_fct_ms"].nunique() == 1
