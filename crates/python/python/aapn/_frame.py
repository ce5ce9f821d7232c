"""What a frame scheduler is told, and what it answers."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from aapn import _json, _native
from aapn._matrix import labelled

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Answer: TypeAlias = "ArrayLike | _native.Schedule | Mapping[str, object]"


@dataclasses.dataclass(slots=True, eq=False)
class Frame:
    """What a scheduler is told about one frame. Rows are sources, and the arrays are its own."""

    index: int
    """The number of the frame to be scheduled."""
    demand: NDArray[np.int64]
    """That frame's demand, in whole slots: by default its predicted arrivals, or flows' backlog."""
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
    self_traffic: bool = False
    """Whether a node may send to itself."""


def native_answer(answer: object) -> object:
    """An answer as the native half takes it: an array, a schedule, or JSON."""
    if not isinstance(answer, dict):
        return labelled(answer)[0]
    if answer.keys() == {"allocation"}:
        return labelled(answer["allocation"])[0]
    return _json.dumps(answer, "a scheduler's answer")
