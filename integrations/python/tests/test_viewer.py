"""Searching and asking."""

import inspect
import pickle
from datetime import datetime, timezone

import pytest
from conftest import ids

import veilsearch
from veilsearch import Crumb, FacetCount, Section, Suggestion, allow

OPTIONS = [
    {},
    {"match": "best"},
    {"filter": {"space": ["FIN"]}},
    {"prefix": True},
    {"fold": True},
    {"limit": 2},
    {"offset": 2},
    {"after": "0001b7cb1003736c6f"},
    {"sort": "date"},
    {"recency": 50},
    {"facets": ["space"]},
    {"facets": ["space"], "facet_limit": 1},
    {"action": "edit"},
    {"passages": 80},
    {"fields": ["*"]},
    {"html": True},
    {"snippets": False},
    {"breadcrumbs": False},
    {"corrections": False},
]


def test_each_option_does_what_it_does_in_a_request(index):
    answers = []
    for options in OPTIONS:
        answers.append(
            [index.viewer("cy").search(q, **options).to_dict() for q in ["budget", "budg", "budgt"]]
        )
        request = {"op": "search", "as": "cy", **options}
        assert answers[-1] == [index.request({**request, "q": q}) for q in ["budget", "budg", "budgt"]]
        assert answers.count(answers[-1]) == 1, options
    keywords = set(inspect.signature(veilsearch.Viewer.search).parameters)
    assert keywords - {name for options in OPTIONS for name in options} == {"self", "query", "stamp"}
    with pytest.raises(veilsearch.StaleError):
        index.viewer("cy").search("budget", stamp="old")


def test_results_are_typed(index):
    results = index.viewer("cy").search("budget space:FIN", facets=["space"], fields=["status"])
    [hit] = results
    assert (results.total, len(results), results[0], results[:5], results.hits) == (1, 1, hit, [hit], [hit])
    assert results.facets == {"space": [FacetCount("FIN", 1, "Finance")]}
    assert (hit.id, hit.kind, hit.title, hit.author, hit.labels) == (
        "q3",
        "page",
        "Q3 budget",
        "cy",
        ["planning"],
    )
    assert (hit.breadcrumb, hit.fields) == ([Crumb("FIN", "Finance")], {"status": "draft"})
    assert hit.modified == datetime(2026, 6, 20, tzinfo=timezone.utc)
    assert pickle.loads(pickle.dumps(hit.to_dict()))["score"] == hit.score > 0
    assert repr(results).startswith("Results(total=1, hits=[Hit(id='q3', title='Q3 budget'")
    nothing = index.viewer("cy").search("budgt")
    assert (bool(nothing), nothing.did_you_mean, nothing.closest[0].id) == (False, "budget", "slo")


def test_offsets_are_in_characters(index):
    with index.batch() as batch:
        body = "# Größe\n\n🙂 会议室 café 🙂 café"
        batch.put("p", "HELP", title="Ünï 🙂 café", body=body, format="markdown", url="/p")
    [hit] = index.anonymous().search("cafe", passages=100, html=True, filter={"id": "p"})
    [passage] = hit.passages
    marked = [
        (hit.title, hit.title_highlights),
        (hit.snippet, hit.highlights),
        (passage.text, passage.highlights),
    ]
    assert [text[start:end] for text, highlights in marked for start, end in highlights] == ["café"] * 5
    assert hit.title_html == "Ünï 🙂 <mark>café</mark>"
    assert hit.to_dict()["title_highlights"] == [{"start": 6, "end": 10}]
    assert (passage.section, passage.url) == (Section("Größe", "größe"), "/p#gr%C3%B6%C3%9Fe")


def test_a_viewer_sees_only_their_own(index):
    ana, cy = index.viewer("ana"), index.viewer("cy")
    assert (ana.get("q3"), ana.get("absent"), cy.get("q3").title) == (None, None, "Q3 budget")
    assert (ana.suggest("q3"), cy.suggest("q3")[0]) == ([], Suggestion("Q3 budget", "title", "q3"))
    assert cy.visible(id for id in ["slo", "barometer", "absent", "q3"]) == ["slo", "q3"]
    assert cy.permitted("edit", under="FIN") == ["q3", "suppliers"]
    assert ids(index.anonymous().search("budget")) == ["battery"]
    guest = index.viewer("guest", groups=(group for group in ["finance"]))
    assert (guest.can("view", "q3"), guest.search("q3").total) == (True, 1)


