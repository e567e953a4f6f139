"""Permission-aware full-text search for wikis.

An `Index` is changed through a `Batch` and read through a `Viewer`. There is no search without a viewer.
"""

import os

from . import _batch, _native
from ._batch import Batch
from ._errors import (
    BadRecordError,
    BadRequestError,
    BadSourceError,
    BusyError,
    ClusterError,
    DamagedError,
    Error,
    ForbiddenError,
    ForkError,
    LimitError,
    NewerFormatError,
    NoIndexError,
    StaleError,
    StorageError,
)
from ._index import Index
from ._native import Hit, Results
from ._types import (
    Commit,
    Crumb,
    Decision,
    Doc,
    Entry,
    FacetCount,
    Heading,
    Highlight,
    Model,
    Part,
    Passage,
    Progress,
    Reason,
    Record,
    Section,
    Suggestion,
    Summary,
    Tally,
    allow,
    deny,
)
from ._viewer import Viewer

__version__: str = _native.VERSION

__all__ = [
    "BadRecordError",
    "BadRequestError",
    "BadSourceError",
    "Batch",
    "BusyError",
    "ClusterError",
    "Commit",
    "Crumb",
    "DamagedError",
    "Decision",
    "Doc",
    "Entry",
    "Error",
    "FacetCount",
    "ForbiddenError",
    "ForkError",
    "Heading",
    "Highlight",
    "Hit",
    "Index",
    "LimitError",
    "Model",
    "NewerFormatError",
    "NoIndexError",
    "Part",
    "Passage",
    "Progress",
    "Reason",
    "Record",
    "Results",
    "Section",
    "StaleError",
    "StorageError",
    "Suggestion",
    "Summary",
    "Tally",
    "Viewer",
    "allow",
    "deny",
]

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_batch.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
