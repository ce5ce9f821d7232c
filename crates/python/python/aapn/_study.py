"""Running a scenario."""

from __future__ import annotations

import concurrent.futures
import contextlib
import functools
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from aapn import _native
from aapn._native import InputError
from aapn._own import Own, Supervisor
from aapn._progress import Meter
from aapn._result import Result, RunError
from aapn._scenario import Scratch, Source, overridden, play

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client


class Options(TypedDict, total=False):
    """The keywords of `run`."""

    set: Mapping[str, object] | None
    schedulers: Own | None
    slot_schedulers: Own | None
    predictors: Own | None
    flows: pd.DataFrame | None
    out: str | os.PathLike[str] | None
    jobs: int | None
    client: Client | None
    record: str | Iterable[str]
    only: Mapping[str, object] | None
    fresh: bool
    quiet: bool


def run(
    scenario: Source,
    *,
    set: Mapping[str, object] | None = None,
    schedulers: Own | None = None,
    slot_schedulers: Own | None = None,
    predictors: Own | None = None,
    flows: pd.DataFrame | None = None,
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
            a `Frame`. A class is instantiated once for each run and star, with the options that
            its constructor names, and with `setup` if it names that.
        slot_schedulers: The same for schedulers that take the pending requests, N by N, in each
            slot, and return each source's destination, or -1.
        predictors: Classes with `observe(arrivals)` and `predict()`, by the name with which
            `predictor.model` or a scheduler's `predictor` chooses them.
        flows: A list of flows to play, with the columns of a list's file.
        out: The result folder, whose finished runs are not done again. Without it, the results
            are in a temporary folder that lasts as long as the `Result`.
        jobs: The number of threads; by default, one for each processor. With 1 everything runs
            on the calling thread, where a debugger can follow it.
        client: A Dask client, whose workers then do the runs.
        record: `"frames"`, `"pairs"`, `"flows"` or several, to keep more of each run than its row.
        only: Do only the runs that have these values in these columns of `Result.runs`.
        fresh: Discard the folder's earlier results.
        quiet: Print no progress and no notes.

    Raises:
        InputError: The scenario, an option or the folder is wrong. Nothing was run.
        RunError: Some runs failed. If your scheduler raised an exception, that is raised instead.
            Either way the other runs were finished first.
    """
    return _run(
        scenario,
        None,
        set=set,
        schedulers=schedulers,
        slot_schedulers=slot_schedulers,
        predictors=predictors,
        flows=flows,
        out=out,
        jobs=jobs,
        client=client,
        record=record,
        only=only,
        fresh=fresh,
        quiet=quiet,
    )


def _run(
    scenario: Source,
    aim: Mapping[str, object] | None,
    *,
    set: Mapping[str, object] | None = None,
    schedulers: Own | None = None,
    slot_schedulers: Own | None = None,
    predictors: Own | None = None,
    flows: pd.DataFrame | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    client: Client | None = None,
    record: str | Iterable[str] = (),
    only: Mapping[str, object] | None = None,
    fresh: bool = False,
    quiet: bool = False,
) -> Result:
    """`run`, after tuning if there is an aim."""
    supervisor = Supervisor(
        schedulers=schedulers, slot_schedulers=slot_schedulers, predictors=predictors
    )
    meter = Meter(quiet=quiet)
    _check_jobs(jobs, client)
    folder = Scratch() if out is None else out
    settings = {
        "fresh": fresh,
        "only": [f"{column}={value}" for column, value in (only or {}).items()],
        "record": [record] if isinstance(record, str) else list(record),
        "command": _call_text(supervisor),
        "is_drawn": out is not None,
    }
    scenario = overridden(scenario, set)
    if flows is not None:
        play(flows, scenario, folder)
    path = Path(folder).absolute()
    execute = functools.partial(
        _execute, supervisor=supervisor, meter=meter, jobs=jobs, client=client
    )
    tuner = None
    if aim is None:
        plan = _native.Plan(scenario, supervisor.factories(), supervisor.identities)
    else:
        tuner = _native.Tuner(scenario, supervisor.factories(), supervisor.identities, aim)
        with contextlib.closing(tuner.open(path, settings)) as rounds:
            while words := tuner.advance(rounds):
                meter.begin(words)
                execute(rounds)
        meter.begin(None)
        # A setting under which the user's code raised was passed over.
        supervisor.raised = None
        plan = tuner.tuned()
    study = _native.Study(plan, path, settings)
    try:
        for note in plan.notes + study.notes:
            meter.note(note)
        execute(study)
    finally:
        results = study.finish()
    gains, notes = ("", []) if tuner is None else tuner.finish(results)
    for note in results.notes[len(plan.notes) :] + notes:
        meter.note(note)
    for label in sorted(supervisor.find_changed()):
        warnings.warn(
            f"all runs shared the one object that you gave as {label!r}, and it changed, so its"
            " rows depend on their order; pass its class, of which each run makes its own instance",
            stacklevel=3,
        )
    result = Result(results, folder, gains)
    if out is not None and results.run_count:
        result._redraw(meter)
    _raise_failures(results, result, supervisor.raised, is_kept=out is not None)
    return result


def trial(*, suite: str = "wide-area", tune: bool = False, **options: Unpack[Options]) -> Result:
    """Run a standard trial, `"wide-area"` or `"data-centre"`. It takes the keywords of `run`.

    With `tune`, your own schedulers first get their best settings.
    """
    aim: dict[str, object] = {"metric": None, "conditions": [], "per": None, "is_trial": True}
    return _run(_native.Scenario.trial(suite), aim if tune else None, **options)


def tune(
    scenario: Source,
    *,
    y: str | None = None,
    where: str | Iterable[str] = (),
    per: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find each scheduler's best settings and run the study with them, as `aapn tune` does.

    `Result.tuned` is the scenario with those settings, and `Result.tuning` has all that were
    tried. It also takes the keywords of `run`.

    Args:
        scenario: As for `run`. Its table `tune` lists values to try.
        y: The metric to improve. The default is the study's leading one.
        where: Conditions such as `"loss_pct<0.1"`, which a setting must meet at each point.
        per: A swept key, for each of whose values a scheduler gets a setting.
    """
    conditions = [where] if isinstance(where, str) else list(where)
    aim = {"metric": y, "conditions": conditions, "per": per, "is_trial": False}
    return _run(scenario, aim, **options)


def search(
    scenario: Source,
    *,
    max: str | None = None,
    min: str | None = None,
    between: tuple[float | str, float | str],
    where: str | Iterable[str] = (),
    step: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find a key's largest or smallest value that meets conditions, as `aapn search` does.

    `Result.search` has the answers. It also takes the keywords of `run`.

    Args:
        scenario: As for `run`.
        max: The dotted key whose largest value is wanted.
        min: The key whose smallest is, in place of `max`.
        between: The ends of the range, as numbers or as quantities such as `"1 ms"`.
        where: Conditions such as `"p99_delay_ms<2"` or, relative to a label,
            `"p99_delay_ms<1.05*ideal"`. By default, the network must not saturate.
        step: How exactly to find it. The default is 1 to 2% of the range, or of the value if the
            range has over two decades, and 1 for a count.
    """
    if (max is None) == (min is None) or len(between) != 2:
        raise InputError("give one key, as `max` or as `min`, and two ends as `between`")
    scenario = overridden(scenario, None)
    scenario.search(
        max or min or "",
        max is not None,
        [str(end) for end in between],
        None if step is None else str(step),
        [where] if isinstance(where, str) else list(where),
    )
    return run(scenario, **options)


def _check_jobs(jobs: int | None, client: Client | None) -> None:
    if jobs is not None and client is not None:
        raise InputError("jobs has no effect with a client; set the threads of its workers")
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be 1 or more, not {jobs}; None uses every processor")


def _call_text(supervisor: Supervisor) -> str:
    """The call that repeats the study from within its folder, for the report."""
    arguments = ["'scenario.toml'"]
    for kind, own in supervisor.own.items():
        names = [f"{label!r}: {getattr(code, '__name__', '...')}" for label, code in own.items()]
        arguments += [f"{kind}={{{', '.join(names)}}}"] * bool(names)
    return f"aapn.run({', '.join(arguments)})"


def _execute(
    study: _native.Study,
    supervisor: Supervisor,
    meter: Meter,
    jobs: int | None,
    client: Client | None,
) -> None:
    """Do the study's runs, and raise whatever stopped them."""
    try:
        _hand_out(study, supervisor, meter, jobs, client)
    except KeyboardInterrupt:
        # The study only knows that it was cancelled.
        if supervisor.stop is None:
            raise
    finally:
        meter.clear()
    if supervisor.stop is not None:
        raise supervisor.stop


def _hand_out(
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