def test_an_explanation_is_false_if_it_denies(index):
    denied, allowed = (index.viewer(user).explain("view", "outage-june") for user in ["cy", "bo"])
    assert (bool(denied), [reason.message for reason in denied.reasons]) == (
        False,
        ["incidents restricts view to others"],
    )
    assert allowed
    assert allowed.reasons[-1].entry == allow("group:sre", "view", "edit")
    assert allowed.reasons[-1].through == ["user:bo", "group:sre"]


def test_a_guarded_write_is_the_viewers_own(index):
    record = {"op": "doc", "id": "q4", "parent": "FIN", "title": "Q4"}
    with pytest.raises(veilsearch.ForbiddenError):
        index.viewer("ana").submit([record])
    assert index.viewer("cy").submit([record]) == []
    assert index.viewer("cy").get("q4").author == "cy"


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda index: index.search("budget"), AttributeError, "search"),
        (lambda index: index.request({"op": "search", "q": "budget"}), veilsearch.BadRequestError, "`as`"),
        (lambda index: index.viewer(None), TypeError, "anonymous"),
        (lambda index: index.viewer(7), TypeError, "`user`"),
        (lambda index: index.viewer("").search("budget"), veilsearch.BadRequestError, "name is empty"),
        (lambda index: index.viewer("ana", groups="finance"), TypeError, "`groups`"),
        (lambda index: index.viewer("ana", groups={"finance": False}), TypeError, "`groups`"),
        (
            lambda index: index.anonymous().search("a", passages=True),
            TypeError,
            "`passages` must be a number",
        ),
        (lambda index: index.anonymous().search(b"budget"), TypeError, "`query`"),
        (lambda index: index.anonymous().search("\ud800"), veilsearch.BadRequestError, "`query`"),
        (lambda index: index.anonymous().search("a", groups=["finance"]), TypeError, "groups"),
        (lambda index: index.anonymous().search("a", limit="5"), TypeError, "`limit`"),
        (lambda index: index.anonymous().search("a", limit=-1), veilsearch.BadRequestError, "`limit`"),
        (lambda index: index.anonymous().search("a", limit=5000), veilsearch.LimitError, "`limit`"),
        (lambda index: index.anonymous().search("a", match="most"), veilsearch.BadRequestError, "`best`"),
        (lambda index: index.anonymous().search("a", facets="space"), TypeError, "`facets`"),
        (lambda index: index.anonymous().search("a", recency=float("nan")), ValueError, "`recency`"),
        (lambda index: index.anonymous().search("a", filter="space"), TypeError, "`filter`"),
        (lambda index: index.anonymous().search("a", filter={"space": None}), ValueError, "`space`$"),
        (lambda index: index.anonymous().search("a", filter={"id": object()}), TypeError, "`id`"),
        (lambda index: index.anonymous().visible("q3"), veilsearch.BadRequestError, "sequence, in `ids`"),
        (lambda index: index.anonymous().get(None), veilsearch.BadRequestError, "`id`"),
        (lambda index: index.anonymous().can("fly", "q3"), veilsearch.BadRequestError, "fly"),
        (lambda index: veilsearch.Index(index.path / "absent"), veilsearch.NoIndexError, "absent"),
        (lambda index: veilsearch.Index(index.path, "oak"), veilsearch.NoIndexError, "not oak"),
        (lambda index: veilsearch.Index(index.path, "wiki"), veilsearch.BadRequestError, "wiki"),
        (lambda index: veilsearch.Index(index.path, write_timeout=-1), ValueError, "`write_timeout`"),
        (lambda index: veilsearch.Index(None), TypeError, "`path`"),
        (lambda index: (index.close(), index.anonymous().search("a")), veilsearch.BadRequestError, "closed"),
    ],
)
def test_a_mistake_names_its_cause(index, call, kind, cause):
    with pytest.raises(kind, match=cause):
        call(index)


def test_a_damaged_index_is_an_exception(index):
    index.close()
    for file in (index.path / "text").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    with pytest.raises(veilsearch.DamagedError):
        veilsearch.Index(index.path).anonymous().search("budget")
