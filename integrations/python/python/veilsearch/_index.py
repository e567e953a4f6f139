"""The handle to an open index."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from . import _extract, _native
from ._batch import Batch
from ._json import encode, plain_path
from ._types import Commit, Model, Record
from ._viewer import Viewer
from ._waiting import wait_for


class Index:
    """A folder of text and permissions under one permission model.

    Any number of threads and processes may use one index at once, and each call sees the newest commit.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        model: Model | None = None,
        *,
        cache_bytes: int | None = None,
        write_timeout: float | None = None,
        threads: int | None = None,
        cluster: str | None = None,
        file_time: float | None = None,
        file_memory: int | None = None,
        file_size: int | None = None,
    ) -> None:
        """Open the index in a folder. With a `model` it must have that one, and is made if there is none.

        Args:
            path: The index's folder.
            model: Whose permission rules it follows.
            cache_bytes: The most memory for what viewers may see: 256 MiB by default.
            write_timeout: The seconds for which a batch waits for another: 60 by default.
            threads: For indexing, and the most for one heavy search: by default one for each core.
            cluster: The URL of an index on OpenSearch or Elasticsearch that is to do the searching.
            file_time: The most seconds for reading one PDF or office file: 60 by default.
            file_memory: The most bytes of memory for that: 1 GiB by default.
            file_size: The bytes of the largest such file to read: 100 MiB by default.
        """
        self._native = _native.Index(
            {
                "path": plain_path(path),
                "model": model,
                "cache_bytes": cache_bytes,
                "write_timeout": write_timeout,
                "threads": threads,
                "cluster": cluster,
                "file_time": file_time,
                "file_memory": file_memory,
                "file_size": file_size,
                "extractor": _extract.command(),
            }
        )

    @property
    def path(self) -> Path:
        """Its folder."""
        return Path(self._native.path)

    @property
    def model(self) -> Model:
        """Whose permission rules it follows."""
        return self._native.model

    def viewer(self, user: str, *, groups: Iterable[str] = ()) -> Viewer:
        """Look at the index as a user. `groups` are those that the index does not know them to be in."""
        if user is None:
            raise TypeError("`user` is None; for the visitor who is not logged in, call anonymous()")
        return Viewer(self._native, user, groups)

    def anonymous(self, *, groups: Iterable[str] = ()) -> Viewer:
        """Look at the index as the visitor who is not logged in."""
        return Viewer(self._native, None, groups)

    def batch(self) -> Batch:
        """Start a set of changes, waiting for any other writer to finish. Use it in a `with` statement."""
        return Batch(wait_for(self._native.batch))

    def apply(self, records: Iterable[Record]) -> Commit:
        """Commit records as one batch."""
        if isinstance(records, Mapping | str):
            raise TypeError(f"`records` must be a list of records, not one {type(records).__name__}")
        with self.batch() as batch:
            for record in records:
                batch.add(record)
            return batch.commit()

    def request(self, request: Mapping[str, object]) -> dict[str, Any]:
        """Answer any JSON request, such as `{"op": "stats"}`, with the application's full authority."""
        response: dict[str, Any] = json.loads(self._native.respond(encode(request, "a request")))
        return response

    def close(self) -> None:
        """Free its memory and files now, rather than when the last viewer is collected."""
        self._native.close()

    def __enter__(self) -> "Index":  # noqa: PYI034 - `Self` takes Python 3.11
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Index({str(self.path)!r}, {self.model!r})"
