"""Running a scenario."""

from __future__ import annotations

import concurrent.futures
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from aapn import _json, _native
from aapn._native import InputError
from aapn._own import Schedulers, Supervisor
from aapn._progress import Meter
from aapn._result import Result, RunError

if TYPE_CHECKING:
    from distributed import Client


class Options(TypedDict, total=False):
    """The keywords of `run`."""

    set: Mapping[str, object] | None
    schedulers: Schedulers | None
    out: str | os.PathLike[str] | None
    jobs: int | None
    client: Client | None
    record: str | Iterable[str]
    only: Mapping[str, object] | None
    fresh: bool
    quiet: bool


class _Scratch:
    """A temporary folder that is removed with the last reference to it."""

    def __init__(self) -> None:
        self._path = tempfile.mkdtemp(prefix="aapn-")
        weakref.finalize(self, shutil.rmtree, self._path, ignore_errors=True)

    def __fspath__(self) -> str:
        return self._path


def run(
    scenario: str | os.PathLike[str] | Mapping[str, object] | _native.Scenario,
    *,
    set: Mapping[str, object] | None = None,
    schedulers: Schedulers | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    client: Client | None = None,
    record: str | Iterable[str] = (),
    only: Mapping[str, object] | None = None,
    fresh: bool = False,
    quiet: bool = False,
) -> Result:
    """Run a scenario's whole sweep, as `aapn run` does.

    Args:
        scenario: The path of a TOML file, or a dict of the same shape.
        set: Values for dotted keys, such as `{"traffic.load": [0.5, 0.9]}`. A list is a sweep.
        schedulers: Schedulers of your own by label, added to the scenario's. A function takes
            a `Frame`. A class is instantiated, with no arguments, once for each run and star.
        out: The result folder, whose finished runs are not done again. Without it, the results
            are in a temporary folder that lasts as long as the `Result`.
        jobs: The number of threads; by default, one for each processor. With 1 everything runs
            on the calling thread, where a debugger can follow it.
        client: A Dask client, whose workers then do the runs.
        record: `"frames"`, `"pairs"` or both, to keep more of each run than its row.
        only: Do only the runs that have these values in these columns of `Result.runs`.
        fresh: Discard the folder's earlier results.
        quiet: Print no progress and no notes.

    Raises:
        InputError: The scenario, an option or the folder is wrong. Nothing was run.
        RunError: Some runs failed. If your scheduler raised an exception, that is raised instead.
            Either way the other runs were finished first.
    """
    supervisor, meter = Supervisor(schedulers or {}), Meter(quiet=quiet)
    _check_jobs(jobs, client)
    folder = _Scratch() if out is None else out
    settings = {
        "fresh": fresh,
        "only": [f"{column}={value}" for column, value in (only or {}).items()],
        "record": [record] if isinstance(record, str) else list(record),
        "command": _call_text(supervisor.schedulers),
    }
    overridden = _overridden(scenario, set or {})
    study = _native.Study(overridden, supervisor.factories(), Path(folder).absolute(), settings)
    try:
        for note in study.notes:
            meter.note(note)
        _execute(study, supervisor, meter, jobs, client)
    except KeyboardInterrupt:
        # The study only knows that it was cancelled.
        if supervisor.stop is None:
            raise
    finally:
        meter.clear()
        results = study.finish()
    if supervisor.stop is not None:
        raise supervisor.stop
    result = Result(results, folder)
    if out is not None and results.run_count:
        result.report()
    _raise_failures(results, result, supervisor.raised, is_kept=out is not None)
    return result


def trial(**options: Unpack[Options]) -> Result:
    """Run the standard trial, as `aapn trial` does. It takes the keywords of `run`."""
    return run(_native.Scenario.trial(), **options)


def _check_jobs(jobs: int | None, client: Client | None) -> None:
    if jobs is not None and client is not None:
        raise InputError("jobs has no effect with a client; set the threads of its workers")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}; None uses every processor")


def _overridden(
    scenario: str | os.PathLike[str] | Mapping[str, object] | _native.Scenario,
    values: Mapping[str, object],
) -> _native.Scenario:
    if isinstance(scenario, Mapping):
        scenario = _native.Scenario.from_json(_json.dumps(scenario, "scenario"))
    elif not isinstance(scenario, _native.Scenario):
        scenario = _native.Scenario.read(scenario)
    for key, value in values.items():
        scenario.set(key, _json.dumps(value, key))
    return scenario


def _call_text(schedulers: Schedulers) -> str:
    """The call that repeats the study from within its folder, for the report."""
    names = [
        f"{label!r}: {getattr(scheduler, '__name__', '...')}"
        for label, scheduler in schedulers.items()
    ]
    own = f", schedulers={{{', '.join(names)}}}" if names else ""
    return f"aapn.run('scenario.toml'{own})"


def _execute(
    study: _native.Study,
    supervisor: Supervisor,
    meter: Meter,
    jobs: int | None,
    client: Client | None,
) -> None:
    if client is not None:
        from aapn import _cluster

        _cluster.execute(study, supervisor, meter, client)
    elif jobs == 1:
        study.execute(1, supervisor.control, meter.update)
    else:
        # Only the main thread hears Ctrl-C, so it must stay in Python.
        with concurrent.futures.ThreadPoolExecutor(1) as thread:
            executed = thread.submit(study.execute, jobs, supervisor.control, meter.update)
            try:
                while not concurrent.futures.wait([executed], timeout=0.1).done:
                    pass
            except BaseException:
                supervisor.interrupt()
                raise
        executed.result()


def _raise_failures(
    results: _native.Results, result: Result, raised: BaseException | None, *, is_kept: bool
) -> None:
    failures = results.failures
    if not failures and raised is None:
        return
    lines = [f"{len(failures)} of {len(failures) + results.run_count} runs failed"]
    if is_kept:
        lines[0] += f", and the others are in {results.path}"
    lines += failures[:1]
    if raised is None:
        raise RunError("; the first is ".join(lines), result)
    raised.add_note("; the first is ".join(lines))
    raise raised
