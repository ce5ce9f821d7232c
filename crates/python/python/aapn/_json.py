"""Python's values as the JSON that the native half takes."""

import json
import os
from collections.abc import Iterable, Mapping

from aapn._matrix import labelled
from aapn._native import InputError


def _plain(value: object) -> object:
    value, _ = labelled(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, set | frozenset | bytes):
        return list(value)
    raise TypeError(f"{value!r} is no number, text, path, list or dict")


_ENCODER = json.JSONEncoder(default=_plain, allow_nan=False)


def dumps(value: object, what: str) -> str:
    """Encode a value, with NumPy's numbers and arrays as plain ones. `what` names it in errors."""
    try:
        return _ENCODER.encode(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}") from None
