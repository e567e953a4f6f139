"""An exception for each kind of failure."""

import re
from typing import ClassVar


class Error(Exception):
    """Any failure of the package. Its message names the place and the cause."""

    code: ClassVar[str] = "error"
    """The name that the HTTP API has for this kind of failure."""
    file: str | None = None
    """The source in which the fault lies, if it lies in one."""
    line: int | None = None
    """The line in that file or, without a file, the record's position in its batch."""

    __module__ = "veilsearch"

    def __init_subclass__(cls) -> None:
        # A traceback should show the name by which it is caught.
        if cls.__module__ == __name__:
            cls.__module__ = "veilsearch"


class BadRecordError(Error, ValueError):
    """A record is malformed or does not fit the index. Its batch is rejected whole."""

    code = "bad_record"


class BadRequestError(Error, ValueError):
    """An argument is wrong, or asks a question that makes no sense in the model."""

    code = "bad_request"


class BadSourceError(Error, ValueError):
    """An export or other source is missing, or cannot be understood."""

    code = "bad_source"


class LimitError(Error, ValueError):
    """Input is past one of the stated limits."""

    code = "limit"


class ForbiddenError(Error):
    """The viewer may not make a submitted change."""

    code = "forbidden"


class BusyError(Error, TimeoutError):
    """Another writer held the index for longer than `write_timeout`."""

    code = "busy"


class NoIndexError(Error):
    """The folder holds no index, or one of another model."""

    code = "no_index"


class NewerFormatError(Error):
    """The index was written by a newer release."""

    code = "newer_format"


class DamagedError(Error):
    """A file of the index fails its checks."""

    code = "damaged"


class ClusterError(Error):
    """The cluster cannot be reached, has failed, or is behind the index."""

    code = "cluster"


class StorageError(Error, OSError):
    """The operating system refused a read or a write."""

    code = "io"


class StaleError(Error):
    """The index does not have the stamp that was asked for."""

    code = "stale"


class ForkError(Error, RuntimeError):
    """This process was forked at a moment that leaves it unable to use an index."""

    code = "fork"


BY_CODE = {kind.code: kind for kind in Error.__subclasses__()}
COLUMN = re.compile(r" at column \d+(?=(, in `.*`)?$)")
"""The native part cuts this from messages, as it is a column of JSON that the caller never saw."""
