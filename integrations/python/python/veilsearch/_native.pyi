from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, ClassVar, final, overload

from typing_extensions import Self

from ._types import Commit, Crumb, FacetCount, Highlight, Model, Part, Passage, Progress, Section

__all__ = [
    "VERSION",
    "Batch",
    "Hit",
    "Index",
    "Results",
    "Viewer",
    "after_fork_in_child",
    "after_fork_in_parent",
    "before_fork",
    "serve_extractor",
]

VERSION: str

def serve_extractor() -> None: ...
def before_fork(has_own_batch: bool) -> None: ...
def after_fork_in_parent() -> None: ...
def after_fork_in_child() -> None: ...

@final
class Index:
    def __new__(cls, given: Mapping[str, object]) -> Self: ...
    @property
    def path(self) -> str: ...
    @property
    def model(self) -> Model: ...
    def close(self) -> None: ...
    def viewer(self, given: Mapping[str, object]) -> Viewer: ...
    def batch(self) -> Batch: ...
    def respond(self, request: str) -> str: ...

@final
class Viewer:
    def search(self, given: Mapping[str, object]) -> Results: ...

@final
class Batch:
    def add(self, record: str) -> None: ...
    def import_source(self, given: Mapping[str, object]) -> str: ...
    def take_progress(self) -> Progress | None: ...
    def commit(self) -> None: ...
    @property
    def committed(self) -> Commit | None: ...
    def discard(self) -> None: ...

@final
class Results:
    """One page of a search. It depends only on what the viewer may see. Iterating gives its hits."""

    __hash__: ClassVar[None]  # type: ignore[assignment]
    @property
    def total(self) -> int:
        """The exact number of matches, of which `hits` are one page."""
    @property
    def hits(self) -> list[Hit]: ...
    @property
    def facets(self) -> dict[str, list[FacetCount]]:
        """Exact counts over all matches, for each facet asked for."""
    @property
    def facets_with_more(self) -> list[str]:
        """The facets that have more values than `facet_limit`."""
    @property
    def next(self) -> str | None:
        """If more hits follow, the `after` that gets them."""
    @property
    def did_you_mean(self) -> str | None:
        """If nothing matched, a corrected query that does."""
    @property
    def closest(self) -> list[Hit]:
        """If nothing matched, the few documents that come closest."""
    @property
    def incomplete(self) -> bool:
        """Whether a cluster has yet to be sent a document that the viewer may see."""
    @property
    def hints(self) -> list[str]:
        """Sentences for the viewer, about parts of the search that may not do what was meant."""
    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, for JSON or pickle."""
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Hit]: ...
    @overload
    def __getitem__(self, at: int, /) -> Hit: ...
    @overload
    def __getitem__(self, at: slice, /) -> list[Hit]: ...

@final
class Hit:
    """A document that matches, and that the viewer may see. All its text is plain, unless it is named HTML."""

    __hash__: ClassVar[None]  # type: ignore[assignment]
    @property
    def id(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def score(self) -> float: ...
    @property
    def snippet(self) -> str:
        """Text from the body, around the best match."""
    @property
    def highlights(self) -> list[Highlight]:
        """The matches in `snippet`."""
    @property
    def title_highlights(self) -> list[Highlight]: ...
    @property
    def title_html(self) -> str | None:
        """If the search asked for `html`, the escaped title, with each match in a `<mark>`."""
    @property
    def snippet_html(self) -> str | None: ...
    @property
    def part(self) -> Part | None:
        """The comment or component that `snippet` is from, unless it is from the page itself."""
    @property
    def section(self) -> Section | None:
        """The section that `snippet` is from, if the body has headings."""
    @property
    def missing(self) -> list[str]:
        """With `match="best"`, the words of the query that it lacks."""
    @property
    def url(self) -> str | None: ...
    @property
    def modified(self) -> datetime | None: ...
    @property
    def labels(self) -> list[str]: ...
    @property
    def author(self) -> str | None: ...
    @property
    def fields(self) -> dict[str, str | list[str]]:
        """Those of its fields that the search asked for."""
    @property
    def breadcrumb(self) -> list[Crumb]:
        """The ancestors that the viewer may see, from the top down."""
    @property
    def passages(self) -> list[Passage]:
        """If the search asked for `passages`, the best stretches of its text, in their order."""
    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, for JSON or pickle."""
