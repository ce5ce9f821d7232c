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

from aapn._native import VERSION as __version__
from aapn._native import InputError, Schedule
from aapn._own import Frame
from aapn._result import Result, RunError, load
from aapn._schedule import schedule
from aapn._study import run, trial

__all__ = [
    "Frame",
    "InputError",
    "Result",
    "RunError",
    "Schedule",
    "__version__",
    "load",
    "run",
    "schedule",
    "trial",
]
