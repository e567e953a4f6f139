"""Python's values as the JSON of records and requests."""

import json
import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timezone

from ._types import Entry, Heading


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.astimezone(timezone.utc).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Entry | Heading):
        return vars(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray | memoryview):
        return list(value)
    raise TypeError(f"{type(value).__name__} is not text, a number, a date or a collection of those")


_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_plain)


def encode(mapping: Mapping[str, object], what: str) -> str:
    """Write a record, a request or a filter. An error names the key that cannot be written."""
    if not isinstance(mapping, Mapping):
        raise TypeError(f"{what} must be a mapping, not {type(mapping).__name__}")
    members = []
    for key, value in mapping.items():
        try:
            members.append(f"{_ENCODER.encode(str(key))}:{_ENCODER.encode(value)}".encode())
        except (TypeError, ValueError) as cause:
            kind = TypeError if isinstance(cause, TypeError) else ValueError
            raise kind(f"`{key}`: {cause}") from cause
    return (b"{%b}" % b",".join(members)).decode()


def without_none(**given: object) -> dict[str, object]:
    """Keep the arguments that were given."""
    return {name: value for name, value in given.items() if value is not None}


def listed(names: Iterable[str]) -> object:
    """Make a list of any collection. A lone string or a mapping is left for the native part to refuse."""
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str | Mapping) else names


def plain_path(path: object) -> object:
    """Spare the native part from calling a `Path`'s Python code."""
    return os.fspath(path) if isinstance(path, os.PathLike) else path
