"""A result folder, as data frames."""

from __future__ import annotations

import base64
import functools
import html
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aapn import _native
from aapn._progress import Meter
from aapn._scenario import Scratch

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """A study's results, from `run`, `search`, `tune`, `trial` or `load`.

    Each table has the columns of the CSV file of its name. Printed, a result is the table that
    the program prints; in a notebook it also shows its plots.
    """

    def __init__(
        self, results: _native.Results, folder: str | os.PathLike[str], gains: str = ""
    ) -> None:
        self._results = results
        self._gains = gains
        # A temporary folder lasts as long as this reference.
        self._folder = folder
        self._drawn: tuple[list[Path], list[str]] | None = None

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        if not isinstance(self._folder, Scratch):
            return load, (self.path,)
        # A temporary folder goes with its process, so the files themselves must travel.
        files = (file for file in self.path.rglob("*") if file.is_file())
        return _unpack, ({file.relative_to(self.path): file.read_bytes() for file in files},)

    @property
    def path(self) -> Path:
        """The folder."""
        return self._results.path

    @property
    def title(self) -> str:
        """The scenario's title."""
        return self._results.title

    @property
    def notes(self) -> list[str]:
        """Warnings that a reader of the figures should see."""
        return self._results.notes

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: the swept keys, the scheduler, the replication and the metrics."""
        return self._table("runs")

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point and scheduler: each metric's mean, and `NAME_ci95`."""
        return self._table("summary")

    @functools.cached_property
    def comparison(self) -> pd.DataFrame:
        """Paired differences from each baseline."""
        return self._table("comparison")

    @functools.cached_property
    def points(self) -> pd.DataFrame:
        """A row for each point and scheduler: its network and its length of run."""
        return self._table("points")

    @functools.cached_property
    def timing(self) -> pd.DataFrame:
        """What each run took on the machine that did it."""
        return self._table("timing")

    @functools.cached_property
    def failures(self) -> pd.DataFrame:
        """The runs that ended in an error, with its message."""
        return self._table("failures")

    @functools.cached_property
    def ranking(self) -> pd.DataFrame:
        """The trial's ranks, by workload, scheduler and criterion."""
        return self._table("ranking")

    @functools.cached_property
    def search(self) -> pd.DataFrame:
        """What a search found: the last `value` that meets its conditions, and the `next`."""
        return self._table("search")

    @functools.cached_property
    def tuning(self) -> pd.DataFrame:
        """A row for each setting that tuning tried, with its `score` and a mark if `chosen`."""
        import pandas as pd

        file = self._left_by_tuning("tuning.csv")
        return pd.read_csv(file, dtype={"scheduler": str}, keep_default_na=False, na_values=[""])

    @property
    def tuned(self) -> dict[str, Any]:
        """The scenario with the settings that tuning chose."""
        return tomllib.loads(self._left_by_tuning("tuned.toml").read_text(encoding="utf-8"))

    def _left_by_tuning(self, name: str) -> Path:
        if not (self.path / name).exists():
            raise _native.InputError(f"{self.path} has no {name}; run the study with aapn.tune")
        return self.path / name

    def best(
        self, scheduler: str, metric: str | None = None, *, at: Mapping[str, object] | None = None
    ) -> pd.Series:
        """The row of `summary` at which a scheduler's swept options are best.

        It is judged on the study's leading metric unless one is named, and never wins by
        delivering less. Other swept keys have their last values, or those that `at` gives.
        The best of many is flattered by luck, which `aapn.tune` avoids.
        """
        only = [f"{column}={value}" for column, value in (at or {}).items()]
        return self.summary.iloc[self._results.best(scheduler, metric, only)]

    @functools.cached_property
    def flows(self) -> pd.DataFrame:
        """With `record="flows"`: each flow's start, completion time and slowdown."""
        return self._recorded("flows", "flows")

    @functools.cached_property
    def jobs(self) -> pd.DataFrame:
        """With `record="jobs"`: each job's start, time and bound."""
        return self._recorded("jobs", "jobs")

    @functools.cached_property
    def frames(self) -> pd.DataFrame:
        """With `record="frames"`: each run's time series."""
        return self._recorded("frames", "frames")

    @functools.cached_property
    def pairs(self) -> pd.DataFrame:
        """With `record="pairs"`: each run's packets and delays by source and destination."""
        return self._recorded("pairs", "pairs")

    @functools.cached_property
    def delays(self) -> pd.DataFrame:
        """With `record="pairs"`: each run's histogram of delays."""
        return self._recorded("delays", "pairs")

    @functools.cached_property
    def frame_pairs(self) -> pd.DataFrame:
        """With both recorded: each frame's demand, arrivals, grants and backlog by pair."""
        return self._recorded("frame_pairs", "frames,pairs")

    @functools.cached_property
    def schedules(self) -> pd.DataFrame:
        """With both recorded: each frame's configurations."""
        return self._recorded("schedules", "frames,pairs")

    def report(
        self,
        *,
        baseline: str | Iterable[str] = (),
        x: str | None = None,
        y: str | Iterable[str] | None = None,
        panel: str | None = None,
        only: Mapping[str, object] | None = None,
        frame: int | None = None,
        width_mm: float | None = None,
        title: bool = True,
        yscale: str | None = None,
        ylim: tuple[float, float] | None = None,
        target: float | None = None,
        print: bool = False,
    ) -> Path:
        """Draw the plots and the page into the folder, as `aapn report` does. Return the page."""
        settings = {
            "baselines": [baseline] if isinstance(baseline, str) else list(baseline),
            "x": x,
            "y": [name.strip() for name in y.split(",")] if isinstance(y, str) else list(y or ()),
            "panel": panel,
            "only": [(key, str(value)) for key, value in (only or {}).items()],
            "frame": frame,
            "width_mm": width_mm,
            "title": title,
            "yscale": yscale,
            "ylim": ylim,
            "target": target,
            "print": print,
        }
        return self._note_drawn(self._results.draw(settings), Meter(quiet=False))

    def _redraw(self, meter: Meter) -> None:
        """Draws the folder as it was last drawn."""
        self._note_drawn(self._results.redraw(), meter)

    def _note_drawn(
        self, drawn: tuple[Path, list[Path], list[str], list[str]], meter: Meter
    ) -> Path:
        page, plots, findings, notes = drawn
        self._drawn = plots, findings
        for note in notes:
            meter.note(note)
        return page

    def __repr__(self) -> str:
        return f"{self.title}\n{self._text()}"

    def _text(self) -> str:
        return f"{self._results.text()}\n\n{self._gains}".rstrip()

    def _repr_html_(self) -> str:
        # Looking at a folder must not undo what `aapn report` drew there.
        if self._results.run_count and not (self.path / "report.html").exists():
            self._redraw(Meter(quiet=False))
        plots, findings = self._drawn or (sorted(self.path.glob("*.svg")), [])
        parts = [
            f"<h3>{html.escape(self.title)}</h3>",
            *(f"<p>{html.escape(sentence)}</p>" for sentence in findings),
            f"<pre>{html.escape(self._text())}</pre>",
            *map(_image, plots),
        ]
        return "\n".join(parts)

    def _table(self, name: str) -> pd.DataFrame:
        # Imported late, to keep it out of the start of every `aapn` command.
        import pandas as pd

        return pd.DataFrame(self._results.table(name), copy=False)

    def _recorded(self, name: str, record: str) -> pd.DataFrame:
        import pandas as pd

        path = self.path / f"{name}.csv"
        if not path.exists():
            raise _native.InputError(f"{name} was not recorded; run with record={record!r}")
        # A label stays text, even "1" or "NA".
        texts = [*self.runs.select_dtypes(exclude="number").columns, "destinations", "part"]
        # From pandas 3.1 on, every number is read exactly, and asking for that is deprecated.
        is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
        exact: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
        table: pd.DataFrame = pd.read_csv(
            path,
            dtype=dict.fromkeys(texts, str),
            keep_default_na=False,
            na_values=[""],
            **exact,
        )
        if "id" in table and table["id"].dtype.kind not in "iu":
            table["id"], texts = table["id"].astype(str), [*texts, "id"]
        if "job" in table and table["job"].dtype.kind not in "iuf":
            texts.append("job")
        for column in table.columns.intersection(texts):
            # The file has an apostrophe before what a spreadsheet would take for a formula.
            cells = table[column]
            plain = {cell: re.sub(r"^'(?=\s*[=+@-])", "", cell) for cell in cells.dropna().unique()}
            table[column] = cells.map(plain)
        return table


def _unpack(files: Mapping[Path, bytes]) -> Result:
    folder = Scratch()
    for name, content in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)
    return load(folder)


def _image(plot: Path) -> str:
    data = base64.b64encode(plot.read_bytes()).decode()
    return f'<img alt="{html.escape(plot.stem)}" src="data:image/svg+xml;base64,{data}">'


class RunError(RuntimeError):
    """Some runs failed. `result` holds the others, and `result.failures` lists these."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result folder, finished or not.

    Raises:
        InputError: It is no result folder.
    """
    return Result(_native.Results(Path(path).absolute()), path)
