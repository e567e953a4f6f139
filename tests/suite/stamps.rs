//! An application that mirrors its wiki can tell whether the index is as it left it.

use serde_json::json;
use veilsearch::{Doc, ErrorKind, Index, Principal, Record, Search, Subject};

use crate::common::Wiki;

fn has_stamp(index: &Index, stamp: &str) -> bool {
    let found = index.viewer(Subject::user("cy")).search(Search::new("budget").stamp(stamp));
    found.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Stale)).is_ok()
}

#[test]
fn a_stamp_lasts_until_the_next_batch() {
    let wiki = Wiki::sample();
    assert!(!has_stamp(&wiki.index, "a") && !has_stamp(&wiki.index, ""));
    wiki.index.apply([Record::stamp("a", None), Doc::page("new", "FIN").into()]).unwrap();
    wiki.index.compact().unwrap();
    wiki.index.reindex().unwrap();
    assert!(has_stamp(&Index::open(wiki.path()).unwrap(), "a") && !has_stamp(&wiki.index, "b"));

    wiki.index.apply([Record::stamp("b", Some("a"))]).unwrap();
    assert!(has_stamp(&wiki.index, "b") && !has_stamp(&wiki.index, "a"));
    wiki.index.apply([Record::join("finance", Principal::user("bo"))]).unwrap();
    assert!(!has_stamp(&wiki.index, "b"));
}

#[test]
fn a_batch_that_follows_another_stamp_is_rejected_whole() {
    let wiki = Wiki::sample();
    wiki.apply(r#"{"op":"stamp","stamp":"a"}"#);
    let late = r#"{"op":"delete","id":"q3"} {"op":"stamp","stamp":"c","after":"b"}"#;
    wiki.rejects(late, "does not have the stamp \"b\"");
    wiki.rejects(r#"{"op":"stamp","stamp":""}"#, "a stamp is empty");
    assert!(has_stamp(&wiki.index, "a"));
    let submitted = wiki.viewer("cy").submit([Record::stamp("d", Some("a"))]);
    assert_eq!(submitted.unwrap_err().kind(), ErrorKind::Forbidden);
}

#[test]
fn an_inventory_has_every_document_with_its_date() {
    let wiki = Wiki::open_space(
        r#"{"op":"doc","id":"b","parent":"S","modified":"2026-01-02"} {"op":"doc","id":"gone","parent":"S"}
           {"op":"doc","id":"a","parent":"S"} {"op":"withhold","id":"a","reason":"a draft"}"#,
    );
    wiki.apply(r#"{"op":"delete","id":"gone"} {"op":"doc","id":"b","parent":"S","modified":"2026-03-04"}"#);
    assert_eq!(
        wiki.ask(json!({"op": "inventory"})),
        json!({"documents": [{"id": "S"}, {"id": "a"}, {"id": "b", "modified": "2026-03-04T00:00:00Z"}]})
    );
}
