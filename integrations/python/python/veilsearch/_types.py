"""The plain values that the package takes and gives."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta, timezone
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Model: TypeAlias = Literal["confluence", "jahia", "oak", "dokuwiki"]
Record: TypeAlias = Mapping[str, object]
_Value = TypeVar("_Value", bound="DataclassInstance")

EPOCH = datetime.fromtimestamp(0, timezone.utc)
EARLIEST = datetime.min.replace(tzinfo=timezone.utc)
scan_json = vars(json.JSONDecoder())["scan_once"]
"""The part of `json.loads` that is written in C, and that the native part can therefore call."""


@dataclass(frozen=True)
class Entry:
    """One line of an access list. `allow` and `deny` make one."""

    principal: str
    """`user:NAME`, `group:NAME`, `authenticated`, `anonymous`, `everyone` or `nobody`."""
    grants: Sequence[str]
    effect: Literal["allow", "deny"] = "allow"
    restrictions: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """The items that it is limited to, in `oak`."""


def allow(principal: str, *grants: str) -> Entry:
    """Make an entry that gives grants, roles or privileges."""
    return Entry(principal, list(grants))


def deny(principal: str, *grants: str) -> Entry:
    """Make an entry that withholds roles or privileges, in `jahia` and `oak`."""
    return Entry(principal, list(grants), "deny")


class Highlight(NamedTuple):
    """A match, in characters: it is `text[start:end]`."""

    start: int
    end: int


@dataclass(frozen=True)
class Crumb:
    """An ancestor of a hit."""

    id: str
    title: str


@dataclass(frozen=True)
class Section:
    """A stretch of a body, from one heading to the next."""

    title: str
    anchor: str | None


@dataclass(frozen=True)
class Part:
    """A document that counts as a part of a hit, such as a comment or a component."""

    id: str
    kind: str
    title: str
    url: str | None
    author: str | None
    modified: datetime | None


@dataclass(frozen=True)
class Passage:
    """Paragraphs that follow each other in one section of a hit."""

    text: str
    highlights: list[Highlight]
    section: Section | None
    part: Part | None
    url: str | None
    """The closest link to it: to its section, its part or its page."""


@dataclass(frozen=True)
class FacetCount:
    """How many matches have one value of a facet."""

    value: str
    count: int
    title: str | None
    """For a space, its title."""


@dataclass(frozen=True)
class Suggestion:
    """Something to offer while a viewer types."""

    text: str
    kind: Literal["title", "word", "correction"]
    id: str | None = None
    """For a title, its document."""


@dataclass(frozen=True)
class Heading:
    """A line of a body that starts a section."""

    text: str
    line: int = 0
    anchor: str | None = None


@dataclass(frozen=True)
class Doc:
    """What a viewer may read of a document. Its body is plain text."""

    id: str
    kind: str | None = None
    parent: str | None = None
    """`None` if the viewer may not see it."""
    name: str | None = None
    title: str = ""
    body: str = ""
    labels: list[str] = field(default_factory=list)
    fields: dict[str, str | list[str]] = field(default_factory=dict)
    author: str | None = None
    modified_by: str | None = None
    modified: datetime | None = None
    url: str | None = None
    language: str | None = None
    boost: float | None = None
    headings: list[Heading] = field(default_factory=list)
    keywords: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Reason:
    """One test that bears on a `Decision`."""

    layer: str
    """The part of the model that it comes from."""
    passed: bool
    message: str
    id: str | None = None
    """The document that holds the list."""
    grant: str | None = None
    entry: Entry | None = None
    """The deciding entry, if one matched the viewer."""
    through: list[str] = field(default_factory=list)
    """The chain of memberships from the viewer to that entry."""


@dataclass(frozen=True)
class Decision:
    """The answer to a check, with its reasons. It is true if the action is allowed."""

    allowed: bool
    reasons: list[Reason]

    def __bool__(self) -> bool:
        return self.allowed


@dataclass(frozen=True)
class Commit:
    """A batch that is durable, and that every later search in any process obeys."""

    revision: int
    tokenized: int
    """How many documents had new content."""
    removed: int
    unsent: int
    """How many documents a cluster still lacks, because it could not be reached."""
    warnings: list[str]
    """What was accepted but is likely a mistake."""


@dataclass(frozen=True)
class Progress:
    """How far an import has come."""

    records: int
    bytes: int
    total_bytes: int | None


@dataclass(frozen=True)
class Tally:
    """How many things one reason applies to, with the first ten."""

    count: int
    examples: list[str]


@dataclass(frozen=True)
class Summary:
    """What came of reading one source."""

    source: str
    name: str
    """The name by which a sync knows it from one run to the next."""
    format: str
    taken: dict[str, int]
    left_out: dict[str, Tally]
    hidden: dict[str, Tally]
    """What was indexed but closed, because the source withholds it or its permissions are in doubt."""
    guessed: dict[str, Tally]
    notes: list[str]
    base_url: str | None = None
    next_sync: datetime | None = None
    """When something in the source is next published or expires, so that it should be imported again."""


def moment(text: str) -> datetime:
    """Read a time as the index writes it. Python has no years before the first."""
    if text.startswith(("-", "0000")):
        return EARLIEST
    return datetime.fromisoformat(f"{text[:19]}+00:00") + timedelta(seconds=float(f"0{text[19:-1]}"))


def _tallies(tallies: Mapping[str, Any]) -> dict[str, Tally]:
    return {reason: build(Tally, tally) for reason, tally in tallies.items()}


_NESTED: dict[str, Any] = {
    "modified": moment,
    "next_sync": moment,
    "headings": lambda headings: [build(Heading, heading) for heading in headings],
    "reasons": lambda reasons: [build(Reason, reason) for reason in reasons],
    "entry": lambda entry: build(Entry, entry),
    "left_out": _tallies,
    "hidden": _tallies,
    "guessed": _tallies,
}


def build(kind: type[_Value], data: Mapping[str, Any]) -> _Value:
    """Make a value from the JSON of a response."""
    names = (own.name for own in fields(kind) if own.name in data)
    return kind(**{name: _NESTED[name](data[name]) if name in _NESTED else data[name] for name in names})
