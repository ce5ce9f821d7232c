"""The fields of a frame that are worked out only when they are read."""

from __future__ import annotations

from typing import Any

MATRICES = ("demand", "arrivals", "backlog")
FIELDS = ("flows", "granted", "backlog_by_priority", "down")
_COLUMNS = ("id", "source", "destination", "bytes", "left", "age", "job", "priority")


class Details:
    """Reads each field from the simulator once. A copy or a pickle is a dict of them all."""

    def __init__(self, native: Any) -> None:
        self._native = native
        self._read: dict[str, Any] = {}

    def __getitem__(self, field: str) -> Any:
        if field not in self._read:
            value = getattr(self._native, field)()
            self._read[field] = _records(value) if field == "flows" else value
        return self._read[field]

    def matrix(self, field: str) -> Any:
        """A new array of the demand, the arrivals or the backlog, which the frame keeps."""
        return getattr(self._native, field)()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ([(field, self[field]) for field in FIELDS],)


def of_backlog_alone(backlog: Any) -> dict[str, Any]:
    """Those of a frame that no simulator made: no flows, no grants and no failures."""
    import numpy as np

    columns = {name: np.zeros(0, float if name == "age" else np.int64) for name in _COLUMNS}
    return {
        "flows": _records(columns),
        "granted": np.zeros(np.shape(backlog), np.int64),
        "backlog_by_priority": {0: backlog},
        "down": np.zeros(len(backlog), bool),
    }


def _records(columns: dict[str, Any]) -> Any:
    import numpy as np

    return np.rec.fromarrays(list(columns.values()), formats=None, names=list(columns))
