//! The parts of a page count as that page.

use serde_json::{Value, json};
use veilsearch::{Match, Model, Record, Search, Settings};

use crate::common::{Wiki, run};

fn discussion() -> Wiki {
    Wiki::open_space(
        r#"{"op":"doc","id":"kettle","parent":"S","title":"Kettle care","body":"Descale it monthly.","modified":"2025-01-01","author":"ana"}
        {"op":"doc","id":"c1","parent":"kettle","kind":"comment","body":"Vinegar works.","modified":"2025-06-01","author":"bo","url":"/c1"}
        {"op":"doc","id":"c2","parent":"c1","kind":"comment","body":"Vinegar dulls copper.","author":"bo"}
        {"op":"doc","id":"c3","parent":"kettle","kind":"comment","body":"Buy pills.","modified":"2026-01-01"}
        {"op":"withhold","id":"c3","reason":"spam"}
        {"op":"doc","id":"pickles","parent":"S","title":"Pickles","body":"Use vinegar.","modified":"2025-03-01"}"#,
    )
}

fn folded(wiki: &Wiki, user: Option<&str>, query: &str) -> Value {
    wiki.ask(json!({"op": "search", "as": user, "q": query, "fold": true, "sort": "date", "facets": ["author", "kind"]}))
}

fn ids(results: &Value) -> String {
    Vec::from_iter(results["hits"].as_array().unwrap().iter().map(|hit| hit["id"].as_str().unwrap()))
        .join(" ")
}

#[test]
fn words_come_from_several_parts_and_the_snippet_names_its_own() {
    let wiki = discussion();
    let results = folded(&wiki, None, "descale vinegar copper");
    let hit = &results["hits"][0];
    assert_eq!(
        json!([results["total"], hit["title"], hit["snippet"], hit["part"], hit["modified"]]),
        json!([1, "Kettle care", "Vinegar dulls copper.", {"id": "c2", "kind": "comment", "title": "", "author": "bo"}, "2025-06-01T00:00:00Z"])
    );
    assert_eq!(folded(&wiki, None, "works")["hits"][0]["part"]["url"], "/c1");
    assert_eq!(folded(&wiki, None, "kettle")["hits"][0].get("part"), None);
    assert_eq!(
        folded(&wiki, None, "vinegar")["facets"],
        json!({"author": [{"value": "ana", "count": 1}, {"value": "bo", "count": 1}], "kind": [{"value": "page", "count": 2}]})
    );
    for (query, expected) in [
        ("vinegar", "kettle pickles"),
        ("vinegar -copper", "pickles"),
        ("pills", ""),
        ("author:bo", "kettle"),
        ("modified:2025-06", "kettle"),
        ("modified:2025-01", ""),
        ("kind:comment", ""),
        ("\"monthly vinegar\"", ""),
    ] {
        assert_eq!(ids(&folded(&wiki, None, query)), expected, "{query}");
    }
    assert_eq!(wiki.viewer("").get("c2").unwrap().unwrap().parent, "c1");
}

#[test]
fn best_folds_unless_it_is_told_not_to_or_asked_for_parts() {
    let (wiki, best) = (discussion(), |query: &str| Search::new(query).matching(Match::Best));
    let total = |search: Search| wiki.viewer("").search(search).unwrap().total;
    let searches =
        [Search::new("vinegar"), best("vinegar"), best("vinegar").fold(false), best("copper kind:comment")];
    assert_eq!(searches.map(total), [3, 2, 3, 1]);
    assert_eq!(wiki.viewer("").search("descale copper").unwrap().closest[0].missing, [""; 0]);

    let printed =
        |flags: &[&str]| run(&[&["search", &wiki.dir(), "copper", "--anonymous"], flags].concat(), "").out;
    assert!(
        printed(&["--fold"]).starts_with("Kettle care") && printed(&["--fold"]).contains("from: comment c2")
    );
    assert!(printed(&["--match", "best", "--no-fold"]).starts_with("(comment)"));

    wiki.index.apply([Settings::new().parts([""; 0])]).unwrap();
    assert_eq!(total(best("vinegar")), 3);
}

