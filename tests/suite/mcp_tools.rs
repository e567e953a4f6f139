//! The tools of `veilsearch mcp`. The official client tries them in `integrations/python`.

use serde_json::json;
use veilsearch::{Doc, Model, Principal, Record};

use crate::assistant::{Assistant, greeting, tool_call};
use crate::common::{Wiki, run};

#[test]
fn search_gives_passages_with_a_title_and_a_link() {
    let wiki = Wiki::open_space(
        r##"{"op":"doc","id":"S","parent":"/","title":"Plant"}
        {"op":"doc","id":"p","parent":"S","title":"Pump","url":"/p","format":"markdown","body":"# Care\nGrease the valve."}
        {"op":"doc","id":"c","parent":"p","kind":"comment","body":"Which grease?","author":"bo","modified":"2026-06-02"}"##,
    );
    let found = Assistant::new(&wiki, None).call(
        "search",
        json!({"query": "how to grease it", "limit": null, "offset": 0.0, "max_chars": "500"}),
    );
    let passages = json!([
        {"text": "Care\nGrease the valve.", "section": "Care", "url": "/p#care"},
        {"text": "Which grease?", "from": "comment by bo, 2026-06-02"},
    ]);
    let page = json!({"id": "p", "title": "Pump", "kind": "page", "url": "/p", "path": ["Plant"], "modified": "2026-06-02T00:00:00Z", "passages": passages});
    assert_eq!(found, Ok(json!({"total": 1, "results": [page]})));
}

#[test]
fn a_hidden_page_is_an_absent_one_from_the_next_call_on() {
    let wiki = Wiki::sample();
    let mut cy = Assistant::new(&wiki, Some("cy"));
    assert_eq!(cy.call("fetch", json!({"id": "q3"})).unwrap()["title"], "Q3 budget");
    let user = Principal::user("cy");
    wiki.index.apply([Record::leave("finance", user.clone()), Record::revoke_all("FIN", user)]).unwrap();
    let hidden = cy.call("fetch", json!({"id": "q3", "query": "budget"})).unwrap_err();
    assert_eq!(hidden, cy.call("fetch", json!({"id": "q9"})).unwrap_err().replace("q9", "q3"));
    assert_eq!(cy.call("search", json!({"query": "title:q3"})).unwrap()["total"], 0);
}

#[test]
fn no_argument_changes_the_viewer() {
    let wiki = Wiki::sample();
    let mut ana = Assistant::new(&wiki, Some("ana"));
    for (key, value) in
        [("as", json!("di")), ("user", json!("di")), ("groups", json!(["finance"])), ("as", json!(null))]
    {
        for (tool, mut arguments) in [("search", json!({"query": "budget"})), ("fetch", json!({"id": "q3"}))]
        {
            arguments[key] = value.clone();
            assert!(ana.call(tool, arguments).unwrap_err().contains(&format!("unknown key `{key}`")));
        }
    }
}

#[test]
fn a_long_page_is_read_in_stretches_that_add_up_to_it() {
    let (wiki, body) =
        (Wiki::open_space(""), String::from_iter((0..90).map(|nth| format!("Zeile {nth} über 会议室.\n"))));
    let comment = Doc::new("c", "7").kind("comment").body("Noted.");
    wiki.index.apply([Doc::page("7", "S").body(&body), comment]).unwrap();
    let (mut assistant, mut read, mut offset) = (Assistant::new(&wiki, None), String::new(), json!(0));
    while !offset.is_null() {
        let fetched = assistant.call("fetch", json!({"id": 7, "max_chars": 100, "offset": offset})).unwrap();
        let text = fetched["text"].as_str().unwrap();
        offset = fetched["next_offset"].clone();
        assert!(text.chars().count() <= 100 && (text.ends_with('\n') || offset.is_null()));
        assert_eq!(fetched["total_chars"], body.chars().count() + 17);
        read += text;
    }
    assert_eq!(read, format!("{body}\n[comment]\nNoted."));
    assert_eq!(assistant.call("fetch", json!({"id": "c"})).unwrap()["text"], "Noted.");
    assert_eq!(assistant.call("fetch", json!({"id": "7", "offset": 99_999})).unwrap()["text"], "");
}

