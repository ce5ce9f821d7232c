"""One demand matrix in, one schedule out."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from aapn import _json, _native
from aapn._frame import Frame
from aapn._matrix import labelled

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def schedule(
    matrix: ArrayLike | Mapping[str, object] | str | os.PathLike[str],
    scheduler: str,
    *,
    slots: int | None = None,
    wavelengths: int = 1,
    switch_time: float = 0.0,
    switch_cost: float = 0.0,
    load: float | None = None,
    frame: int = 0,
    **options: object,
) -> _native.Schedule:
    """Schedule one demand matrix, as `aapn schedule` does.

    Args:
        matrix: Slots by source (rows) and destination, or the path of a matrix file.
            A DataFrame or a dict is read as that file would be. Fractions are rounded up.
        scheduler: A name that `aapn list` shows.
        slots: The frame's length. Without it, frame schedulers use 100 and the others build a
            variable-length schedule.
        wavelengths: The wavelengths on each link.
        switch_time: The time that a reconfiguration takes, in slots.
        switch_cost: The cost of a reconfiguration, in rejected slots.
        load: Scales the matrix first, so that its largest line is this share of the frame.
        frame: The frame's number. Pairs take turns at being rounded up, so pass `frame.index`
            from a scheduler of your own.
        **options: The scheduler's options. Write `lambda_` for `lambda`.

    Raises:
        InputError: The matrix, the name or an option is wrong.
    """
    if isinstance(matrix, str | os.PathLike):
        matrix, notes = _native.read_matrix(matrix)
    elif isinstance(matrix, Mapping):
        matrix, notes = _native.read_matrix("the dict", _json.dumps(matrix, "the matrix"))
    else:
        matrix, notes = labelled(matrix)
    settings = {
        "slots": slots,
        "wavelengths": wavelengths,
        "switch_time": switch_time,
        "switch_cost": switch_cost,
        "load": load,
        "frame": frame,
        "options": _encoded(options),
    }
    return _native.solve(matrix, scheduler, settings, notes)


def _encoded(options: Mapping[str, object]) -> str:
    named = {name.removesuffix("_"): value for name, value in options.items()}
    return _json.dumps(named, "options") if named else "{}"


class Scheduler:
    """A built-in frame scheduler that keeps its state, for one run: `answer = scheduler(frame)`.

    It takes a name that `aapn list` shows, and that scheduler's options. A copy starts afresh.
    """

    def __init__(self, name: str, **options: object) -> None:
        self.__setstate__((name, _encoded(options)))

    def __call__(self, frame: Frame) -> _native.Schedule:
        """Schedule the run's next frame."""
        return self._builtin.schedule(frame)

    def __getstate__(self) -> tuple[str, str]:
        return self._recipe

    def __setstate__(self, recipe: tuple[str, str]) -> None:
        self._recipe, self._builtin = recipe, _native.Builtin(*recipe)