fn site(between: &str) -> Wiki {
    let records = r#"{"op":"settings","parts":["text"],"not_pages":["folder"]}
        {"op":"role","name":"reader","permissions":["jcr:read"]}
        {"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["reader"]}]}
        {"op":"doc","id":"home","parent":"/","title":"Home"}
        {"op":"doc","id":"between","parent":"home","kind":"BETWEEN","title":"Merger"}
        {"op":"acl","id":"between","inherit":false,"entries":[{"principal":"user:ana","grants":["reader"]}]}
        {"op":"doc","id":"teaser","parent":"between","kind":"text","body":"soon"}
        {"op":"acl","id":"teaser","entries":[{"principal":"everyone","grants":["reader"]}]}
        {"op":"doc","id":"caption","parent":"teaser","kind":"text","body":"news"}
        {"op":"doc","id":"shared","parent":"/","kind":"folder","title":"Banners"}
        {"op":"doc","id":"banner","parent":"shared","kind":"text","title":"Banner"}"#;
    Wiki::new(Model::Jahia, &records.replace("BETWEEN", between))
}

#[test]
fn a_visible_part_of_something_hidden_stands_alone_whatever_that_is() {
    let [in_page, in_part, in_folder] = ["jnt:page", "text", "folder"].map(site);
    assert_eq!(ids(&folded(&in_page, None, "soon news")), "teaser");
    assert_eq!(folded(&in_page, None, "soon"), folded(&in_part, None, "soon"));
    assert_eq!(folded(&in_page, None, "soon"), folded(&in_folder, None, "soon"));
    assert_eq!(
        [&in_page, &in_part].map(|wiki| ids(&folded(wiki, Some("ana"), "soon news"))),
        ["between", "home"]
    );

    let heading = &folded(&in_part, Some("ana"), "merger")["hits"][0];
    assert_eq!(json!([heading["title"], heading["snippet"]]), json!(["Home", "Merger"]));
    assert_eq!(ids(&folded(&in_part, Some("ana"), "title:merger")), "");
    in_part.index.apply([Record::withhold("teaser", "too soon")]).unwrap();
    assert_eq!(ids(&folded(&in_part, Some("ana"), "soon")), "");
}

#[test]
fn a_folder_is_no_hit_and_a_part_in_it_stands_alone() {
    let wiki = site("text");
    assert_eq!(
        (ids(&folded(&wiki, None, "banner")), wiki.found("", "banner")),
        ("banner".into(), "banner shared".into())
    );
}

#[test]
fn a_page_has_the_title_of_its_content_while_that_may_be_read() {
    let wiki = Wiki::new(
        Model::Oak,
        r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]}]}
        {"op":"doc","id":"/a","parent":"/","kind":"cq:Page"}
        {"op":"doc","id":"/a/jcr:content","parent":"/a","title":"Merger"}
        {"op":"acl","id":"/a/jcr:content","entries":[{"principal":"user:bo","effect":"deny","grants":["rep:readProperties"],"restrictions":{"rep:itemNames":["jcr:title"]}}]}
        {"op":"doc","id":"/a/jcr:content/text","parent":"/a/jcr:content","body":"soon"}
        {"op":"doc","id":"/a/b","parent":"/a","kind":"cq:Page","body":"later"}"#,
    );
    let shown = |user| {
        let [own, below] = ["soon", "later"].map(|query| folded(&wiki, Some(user), query)["hits"][0].clone());
        json!([
            own["id"],
            own["title"],
            below["breadcrumb"][0]["title"],
            folded(&wiki, Some(user), "title:merger")["total"]
        ])
    };
    assert_eq!([shown("ana"), shown("bo")], [json!(["/a", "Merger", "Merger", 1]), json!(["/a", "", "", 0])]);
    assert_eq!(wiki.viewer("ana").get("/a").unwrap().unwrap().title, "");
}
