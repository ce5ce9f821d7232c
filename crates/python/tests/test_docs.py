"""The manual's Python code, run as it is printed."""

import functools
import re
import subprocess
import sys
from pathlib import Path

import aapn

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.M | re.S)


def test_the_guide_finds_the_flaw_and_mends_it(monkeypatch, capsys):
    def short_trial(trial, **options):
        options["set"] |= {"run.duration": "10 ms", "run.replications": 2}
        return trial(**options)

    monkeypatch.setattr(aapn, "trial", functools.partial(short_trial, aapn.trial))
    names = {}
    exec("".join(blocks("compare.md", "python")), names)

    printed = capsys.readouterr().out
    # The last is the trial's table, which was cut short and holds computing times.
    for shown in blocks("compare.md", "text")[:-1]:
        assert shown in printed
    assert len(names["starved"]) == 16 * 14
    assert names["second"].runs["queued_pct"].max() < 1
    ranking = names["trial"].ranking
    assert ranking[ranking["scheduler"] == "patient"]["workload"].nunique() == 5


def test_the_packages_page_runs():
    # The cluster's example is left to test_cluster.py, which keeps every port on loopback.
    code = [block for block in blocks("python.md", "python") if "Client" not in block]
    Path("page.py").write_text("".join(code) + "print(sorted(set(result.runs['scheduler'])))")
    finished = subprocess.run([sys.executable, "page.py"], capture_output=True, text=True)
    assert finished.stdout.endswith("['fma2', 'smoothed']\n"), finished.stderr
