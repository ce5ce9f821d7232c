import gc
import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest

import aapn


def test_the_tables_are_the_folders_and_the_commands(scenario, program):
    result = aapn.run(scenario, set={"schedulers": ["fma2", "pim"]}, out="python")
    printed = program("run", "python/scenario.toml", "--out", "command")
    assert printed.returncode == 0, printed.stderr
    assert Path("python/runs.csv").read_bytes() == Path("command/runs.csv").read_bytes()
    assert Path("python/report.html").exists()
    assert str(result).split("\n", 1)[1] in printed.stdout
    for name in ["runs", "summary", "comparison"]:
        expected = pd.read_csv(f"command/{name}.csv")
        for found in [result, aapn.load("command")]:
            pd.testing.assert_frame_equal(getattr(found, name), expected, rtol=1e-14, atol=0)


def test_set_takes_numpy_values_and_only_picks_runs(scenario):
    values = {"traffic.load": np.array([0.25, 0.5]), "run.seed": np.int64(7)}
    runs = aapn.run(scenario, set=values, only={"replication": 1}).runs
    assert runs[["traffic.load", "replication", "seed"]].to_numpy().tolist() == [
        [0.25, 1, 7],
        [0.5, 1, 7],
    ]


def test_a_file_in_a_dict_is_relative_to_the_working_directory(scenario):
    Path("series.txt").write_text("0 7 2 0\n0 3 4 0\n")
    traffic = {"model": "matrices", "file": Path("series.txt"), "interval": "10 ms", "load": 0.2}
    result = aapn.run({"schedulers": ["fma2"], "traffic": traffic}, record="pairs")
    assert set(result.pairs["source"]) == {0, 1}


def test_a_numpy_array_is_a_traffic_matrix():
    matrix = np.array([[0, 3, 0], [0, 0, 0], [1, 0, 0]])
    values = {"traffic.matrix": matrix, "traffic.load": 0.1, "run.duration": "10 ms"}
    pairs = aapn.run({"schedulers": ["fma2"]}, set=values, record="pairs").pairs
    busy = pairs[pairs["packets_offered"] > 0]
    assert set(zip(busy["source"], busy["destination"], strict=True)) == {(0, 1), (2, 0)}


def test_without_out_nothing_is_left_behind(scenario):
    result = aapn.run(scenario)
    folder = result.path
    assert (folder / "runs.csv").exists()
    del result
    gc.collect()
    assert not folder.exists()
    assert not list(Path().iterdir())


def test_recordings_add_up_to_the_runs_and_keep_odd_labels(scenario):
    scenario["schedulers"] = [{"name": "fma2", "label": label} for label in ["NA", "=1", "007"]]
    result = aapn.run(scenario, record=["frames", "pairs"])
    keys = ["traffic.load", "scheduler", "replication"]
    sent = result.runs.set_index(keys)["packets_sent"].to_dict()
    assert result.pairs.groupby(keys)["packets_sent"].sum().to_dict() == sent
    assert result.delays.groupby(keys)["packets"].sum().to_dict() == sent
    granted = result.frames.groupby(keys)["granted_slots"].sum().to_dict()
    assert result.frame_pairs.groupby(keys)["granted_slots"].sum().to_dict() == granted
    assert set(result.schedules.groupby([*keys, "frame"])["slots"].sum()) == {100}


def test_what_was_not_recorded_says_how_to_get_it(scenario):
    with pytest.raises(aapn.InputError, match="record='pairs'"):
        _ = aapn.run(scenario).pairs


def test_a_notebook_shows_the_plots_and_text_stays_text(scenario):
    page = aapn.run({**scenario, "title": "<script>"})._repr_html_()
    assert '<img alt="delay" src="data:image/svg+xml;base64,' in page
    assert "<script>" not in page


def test_the_report_takes_the_commands_options(scenario):
    result = aapn.run(scenario)
    assert result.report(y="p99_delay_ms", width_mm=88, title=False).name == "report.html"
    result.report(y=["p99_delay_ms", "throughput"])
    assert ">Throughput<" in (result.path / "metrics.svg").read_text()
    with pytest.raises(aapn.InputError, match="mean_delay_ms"):
        result.report(y="latency")


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"set": {"traffic.laod": 0.5}}, aapn.InputError, "load"),
        ({"set": {"traffic.load": float("nan")}}, aapn.InputError, "traffic.load"),
        ({"jobs": 0}, aapn.InputError, "jobs must be 1 or more"),
        ({"jobs": 2, "client": object()}, aapn.InputError, "no effect"),
        ({"record": "everything"}, aapn.InputError, "frames"),
        ({"schedulers": ["mcs"]}, TypeError, "maps labels to functions"),
        ({"schedulers": {"mine": "mcs"}}, TypeError, "function or a class"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(scenario, keywords, error, message):
    with pytest.raises(error, match=message):
        aapn.run(scenario, out="out", **keywords)
    assert not Path("out").exists()


def test_the_command_has_the_programs_exit_status(program):
    assert program("--version").stdout.split() == ["aapn", aapn.__version__]
    assert program("run", "absent.toml").returncode == 2


def test_an_error_names_arguments_and_not_flags(scenario):
    aapn.run(scenario, out="a--out")
    with pytest.raises(aapn.InputError, match=r"a--out holds .* another `out`, .* `fresh=True`"):
        aapn.run(scenario, out="a--out", set={"run.seed": 99})


def test_the_schema_takes_the_spellings_that_the_program_takes(scenario, program):
    schema = jsonschema.Draft7Validator(json.loads(program("schema").stdout))
    scenario["traffic"] = {"model": "On-Off", "shape": "default", "destinations": "UNIFORM"}
    scenario["schedulers"] = ["FMA2", {"name": "mcs", "fill": "None"}]
    schema.validate(scenario)
    aapn.run(scenario)
    scenario["traffic"]["destinations"] = "nowhere"
    assert not schema.is_valid(scenario)


def test_running_again_draws_the_folder_as_it_was_last_drawn(scenario, capsys):
    aapn.run(scenario, out="out").report(print=True)
    Path("out/summary.tex").write_text("mine")
    aapn.run(scenario, out="out", set={"run.replications": 3})
    assert "3 replications" in Path("out/summary.caption.tex").read_text()
    assert Path("out/kept/summary.tex").read_text() == "mine"
    assert "summary.tex" in capsys.readouterr().err
