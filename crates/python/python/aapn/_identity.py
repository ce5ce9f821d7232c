"""Telling one version of a user's code from another."""

import contextlib
import functools
import hashlib
import types
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

_DEPTH = 12


def identity(code: object) -> str:
    """A digest of a function, a class or an object, with the values that it holds or names."""
    digest = hashlib.sha256()
    inner = code.func if isinstance(code, functools.partial) else code
    for part in _parts(code, {getattr(inner, "__module__", ""), "__main__"}, set(), _DEPTH):
        digest.update(part if isinstance(part, bytes) else part.encode(errors="replace"))
        digest.update(b"\0")
    return digest.hexdigest()


def _parts(it: Any, own: set[str], seen: set[int], depth: int) -> Iterator[str | bytes]:
    yield type(it).__name__
    if isinstance(it, str | bytes | int | float | complex | range | types.NoneType):
        yield repr(it)
    elif hasattr(it, "tobytes") and not isinstance(it, type) and getattr(it, "dtype", 0) != "O":
        yield it.tobytes()
    elif isinstance(it, set | frozenset):
        yield from sorted(repr(list(_parts(item, own, set(), depth // 2))) for item in it)
    elif depth:
        is_code = isinstance(it, type | types.FunctionType | types.CodeType)
        if not (is_code and id(it) in seen):
            seen.update([id(it)] * is_code)
            for member in _members(it, own):
                yield from _parts(member, own, seen, depth - 1)


def _members(it: Any, own: set[str]) -> list[object]:
    """What stands behind an object. The code of libraries counts by its name alone."""
    match it:
        case list() | tuple() | deque():
            return list(it)
        case Mapping():
            return list(it.items())
        case types.CodeType():
            return [it.co_code, it.co_consts, it.co_names]
        case functools.partial():
            return [it.func, it.args, it.keywords]
        case types.MethodType():
            return [it.__func__, it.__self__]
        case staticmethod() | classmethod():
            return [it.__func__]
        case property():
            return [it.fget, it.fset]
        case types.ModuleType():
            return [it.__name__]
        case type() if it.__module__ in own:
            shown = {name: member for name, member in vars(it).items() if name != "__firstlineno__"}
            return [it.__bases__, shown]
        case types.FunctionType() if it.__module__ in own or it.__closure__:
            members = [it.__code__, it.__defaults__, it.__kwdefaults__]
            for cell in it.__closure__ or ():
                with contextlib.suppress(ValueError):
                    members.append(cell.cell_contents)
            names = _names(it.__code__) if it.__module__ in own else []
            return [*members, *(it.__globals__.get(name) for name in names)]
        case type() | types.FunctionType() | types.BuiltinFunctionType():
            return [it.__module__, it.__qualname__]
    with contextlib.suppress(Exception):
        return [type(it), it.__getstate__()]
    return []


def _names(code: types.CodeType) -> list[str]:
    inner = (const for const in code.co_consts if isinstance(const, types.CodeType))
    return [*code.co_names, *(name for const in inner for name in _names(const))]
