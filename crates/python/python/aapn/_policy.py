"""A policy, which sees arrays and answers with weights, as a scheduler."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from aapn._frame import Frame
from aapn._native import InputError, Schedule
from aapn._schedule import schedule

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Observation: TypeAlias = "dict[str, NDArray[np.float32]]"
OBSERVED = ("demand", "arrivals", "backlog")
# The largest weight counts as this many slots of demand, since a demand is whole.
_FINEST = 1e6


def observe(frame: Frame) -> Observation:
    return {name: getattr(frame, name).astype("float32") for name in OBSERVED}


def share_out(action: ArrayLike, frame: Frame) -> Schedule:
    """The frame, shared among the pairs as `fma2` would if the weights were their demands."""
    import numpy as np

    weights = np.array(action, dtype=float)
    if weights.shape not in [(frame.nodes,) * 2, (frame.nodes**2,)]:
        raise InputError(
            f"an action is a weight for each of the {frame.nodes} by {frame.nodes} pairs,"
            f" not an array of shape {weights.shape}"
        )
    if not np.isfinite(weights).all():
        raise InputError("the action holds a NaN or an infinity; give finite weights")
    weights = np.maximum(weights.reshape(frame.nodes, -1), 0)
    if not frame.self_traffic:
        np.fill_diagonal(weights, 0)
    demand = np.ceil(weights / (weights.max() or 1) * _FINEST)
    return schedule(
        demand, "fma2", slots=frame.slots, wavelengths=frame.wavelengths, frame=frame.index
    )


def as_scheduler(policy: Callable[[Observation], ArrayLike]) -> Callable[[Frame], Schedule]:
    """A scheduler that acts as `policy` does in an `Env`, for `run` or `trial`."""

    def scheduler(frame: Frame) -> Schedule:
        return share_out(policy(observe(frame)), frame)

    return scheduler
