"""A discrete-event simulator of an agile all-photonic star network.

>>> import aapn
>>> aapn.schedule([[1, 1], [1, 4]], "fma1", slots=10).allocation.tolist()
[[8, 2], [2, 8]]
>>> def mine(frame):
...     want = frame.demand + frame.backlog // 20
...     return aapn.schedule(want, "fma2", slots=frame.slots, frame=frame.index).allocation
>>> scenario = {"schedulers": ["fma2"], "run": {"duration": "5 ms", "replications": 2}}
>>> aapn.run(scenario, schedulers={"mine": mine}).summary["scheduler"].tolist()
['fma2', 'mine']
"""

from typing import TYPE_CHECKING

from aapn._frame import Frame
from aapn._native import VERSION as __version__
from aapn._native import InputError, Schedule
from aapn._policy import as_scheduler
from aapn._result import Result, RunError, load
from aapn._schedule import Scheduler, schedule
from aapn._simulation import Simulation
from aapn._study import run, search, trial, tune

__all__ = [
    "Frame",
    "InputError",
    "Result",
    "RunError",
    "Schedule",
    "Scheduler",
    "Simulation",
    "__version__",
    "as_scheduler",
    "load",
    "run",
    "schedule",
    "search",
    "trial",
    "tune",
]

if TYPE_CHECKING:
    from aapn._env import Env as Env
else:

    def __getattr__(name: str) -> object:
        """`Env` is imported when it is first used, since it alone needs Gymnasium."""
        if name != "Env":
            raise AttributeError(f"module 'aapn' has no attribute {name!r}")
        try:
            from aapn._env import Env
        except ModuleNotFoundError as error:
            raise ImportError("aapn.Env needs Gymnasium: pip install 'aapn[rl]'") from error
        return Env
