"""Schedulers and predictors of your own, as the simulator calls them."""

from __future__ import annotations

import bdb
import copy
import ctypes
import functools
import inspect
import json
import keyword
import threading
import types
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from aapn import _native
from aapn._frame import frame_of, native_answer
from aapn._identity import identity
from aapn._matrix import labelled
from aapn._schedule import Scheduler

Own: TypeAlias = Mapping[str, Any]
"""Functions, classes or objects, by their labels."""

_BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


class Supervisor:
    """Calls users' code for one study, and keeps the first exception that it raises."""

    def __init__(self, **given: Own | None) -> None:
        self.own = {kind: _checked(kind, given.get(kind) or {}) for kind in _STARTS}
        self.control = _native.Control()
        self.raised: BaseException | None = None
        self.stop: BaseException | None = None
        self._busy_threads: set[int] = set()
        self._schedulers = self.own["schedulers"] | self.own["slot_schedulers"]
        self.identities = [
            {label: identity(code) for label, code in own.items()}
            for own in [self._schedulers, self.own["predictors"]]
        ]
        self.changed: set[str] = set()

    def factories(self) -> dict[str, list[tuple[str, Callable[[str], object]]]]:
        """For each kind and label, what starts the code for one run and star."""

        def start(kind: str, code: object, setup: str) -> object:
            return functools.partial(self._guarded, _STARTS[kind](code, json.loads(setup)))

        return {
            kind: [
                (label, functools.partial(self._guarded, start, kind, code))
                for label, code in own.items()
            ]
            for kind, own in self.own.items()
        }

    def find_changed(self) -> set[str]:
        """The labels of the objects that all runs have shared, and that have changed meanwhile."""
        self.changed |= {
            label
            for label, code in self._schedulers.items()
            if not isinstance(code, type | types.FunctionType | functools.partial)
            and identity(code) != self.identities[0][label]
        }
        return self.changed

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


def _checked(kind: str, own: Own) -> dict[str, Any]:
    if not isinstance(own, Mapping):
        raise TypeError(
            f"{kind} maps labels to functions or classes, as in {{'mine': mine}};"
            " choose built-in ones with `set`"
        )
    for label, code in own.items():
        is_predictor = kind == "predictors" and hasattr(code, "predict")
        if not isinstance(label, str) or not (callable(code) or is_predictor):
            raise TypeError(f"{kind}[{label!r}] must be a function or a class, by its label")
    return dict(own)


def _instance(make: Callable[..., Any], setup: dict[str, Any], *, sees_frames: bool = False) -> Any:
    """Gives it the scenario's options as keywords, and `setup` if it asks for that."""
    try:
        parameters = inspect.signature(make).parameters
    except ValueError:
        # A class that inherits a built-in type's constructor has no signature.
        parameters = inspect.Signature().parameters
    names = {name for name, it in parameters.items() if it.kind in _BY_KEYWORD}
    takes_any = any(it.kind is it.VAR_KEYWORD for it in parameters.values())
    # Where nothing else would show an option, passing it makes a misspelt one an error.
    passes_all = takes_any or not (sees_frames or "setup" in names)
    keywords = {}
    for option, value in copy.deepcopy(setup["options"]).items():
        name = f"{option}_" if keyword.iskeyword(option) and f"{option}_" in names else option
        if name in names or passes_all:
            keywords[name] = value
    if "setup" in names:
        keywords["setup"] = types.SimpleNamespace(**setup)
    return make(**keywords)


def _callable(instance: Any) -> Any:
    return instance if callable(instance) else instance.schedule


def _start_frames(code: Any, setup: dict[str, Any]) -> Callable[..., object]:
    if isinstance(code, type):
        code = _callable(_instance(code, setup, sees_frames=True))
    elif isinstance(code, Scheduler):
        code = copy.copy(code)
    return lambda *frame: native_answer(code(frame_of(frame, setup)))


def _start_slots(code: Any, setup: dict[str, Any]) -> Callable[..., object]:
    if isinstance(code, type):
        return functools.partial(_callable(_instance(code, setup)))
    return functools.partial(code, **setup["options"])


def _start_predictor(code: Any, setup: dict[str, Any]) -> Callable[..., object]:
    is_ready = hasattr(code, "predict") and not isinstance(code, type)
    if is_ready and setup["options"]:
        raise TypeError("a predictor that is already made takes no options; pass its class")
    predictor = copy.deepcopy(code) if is_ready else _instance(code, setup)

    def forecast(arrivals: object) -> object:
        predictor.observe(arrivals)
        return labelled(predictor.predict())[0]

    return forecast


_STARTS = {
    "schedulers": _start_frames,
    "slot_schedulers": _start_slots,
    "predictors": _start_predictor,
}
