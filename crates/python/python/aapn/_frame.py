"""What a frame scheduler is told, and what it answers."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from aapn import _json, _native
from aapn._details import MATRICES, Details, of_backlog_alone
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
    slot_bytes: float = 12_500.0
    """What a slot carries on one wavelength."""
    slot_seconds: float = 1e-5
    keeps_idle_ports: bool = False
    """Whether ports that a slot leaves idle stay connected."""
    packet_switch_share: float = 0.0
    """The rate of the packet switch beside the crossbar over a link's, or 0 if there is none."""
    packet_switch_takes_leftovers: bool = False
    """Whether it takes what the circuits leave over, and not short flows that no frame shows."""
    has_flows: bool = False
    """Whether the traffic is flows."""
    _details: Any = dataclasses.field(default=None, repr=False)

    @property
    def flows(self) -> np.recarray[Any, Any]:
        """The flows that waited at their sources at the end of the reported frame, a row each.

        The columns are `id`, `source`, `destination`, `bytes`, `left` (bytes), `age` (slots),
        `job` and `priority`.
        """
        return cast("np.recarray[Any, Any]", self._detail("flows"))

    @property
    def granted(self) -> NDArray[np.int64]:
        """Each pair's slots in the frames after the reported one."""
        return cast("NDArray[np.int64]", self._detail("granted"))

    @property
    def backlog_by_priority(self) -> dict[int, NDArray[np.float64]]:
        """The backlog of each priority that the traffic has."""
        return dict(self._detail("backlog_by_priority"))

    @property
    def down(self) -> NDArray[np.bool_]:
        """For each node, whether its link to this star is known to be down."""
        return cast("NDArray[np.bool_]", self._detail("down"))

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            # Python comes here only for a field that is unset, as a matrix is until it is read.
            if name not in MATRICES:
                raise AttributeError(f"a Frame has no field {name!r}", name=name, obj=self)
            setattr(self, name, self._details.matrix(name))
            return getattr(self, name)

    def _detail(self, field: str) -> Any:
        return (self._details or of_backlog_alone(self.backlog))[field]


def frame_of(state: tuple[Any, ...], setup: Mapping[str, Any]) -> Frame:
    """A frame from what the native half gives: its number, and what has the other fields."""
    index, details = state
    unset: Any = None
    frame = Frame(index, unset, unset, unset, **setup, _details=Details(details))
    del frame.demand, frame.arrivals, frame.backlog
    return frame


def native_answer(answer: object) -> object:
    """An answer as the native half takes it: an array, a schedule, or JSON."""
    if not isinstance(answer, dict):
        return labelled(answer)[0]
    if answer.keys() == {"allocation"}:
        return labelled(answer["allocation"])[0]
    if "allocation" in answer:
        answer = {**answer, "allocation": _whole(answer["allocation"])}
    return _json.dumps(answer, "a scheduler's answer")


def _whole(allocation: Any) -> object:
    """An allocation as rows of integers, if its numbers are whole."""
    import numpy as np

    slots = np.asarray(labelled(allocation)[0])
    is_whole = slots.dtype.kind == "f" and np.isfinite(slots).all() and not (slots % 1).any()
    return slots.astype(np.int64) if is_whole else slots
