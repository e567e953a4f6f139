"""The handle through which changes are made."""

import base64
import functools
import json
import logging
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import Concatenate, Literal, ParamSpec, TypeVar

from . import _native
from ._errors import BadRecordError, BadRequestError
from ._json import encode, listed, plain_path, without_none
from ._types import Commit, Entry, Heading, Progress, Record, Summary, build
from ._waiting import wait_for

_Arguments = ParamSpec("_Arguments")
_Outcome = TypeVar("_Outcome")
_LOG = logging.getLogger("veilsearch")


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.batches: weakref.WeakSet[Batch] = weakref.WeakSet()


_OF_THREAD = _OfThread()


def before_fork() -> None:
    """Close every index. There is no point in waiting for a batch that the forking thread itself has begun."""
    _native.before_fork(any(batch._is_open for batch in _OF_THREAD.batches))


def _step(
    method: Callable[Concatenate["Batch", _Arguments], _Outcome],
) -> Callable[Concatenate["Batch", _Arguments], _Outcome]:
    """Make any exception fail the batch, even one that is caught. A page must not go in without its list."""

    @functools.wraps(method)
    def guarded(batch: "Batch", /, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Outcome:
        if batch._failure is not None:
            raise BadRecordError(f"nothing is committed, since the batch has failed: {batch._failure}")
        try:
            return method(batch, *arguments, **keywords)
        except BaseException as cause:
            if batch._is_open:
                batch._failure = str(cause) or type(cause).__name__
                batch._native.discard()
            raise

    return guarded


class Batch:
    """Changes that take effect together or not at all.

    As a context manager it commits when its block ends, and is discarded if the block raises. After any
    exception from one of its methods it can only fail. It holds the writer's lock, for which a revocation has
    to wait, so a long job should commit in parts.
    """

    def __init__(self, native: _native.Batch) -> None:
        self._native = native
        self._failure: str | None = None
        self._is_discarded = False
        _OF_THREAD.batches.add(self)

    @property
    def _is_open(self) -> bool:
        return self._failure is None and not self._is_discarded and self._native.committed is None

    @property
    def result(self) -> Commit:
        """What was committed, with its warnings."""
        if (commit := self._native.committed) is None:
            raise BadRequestError("the batch has not been committed")
        return commit

    @_step
    def add(self, record: Record) -> None:
        """Add any record, such as `{"op": "user", "name": "ana", "active": False}`."""
        self._native.add(encode(record, "a record"))

    @_step
    def put(
        self,
        id: str,
        parent: str,
        *,
        kind: str | None = None,
        name: str | None = None,
        title: str | None = None,
        body: str | bytes | None = None,
        format: Literal["text", "markdown", "html", "storage", "dokuwiki"] | None = None,
        labels: Iterable[str] | None = None,
        fields: Mapping[str, str | float | bool | Sequence[str]] | None = None,
        author: str | None = None,
        modified_by: str | None = None,
        modified: date | str | float | None = None,
        url: str | None = None,
        language: str | None = None,
        boost: float | None = None,
        headings: Iterable[Heading] | None = None,
        keywords: Iterable[str] | None = None,
    ) -> None:
        """Add a document under `parent`, which is `/` at the top, or replace its content. Its list stays.

        A `body` of bytes is a PDF, office or text file. A `datetime` without a zone is local time.
        """
        content = without_none(body=body, format=format)
        if isinstance(body, bytes):
            if format is not None:
                raise TypeError(f"`body` must be str to be read as {format}; bytes are a file")
            content = {"body": base64.b64encode(body).decode(), "format": "file"}
        details = without_none(
            kind=kind,
            name=name,
            title=title,
            labels=labels,
            fields=fields,
            author=author,
            modified_by=modified_by,
            modified=modified,
            url=url,
            language=language,
            boost=boost,
            headings=headings,
            keywords=keywords,
        )
        self.add({"op": "doc", "id": id, "parent": parent, **content, **details})

    @_step
    def move(self, id: str, parent: str) -> None:
        """Move a document and all below it."""
        self.add({"op": "move", "id": id, "parent": parent})

    @_step
    def delete(self, id: str) -> None:
        """Remove a document, all below it, and their lists."""
        self.add({"op": "delete", "id": id})

    @_step
    def set_acl(
        self,
        id: str,
        entries: Iterable[Entry],
        *,
        inherit: bool | None = None,
        closed: Iterable[str] | None = None,
    ) -> None:
        """Replace a document's list. No entries means no list.

        `inherit=False` breaks inheritance in `jahia`, and `closed` is a closed user group in `oak`.
        """
        self.add({"op": "acl", "id": id, "entries": entries, **without_none(inherit=inherit, closed=closed)})

    @_step
    def grant(self, id: str, entry: Entry) -> None:
        """Add one entry to a document's list, merged as the model says."""
        if not isinstance(entry, Entry):
            raise TypeError(f"`entry` must be an Entry, as allow() makes, not {type(entry).__name__}")
        self.add({"op": "grant", "id": id, **vars(entry)})

    @_step
    def revoke(self, id: str, principal: str, *grants: str) -> None:
        """Take grants from a principal's entries on a document: all of them, if none are named."""
        self.add({"op": "revoke", "id": id, "principal": principal, **without_none(grants=grants or None)})

    @_step
    def set_group(self, group: str, members: Iterable[str]) -> None:
        """Replace a group's members, each of which is `user:NAME` or `group:NAME`."""
        self.add({"op": "group", "name": group, "members": members})

    @_step
    def join(self, group: str, member: str) -> None:
        """Add `user:NAME` or `group:NAME` to a group."""
        self.add({"op": "join", "group": group, "member": member})

    @_step
    def leave(self, group: str, member: str) -> None:
        """Take `user:NAME` or `group:NAME` from a group."""
        self.add({"op": "leave", "group": group, "member": member})

    @_step
    def import_source(
        self,
        path: str | os.PathLike[str],
        *,
        name: str | None = None,
        grant: Iterable[str] = (),
        sync: bool = False,
        force: bool = False,
        base_url: str | None = None,
        encoding: str | None = None,
        time_zone: str | None = None,
        shown_macros: Iterable[str] = (),
        open_html_export: bool = False,
        progress: Callable[[Progress], object] | None = None,
    ) -> Summary:
        """Add all that an export, a folder of pages, a file of groups or a file of records holds.

        Args:
            path: The source. What it is is told from what it holds.
            name: By which a sync knows it from one run to the next, if not by its own.
            grant: The principals who may read a source that does not say so itself.
            sync: Whether to remove what the source gave before and no longer gives.
            force: Whether to go on although it has become empty, or has nothing in common with its namesake.
            base_url: Where its pages are served, for the links of hits.
            encoding: That of CSV, LDIF and pages that are not UTF-8.
            time_zone: That of a Confluence export's dates, where the export does not tell.
            shown_macros: Confluence macros and Hugo shortcodes that show their body to every reader.
            open_html_export: Lets `grant` open a Confluence HTML export, which tells no restrictions.
            progress: Is called several times a second. If it raises, the import stops.
        """
        if progress is not None and not callable(progress):
            raise TypeError(f"`progress` must be callable, not {type(progress).__name__}")
        given = {
            "path": plain_path(path),
            "name": name,
            "grant": listed(grant),
            "sync": sync,
            "force": force,
            "base_url": base_url,
            "encoding": encoding,
            "time_zone": time_zone,
            "shown_macros": listed(shown_macros),
            "open_html_export": open_html_export,
        }

        def report() -> None:
            if progress is not None and (so_far := self._native.take_progress()) is not None:
                progress(so_far)

        self._native.take_progress()
        return build(Summary, json.loads(wait_for(lambda: self._native.import_source(given), report)))

    @_step
    def commit(self) -> Commit:
        """Make the changes durable and visible, and log any warnings.

        After an `Error` the index is as it was. Ctrl-C does not stop a commit, and `result` then has it.
        """
        self._native.commit()
        for warning in self.result.warnings:
            _LOG.warning("%r", warning)
        return self.result

    def discard(self) -> None:
        """Drop the changes, unless they have been committed, and let the next writer in."""
        self._native.discard()
        self._is_discarded = True

    def __enter__(self) -> "Batch":  # noqa: PYI034 - `Self` takes Python 3.11
        return self

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        try:
            if raised is None and not self._is_discarded and self._native.committed is None:
                self.commit()
        finally:
            self.discard()
