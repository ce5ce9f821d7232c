"""A study's bundles on a Dask cluster. Only the calling process touches the result folder."""

from __future__ import annotations

import functools
import pickle
import traceback
import uuid
from typing import NamedTuple

import cloudpickle
from distributed import Client, KilledWorker, as_completed

from aapn import _native
from aapn._own import Supervisor
from aapn._progress import Meter

_KILLED = (
    "its Dask worker died each time that it ran;"
    " look in the worker's log for a crash in your code, or for a lack of memory"
)


class WorkerTraceback(Exception):
    """The traceback of an exception that was raised on a worker."""


class _Raised(NamedTuple):
    """An exception, packed so that one that cannot be unpickled still loses no results."""

    pickled: bytes
    text: str

    @classmethod
    def of(cls, error: BaseException) -> _Raised:
        text = "".join(traceback.format_exception(error))
        try:
            return cls(cloudpickle.dumps(error), text)
        except Exception:
            return cls(b"", text)

    def unpack(self) -> BaseException:
        try:
            error: BaseException = pickle.loads(self.pickled)
        except Exception:
            error = RuntimeError(self.text.splitlines()[-1])
        error.__cause__ = WorkerTraceback(f"\n{self.text}")
        return error


@functools.lru_cache(maxsize=4)
def _worker(study: str, own: bytes) -> tuple[_native.Worker, Supervisor]:
    """One worker for each study and process, so that it reads each input file once."""
    supervisor = Supervisor(**pickle.loads(own))
    return _native.Worker(supervisor.factories()), supervisor


@functools.lru_cache(maxsize=64)
def _control(study: str) -> _native.Control:
    """The flag that stops a study's bundles in this process."""
    return _native.Control()


def _cancel(study: str) -> None:
    _control(study).cancel()


def _do_bundle(study: str, own: bytes, bundle: str) -> tuple[str, _Raised | None, set[str]]:
    worker, supervisor = _worker(study, own)
    done = worker.run(bundle, _control(study))
    raised = None if supervisor.raised is None else _Raised.of(supervisor.raised)
    return done, raised, supervisor.find_changed()


def execute(study: _native.Study, supervisor: Supervisor, meter: Meter, client: Client) -> None:
    """Hand out the bundles and store each as it returns. Dask repeats a dead worker's."""
    # Unique, since the same function may have been edited, and a file replaced, since last time.
    name = f"aapn-{uuid.uuid4().hex}"
    do_bundle = functools.partial(_do_bundle, name, cloudpickle.dumps(supervisor.own))

    def attempt(bundles: list[str]) -> list[str]:
        """Returns the bundles that Dask gave up, since their workers kept dying."""
        keys = [f"aapn-{uuid.uuid4().hex}" for _ in bundles]
        submitted = client.map(do_bundle, bundles, key=keys)
        futures, lost = dict(zip(submitted, bundles, strict=True)), []
        try:
            for count, future in enumerate(as_completed(futures, loop=client.loop), start=1):
                try:
                    done, raised, changed = future.result()
                except KilledWorker:
                    lost.append(futures[future])
                    continue
                study.store(done)
                future.release()
                supervisor.changed |= changed
                if raised is not None and supervisor.raised is None:
                    supervisor.raised = raised.unpack()
                meter.update(count / len(bundles))
        except BaseException:
            # Releasing a bundle does not stop one that has begun.
            client.cancel(list(futures))
            client.run(_cancel, name, on_error="ignore")
            raise
        finally:
            for future in futures:
                future.release()
        return lost

    while bundles := study.bundles():
        # Dask also blames the bundles that shared the culprit's worker, so each run goes alone.
        for run in [run for bundle in attempt(bundles) for run in _native.split(bundle)]:
            if attempt([run]):
                study.lose(run, _KILLED)
