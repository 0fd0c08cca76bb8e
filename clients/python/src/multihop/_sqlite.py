"""Finds out whether an iterator uses a sqlite connection that only this thread may use.

Trying it on another thread would break a generator for good, so this follows its references.
"""

import gc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from types import BuiltinMethodType, CellType, FrameType, GeneratorType, MethodType
from typing import Any

from ._libraries import is_instance

WRAPPERS = (Iterator, tuple, CellType, FrameType, MethodType, BuiltinMethodType)


def belongs_to_this_thread(source: Any, depth: int = 8) -> bool:
    if is_instance(source, "sqlite3", "Cursor", "Connection"):
        with ThreadPoolExecutor(1) as elsewhere:
            return (
                elsewhere.submit(getattr(source, "connection", source).cursor).exception()
                is not None
            )
    return depth > 0 and any(belongs_to_this_thread(part, depth - 1) for part in _parts(source))


def _parts(source: object) -> list[Any]:
    parts = gc.get_referents(source)[:64] if isinstance(source, WRAPPERS) else []
    if isinstance(source, GeneratorType) and (frame := source.gi_frame):
        # The globals and attributes that the generator's code mentions, such as `self.database`.
        scopes = [frame.f_globals, *(getattr(it, "__dict__", {}) for it in frame.f_locals.values())]
        names = frame.f_code.co_names
        parts += [scope[name] for scope in scopes for name in names if name in scope]
    return parts
