"""A study's jobs on a Dask cluster. Only the calling process touches the result folder."""

from __future__ import annotations

import functools
import pickle
import traceback
import uuid
from typing import NamedTuple

import cloudpickle
from distributed import Client, as_completed

from aapn import _native
from aapn._own import Supervisor
from aapn._progress import Meter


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
def _worker(study: str, schedulers: bytes) -> tuple[_native.Worker, Supervisor]:
    """One worker for each study and process, so that it reads each input file once."""
    supervisor = Supervisor(pickle.loads(schedulers))
    return _native.Worker(supervisor.factories()), supervisor


def _do_job(study: str, schedulers: bytes, job: str) -> tuple[str, _Raised | None]:
    worker, supervisor = _worker(study, schedulers)
    done = worker.run(job, _native.Control())
    return done, None if supervisor.raised is None else _Raised.of(supervisor.raised)


def execute(study: _native.Study, supervisor: Supervisor, meter: Meter, client: Client) -> None:
    """Hand out the jobs and store each as it returns. Dask repeats those of a worker that dies."""
    # Unique, since the same function may have been edited, and a file replaced, since last time.
    name = f"aapn-{uuid.uuid4().hex}"
    do_job = functools.partial(_do_job, name, cloudpickle.dumps(supervisor.schedulers))
    while jobs := study.jobs():
        keys = [f"aapn-{uuid.uuid4().hex}" for _ in jobs]
        futures = client.map(do_job, jobs, key=keys)
        try:
            for count, future in enumerate(as_completed(futures), start=1):
                done, raised = future.result()
                study.store(done)
                future.release()
                if raised is not None and supervisor.raised is None:
                    supervisor.raised = raised.unpack()
                meter.update(count / len(jobs))
        finally:
            for future in futures:
                future.release()