#[test]
fn passages_of_a_page_come_however_little_of_the_query_it_has() {
    let (wiki, padding) = (Wiki::open_space(""), "Nothing to see.\n".repeat(50));
    let pages = [
        Doc::page("far", "S").body(format!("{padding}Grease the valve.\n{padding}")),
        Doc::page("close", "S").body("valve gasket flange torque wrench"),
    ];
    wiki.index.apply(pages).unwrap();
    let mut assistant = Assistant::new(&wiki, None);
    for query in ["valve gasket flange torque wrench", "valve \"torque wrench\" -grease"] {
        assert_eq!(assistant.call("search", json!({"query": query})).unwrap()["total"], 1);
        let fetched = assistant.call("fetch", json!({"id": "far", "query": query, "max_chars": 20})).unwrap();
        assert_eq!(fetched["passages"], json!([{"text": "Grease the valve."}]));
    }
}

#[test]
fn a_page_of_components_is_fetched_without_what_is_hidden() {
    let wiki = Wiki::new(
        Model::Oak,
        r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]}]}
        {"op":"settings","text_fields":["intro","cost"]}
        {"op":"doc","id":"/p","parent":"/"}
        {"op":"doc","id":"/p/jcr:content","parent":"/p","kind":"cq:PageContent","title":"Trip","fields":{"intro":"Surf.","cost":"Secret."}}
        {"op":"acl","id":"/p","entries":[{"principal":"everyone","grants":["jcr:read"],"effect":"deny","restrictions":{"rep:itemNames":["cost","draft"]}}]}
        {"op":"doc","id":"/p/jcr:content/draft","parent":"/p/jcr:content","body":"Secret too."}
        {"op":"doc","id":"/p/jcr:content/text","parent":"/p/jcr:content","kind":"text","title":"Packing","body":"Bring wax."}"#,
    );
    let fetched = Assistant::new(&wiki, None).call("fetch", json!({"id": "/p"})).unwrap();
    assert_eq!(fetched["title"], "Trip");
    assert_eq!(fetched["text"], "[cq:PageContent]\nSurf.\n\n[text]\nPacking\nBring wax.");
}

#[test]
fn a_bad_call_names_its_cause_and_the_session_goes_on() {
    let wiki = Wiki::sample();
    let mut ana = Assistant::new(&wiki, Some("ana"));
    for (tool, arguments, cause) in [
        ("search", json!({}), "`query`"),
        ("search", json!({"query": ["budget"]}), "`query`"),
        ("search", json!({"query": "budget", "limit": -1}), "`limit`"),
        ("search", json!({"query": "budget", "max_chars": 1_000_000}), "`max_chars` is 1000000"),
        ("search", json!({"query": "a ".repeat(9000)}), "bytes in a query"),
        ("fetch", json!({"id": "slo", "max_chars": 0}), "a whole number from 1"),
        ("fetch", json!({"id": "slo", "query": "budget", "offset": 5}), "not both"),
        ("fetch", json!({"id": "/"}), "there is no page"),
        ("fetch", json!({"id": ""}), "there is no page"),
    ] {
        let failure = ana.call(tool, arguments).unwrap_err();
        assert!(failure.contains(cause), "{failure}");
    }
    assert!(ana.exchange(&tool_call("apply", &json!({}))).contains("there is no tool"));
    ana.send("not JSON");
    assert_eq!(ana.call("fetch", json!({"id": "slo"})).unwrap()["title"], "Error budget");
}

#[test]
fn the_command_needs_a_viewer_and_ends_with_its_input() {
    let wiki = Wiki::sample();
    for arguments in
        [&["mcp", &wiki.dir()][..], &["mcp", &wiki.dir(), "--as", ""], &["mcp", "absent", "--anonymous"]]
    {
        let ran = run(arguments, "");
        assert_eq!((ran.code, ran.out.as_str()), (2, ""));
    }
    assert_eq!(run(&["mcp", &wiki.dir(), "--as", "ana"], "").code, 0);
    let ran = run(&["mcp", &wiki.dir(), "--as", "stranger"], &format!("{}\n", greeting()));
    assert_eq!((ran.code, &ran.json()["result"]["serverInfo"]["name"]), (0, &json!("veilsearch")));
}
