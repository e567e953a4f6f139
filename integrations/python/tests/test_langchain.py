"""The retriever."""

import pytest
from langchain_tests.integration_tests import RetrieversIntegrationTests
from pydantic import ValidationError

from veilsearch.langchain import VeilsearchRetriever


class TestAsLangChainDoes(RetrieversIntegrationTests):
    retriever_constructor = VeilsearchRetriever
    retriever_query_example = "What is the budget?"

    @pytest.fixture(autouse=True)
    def as_cy(self, index):
        self.viewer = index.viewer("cy")

    @property
    def retriever_constructor_params(self):
        return {"viewer": self.viewer}


async def test_it_gives_the_passages_that_its_viewer_may_read(index):
    body = "Nothing to see.\n\n" * 99 + "## Mooring\n\nTie the zeppelin to the mast."
    with index.batch() as batch:
        batch.put("p", "incidents", title="Airships", body=body, format="markdown", url="/p")
    bo, ana = (VeilsearchRetriever(viewer=index.viewer(user), max_chars=50) for user in ["bo", "ana"])
    [document] = await bo.ainvoke("How do I tie a zeppelin?", k=1)
    assert (document.id, document.page_content) == ("p", "Mooring\nTie the zeppelin to the mast.")
    assert [document.metadata[key] for key in ["title", "url", "links"]] == ["Airships", "/p", ["/p#mooring"]]
    assert ana.invoke("zeppelin") == []
    index.apply([{"op": "leave", "group": "sre", "member": "user:bo"}])
    assert bo.invoke("zeppelin") == []


def test_its_filter_binds(index):
    retriever = VeilsearchRetriever(viewer=index.viewer("cy"), filter={"space": iter(["FIN"])})
    assert [document.id for _ in range(2) for document in retriever.invoke("budget")] == ["q3", "q3"]


def test_it_is_bound_to_one_viewer(index):
    retriever = VeilsearchRetriever(viewer=index.viewer("ana"))
    for arguments in [{}, {"viewer": "di"}, {"viewer": index}]:
        with pytest.raises(ValidationError, match="viewer"):
            VeilsearchRetriever(**arguments)
    with pytest.raises(ValidationError, match="frozen"):
        retriever.viewer = index.viewer("di")
    with pytest.raises(TypeError, match="viewer"):
        retriever.invoke("budget", viewer=index.viewer("di"))
