"""One demand matrix in, one schedule out."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from aapn import _json, _native

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def schedule(
    matrix: ArrayLike | str | os.PathLike[str],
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
            Fractions are rounded up.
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
    notes: list[str] = []
    if isinstance(matrix, str | os.PathLike):
        matrix, notes = _native.read_matrix(matrix)
    named = {name.removesuffix("_"): value for name, value in options.items()}
    settings = {
        "slots": slots,
        "wavelengths": wavelengths,
        "switch_time": switch_time,
        "switch_cost": switch_cost,
        "load": load,
        "frame": frame,
        "options": _json.dumps(named, "options") if named else "{}",
    }
    return _native.solve(matrix, scheduler, settings, notes)
