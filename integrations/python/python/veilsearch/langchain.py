"""A retriever for LangChain. It needs the extra `langchain`."""

import json
from collections.abc import Mapping
from typing import Any

try:
    from langchain_core.callbacks import AsyncCallbackManagerForRetrieverRun, CallbackManagerForRetrieverRun
    from langchain_core.documents import Document
    from langchain_core.retrievers import BaseRetriever
    from langchain_core.runnables.config import run_in_executor
    from pydantic import ConfigDict, Field, field_validator
except ModuleNotFoundError as missing:
    raise ImportError("veilsearch.langchain needs LangChain: pip install langchain-core") from missing

from . import Hit, Viewer
from ._json import encode

__all__ = ["VeilsearchRetriever"]


def _document(hit: Hit) -> Document:
    passages, modified = hit.passages, hit.modified
    return Document(
        "\n\n".join(passage.text for passage in passages) or hit.title,
        id=hit.id,
        metadata={
            "id": hit.id,
            "title": hit.title,
            "url": hit.url,
            "source": hit.url or hit.id,
            "score": hit.score,
            "modified": modified and modified.isoformat(),
            "sections": list(dict.fromkeys(own.section.title for own in passages if own.section)),
            "links": list(dict.fromkeys(own.url for own in passages if own.url)),
        },
    )


class VeilsearchRetriever(BaseRetriever):
    """Gives a document for each page that best answers a question, among those that one viewer may see.

    Its content is the page's best passages. Make a retriever for each user, which costs nothing.
    """

    model_config = ConfigDict(extra="forbid")

    viewer: Viewer = Field(frozen=True)
    """As whom it searches."""
    k: int = Field(default=4, ge=0)
    """The most pages to return. A call may give another."""
    max_chars: int = Field(default=2000, ge=1)
    """The most characters of passages from each page."""
    filter: Mapping[str, Any] | None = None
    """What every page must have, as in `Viewer.search`."""

    @field_validator("filter")
    @classmethod
    def _copied(cls, given: Mapping[str, Any] | None) -> Any:
        # A generator in it would be used up by the first question.
        return None if given is None else json.loads(encode(given, "`filter`"))

    def _get_relevant_documents(
        self,
        query: str,
        *,
        run_manager: CallbackManagerForRetrieverRun,
        k: int | None = None,
        verbose: bool = False,
    ) -> list[Document]:
        limit = self.k if k is None else k
        results = self.viewer.search(
            query,
            match="best",
            filter=self.filter,
            limit=limit,
            passages=self.max_chars,
            snippets=False,
            breadcrumbs=False,
        )
        # A question that quotes a command's flags excludes the very pages that have them.
        return [_document(hit) for hit in (results.hits or results.closest)[:limit]]

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: AsyncCallbackManagerForRetrieverRun, **options: Any
    ) -> list[Document]:
        return await run_in_executor(
            None, self._get_relevant_documents, query, run_manager=run_manager.get_sync(), **options
        )
