"""The handle through which one user searches and asks."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from . import _native
from ._json import encode, listed
from ._types import Decision, Doc, Record, Suggestion, build


class Viewer:
    """An index as one user may see it. Each call sees the newest commit.

    What `search`, `suggest`, `get` and `visible` return can be shown to that user as it is. `can`, `explain`
    and `permitted` may speak of hidden documents, and are for the application.
    """

    def __init__(self, index: _native.Index, user: str | None, groups: Iterable[str]) -> None:
        self._index, self._user = index, user
        self._identity = {"as": user, "groups": listed(groups)}
        self._native = index.viewer({"user": user, **self._identity})

    @property
    def user(self) -> str | None:
        """Who is looking, or `None` for the anonymous visitor."""
        return self._user

    def search(
        self,
        query: str,
        *,
        match: Literal["all", "best"] = "all",
        filter: Mapping[str, object] | None = None,
        prefix: bool = False,
        fold: bool | None = None,
        limit: int = 10,
        offset: int = 0,
        after: str | None = None,
        sort: Literal["relevance", "date", "oldest", "title", "id"] = "relevance",
        recency: float = 0.0,
        facets: Sequence[str] = (),
        facet_limit: int = 100,
        action: str | None = None,
        passages: int = 0,
        fields: Sequence[str] = (),
        html: bool = False,
        snippets: bool = True,
        breadcrumbs: bool = True,
        corrections: bool = True,
        stamp: str | None = None,
    ) -> _native.Results:
        """Find the documents that match and that the viewer may see. No hit needs checking again.

        Args:
            query: Words, with any of the query syntax. An empty one matches every visible document.
            match: `best` takes a question as people type it. With `all` a hit has every word.
            filter: What every hit must have whatever the query says, such as `{"space": ["ENG", "FIN"]}`.
            prefix: Whether the last word is still being typed.
            fold: Whether comments and components count as their page. By default they do with `best`.
            limit: The most hits to return.
            offset: How many hits to skip.
            after: Continues from the `next` of earlier results.
            sort: The order of hits.
            recency: How much recent documents gain, from 0 to 100.
            facets: What to count the matches by: `label`, `kind`, `space`, `author` or a key of `fields`.
            facet_limit: The most values for each facet.
            action: Keeps only the hits on which the viewer may also do this, such as `edit`.
            passages: The most characters of its best passages to give with each hit.
            fields: The keys of `fields` to give with each hit; `*` is all of them.
            html: Whether hits have their title and snippet as escaped HTML too.
            snippets: Whether hits have a snippet and highlights.
            breadcrumbs: Whether hits have their ancestors.
            corrections: Whether a search that finds nothing looks for `did_you_mean` and `closest`.
            stamp: Makes it raise `StaleError` unless the index has this stamp.
        """
        return self._native.search(
            {
                "query": query,
                "match": match,
                "filter": None if filter is None else encode(filter, "`filter`"),
                "prefix": prefix,
                "fold": fold,
                "limit": limit,
                "offset": offset,
                "after": after,
                "sort": sort,
                "recency": recency,
                "facets": facets,
                "facet_limit": facet_limit,
                "action": action,
                "passages": passages,
                "fields": fields,
                "html": html,
                "snippets": snippets,
                "breadcrumbs": breadcrumbs,
                "corrections": corrections,
                "stamp": stamp,
            }
        )

    def _ask(self, op: str, **keys: object) -> Any:
        return json.loads(self._index.respond(encode({"op": op, **keys, **self._identity}, "a request")))

    def suggest(self, query: str) -> list[Suggestion]:
        """Offer titles and words that complete what has been typed or, failing that, a correction."""
        return [build(Suggestion, own) for own in self._ask("suggest", q=query)["suggestions"]]

    def get(self, id: str) -> Doc | None:
        """Read a document. A hidden one is `None`, as an absent one is."""
        doc = self._ask("get", id=id)["doc"]
        return None if doc is None else build(Doc, doc)

    def visible(self, ids: Iterable[str]) -> list[str]:
        """Keep the ids that the viewer may see, in their order. It can filter what a vector store finds."""
        return list(self._ask("visible", ids=ids)["ids"])

    def can(self, action: str, id: str, *, field: str | None = None, kind: str | None = None) -> bool:
        """Say whether the viewer may do something, such as `edit`, to a document.

        `field` asks about one property, in `oak`. To ask about `create`, give the container and the new `kind`.
        """
        return self._ask("check", action=action, id=id, field=field, kind=kind)["allowed"] is True

    def explain(self, action: str, id: str, *, field: str | None = None, kind: str | None = None) -> Decision:
        """Answer as `can` does, with every entry that was needed or with what blocked the action."""
        return build(Decision, self._ask("check", action=action, id=id, field=field, kind=kind, explain=True))

    def permitted(self, action: str, *, kind: str | None = None, under: str | None = None) -> list[str]:
        """List the ids, sorted, of the documents to which the viewer may do something."""
        return list(self._ask("list", action=action, kind=kind, under=under)["ids"])

    def submit(self, records: Iterable[Record]) -> list[str]:
        """Commit records if the viewer may make every change, or raise `ForbiddenError`. Return warnings."""
        return list(self._ask("submit", records=records).get("warnings", ()))

    def __repr__(self) -> str:
        return f"<Viewer {'anonymous' if self._user is None else repr(self._user)}>"
