"""Schedulers of your own, as the simulator calls them."""

from __future__ import annotations

import bdb
import ctypes
import dataclasses
import functools
import json
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from aapn import _json, _native

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


@dataclasses.dataclass(slots=True, eq=False)
class Frame:
    """What a scheduler is told about one frame. Rows are sources, and the arrays are its own."""

    index: int
    """The number of the frame to be scheduled."""
    demand: NDArray[np.int64]
    """That frame's predicted arrivals, in slots, rounded up."""
    arrivals: NDArray[np.float64]
    """The arrivals of the newest frame reported, `index - lag_frames - 1`, in slots."""
    backlog: NDArray[np.float64]
    """What was queued at the end of that frame, in slots."""
    nodes: int
    slots: int
    """The slots in a frame, on each wavelength."""
    wavelengths: int = 1
    lag_frames: int = 0
    """The frames that pass between the one reported and the one scheduled."""
    star: int = 0
    """Which of the network's stars is being scheduled."""
    reconfiguration_slots: float = 0.0
    """For how long a changed connection carries nothing."""
    seed: int = 0
    """The seed for any random choices, the same in every frame of a run and star."""
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    """The options that the scenario gives this scheduler."""
    protocol: int = 1
    """The version of the external schedulers' protocol, whose fields these are."""


Answer: TypeAlias = "ArrayLike | _native.Schedule | Mapping[str, object]"
Scheduler: TypeAlias = Callable[[Frame], Answer] | type
Schedulers: TypeAlias = Mapping[str, Scheduler]


class Supervisor:
    """Calls users' schedulers for one study, and keeps the first exception that they raise."""

    def __init__(self, schedulers: Schedulers) -> None:
        if not isinstance(schedulers, Mapping):
            raise TypeError(
                "schedulers maps labels to functions or classes, as in {'mine': mine};"
                " choose built-in ones with set={'schedulers': [...]}"
            )
        for label, scheduler in schedulers.items():
            if not isinstance(label, str) or not callable(scheduler):
                raise TypeError(
                    f"schedulers[{label!r}] must be a function or a class, by its label"
                )
        self.schedulers = dict(schedulers)
        self.control = _native.Control()
        self.raised: BaseException | None = None
        self.stop: BaseException | None = None
        self._busy_threads: set[int] = set()

    def factories(self) -> list[tuple[str, Callable[[str], object]]]:
        """For each label, what starts the scheduler for one run and star."""
        return [
            (label, functools.partial(self._guarded, _start, scheduler, self._guarded))
            for label, scheduler in self.schedulers.items()
        ]

    def interrupt(self) -> None:
        """Stop the study, even where a scheduler on another thread is in an endless loop."""
        self.control.cancel()
        for thread in list(self._busy_threads):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
            )

    def _guarded(self, function: Callable[..., object], *arguments: object) -> object:
        thread = threading.get_ident()
        try:
            self._busy_threads.add(thread)
            return function(*arguments)
        except BaseException as error:
            # Ctrl-C, sys.exit and leaving the debugger are meant for the whole study.
            if isinstance(error, bdb.BdbQuit) or not isinstance(error, Exception):
                self.stop = error
                self.control.cancel()
            elif self.raised is None:
                self.raised = error
            raise
        finally:
            self._busy_threads.discard(thread)


def _start(scheduler: Scheduler, guarded: Callable[..., object], setup_json: str) -> object:
    function = scheduler
    if isinstance(scheduler, type):
        instance = scheduler()
        function = instance if callable(instance) else instance.schedule
    return functools.partial(guarded, _answer, function, json.loads(setup_json))


def _answer(function: Callable[[Frame], object], setup: dict[str, Any], *frame: Any) -> object:
    answer = function(Frame(*frame, **setup))
    if not isinstance(answer, dict):
        return answer
    if answer.keys() == {"allocation"}:
        return answer["allocation"]
    return _json.dumps(answer, "a scheduler's answer")
