//! The parts of the `oak` model that the scenarios do not reach.

use serde_json::{Value, json};
use veilsearch::{Check, Entry, Layer, Model, Principal, Record, Subject};

use crate::common::Wiki;

fn repository() -> Wiki {
    Wiki::new(
        Model::Oak,
        r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]}]}
        {"op":"doc","id":"/a","parent":"/","title":"Staff list","body":"names","fields":{"salary":"high"}}
        {"op":"doc","id":"/a/b","parent":"/a"} {"op":"doc","id":"/a/b/c","parent":"/a/b"}
        {"op":"group","name":"g1","members":["user:ana"]} {"op":"group","name":"g2","members":["user:ana","user:bo"]}"#,
    )
}

fn entries(wiki: &Wiki, id: &str) -> Value {
    json!(wiki.index.acl(id).unwrap().unwrap().acl.entries)
}

#[test]
fn grant_merges_into_the_entry_that_is_there() {
    let wiki = repository();
    let [g1, g2] = ["g1", "g2"].map(Principal::group);
    let grant = |entry: Entry| wiki.index.apply([Record::grant("/a", entry)]).unwrap();
    grant(Entry::allow(g1.clone(), ["jcr:read"]));
    grant(Entry::deny(g2.clone(), ["jcr:write"]));
    grant(Entry::allow(g1.clone(), ["jcr:write"]));
    assert!(!wiki.can("ana", "jcr:write", "/a"), "the merged entry kept its place, before the deny");

    grant(Entry::allow(g2.clone(), ["jcr:modifyProperties", "jcr:removeNode"]));
    grant(Entry::deny(g1.clone(), ["jcr:read"]).restriction("rep:glob", "/b"));
    assert_eq!(
        entries(&wiki, "/a"),
        json!([
            {"principal": "group:g1", "grants": ["jcr:write", "jcr:read"]},
            {"principal": "group:g2", "grants": ["jcr:addChildNodes", "jcr:removeChildNodes"], "effect": "deny"},
            {"principal": "group:g2", "grants": ["jcr:modifyProperties", "jcr:removeNode"]},
            {"principal": "group:g1", "grants": ["jcr:read"], "effect": "deny", "restrictions": {"rep:glob": "/b"}},
        ])
    );
    wiki.index
        .apply([Record::revoke_all("/a", g2), Record::revoke("/a", g1, ["jcr:read", "jcr:removeNode"])])
        .unwrap();
    assert_eq!(
        entries(&wiki, "/a"),
        json!([{"principal": "group:g1", "grants": ["jcr:modifyProperties", "jcr:addChildNodes", "jcr:removeChildNodes"]}])
    );
}

#[test]
fn only_a_whole_jcr_all_covers_privileges_registered_later() {
    let wiki = repository();
    wiki.apply(
        r#"{"op":"grant","id":"/a","principal":"user:ana","grants":["jcr:all"]} {"op":"grant","id":"/a","principal":"user:bo","grants":["jcr:all"]}
        {"op":"revoke","id":"/a","principal":"user:bo","grants":["jcr:lockManagement"]}
        {"op":"permission","name":"crx:replicate"} {"op":"permission","name":"app:base","abstract":true}
        {"op":"permission","name":"app:publish","includes":["crx:replicate","jcr:read"]}
        {"op":"grant","id":"/a","principal":"user:cy","grants":["app:publish"]}"#,
    );
    assert_eq!(["ana", "bo", "cy"].map(|user| wiki.can(user, "crx:replicate", "/a/b")), [true, false, true]);
    for (record, message) in [
        (r#""name":"crx:replicate","remove":true"#, "cannot be changed or removed"),
        (r#""name":"jcr:fly""#, "reserved prefix"),
        (r#""name":"app:one","includes":["jcr:read"]"#, "at least two"),
        (
            r#""name":"app:same","includes":["rep:readNodes","rep:readProperties"]"#,
            "same leaves as \"jcr:read\"",
        ),
        (r#""name":"app:odd","includes":["jcr:read","app:unknown"]"#, "\"app:unknown\" is not a privilege"),
        (r#""name":"app:loop","includes":["jcr:read","app:loop"]"#, "cycle"),
    ] {
        wiki.rejects(&format!(r#"{{"op":"permission",{record}}}"#), message);
    }
    wiki.rejects(r#"{"op":"grant","id":"/a","principal":"everyone","grants":["app:base"]}"#, "abstract");
}

#[test]
fn the_nearest_closed_group_decides_and_grants_nothing() {
    let wiki = repository();
    wiki.apply(r#"{"op":"acl","id":"/a","entries":[{"principal":"user:bo","grants":["jcr:all"]}],"closed":["group:g1"]} {"op":"acl","id":"/a/b/c","entries":[],"closed":["user:bo"]}"#);
    assert_eq!([wiki.found("ana", ""), wiki.found("bo", ""), wiki.found("", "")], ["/a /a/b", "/a/b/c", ""]);
    assert!(wiki.can("bo", "edit", "/a"), "only reading is closed");
    assert_eq!(
        wiki.viewer("bo").explain(&Check::new("view", "/a/b")).unwrap().reasons[0].layer,
        Layer::ClosedGroup
    );
    wiki.apply(r#"{"op":"acl","id":"/","entries":[]}"#);
    assert_eq!(wiki.found("ana", ""), "");
}

#[test]
fn the_repository_list_stands_apart_from_the_tree() {
    let wiki = repository();
    wiki.apply(r#"{"op":"grant","id":"/","principal":"user:ana","grants":["jcr:all"]} {"op":"grant","id":":repository","principal":"user:bo","grants":["jcr:all"]}"#);
    assert!(wiki.can("bo", "jcr:namespaceManagement", ":repository") && !wiki.can("bo", "jcr:write", "/a"));
    assert!(!wiki.can("ana", "jcr:namespaceManagement", ":repository"));
    assert_eq!(
        (wiki.found("bo", ""), wiki.viewer("bo").get(":repository").unwrap()),
        ("/a /a/b /a/b/c".into(), None)
    );
    wiki.rejects(r#"{"op":"grant","id":":repository","principal":"everyone","grants":["jcr:all"],"restrictions":{"rep:glob":""}}"#, "takes no restrictions");
    wiki.rejects(r#"{"op":"doc","id":"x","parent":":repository"}"#, "cannot have children");
    wiki.rejects(r#"{"op":"delete","id":":repository"}"#, "is not a document");
}

#[test]
fn a_hidden_property_does_not_match_or_show_and_hiding_it_tokenizes_nothing() {
    let wiki = repository();
    assert_eq!(wiki.found("bo", "salary:high names"), "/a");
    let commit = wiki.apply(r#"{"op":"grant","id":"/","principal":"user:bo","grants":["rep:readProperties"],"effect":"deny","restrictions":{"rep:itemNames":["salary","body"]}}"#);
    assert_eq!(commit.tokenized, 0);
    assert_eq!(
        ["salary:high", "names", "staff -salary:high -names"].map(|query| wiki.found("bo", query)),
        ["", "", "/a"]
    );
    assert_eq!(
        wiki.ask(json!({"op": "get", "as": "bo", "id": "/a"})),
        json!({"doc": {"id": "/a", "parent": "/", "kind": "nt:unstructured", "title": "Staff list"}})
    );
    assert_eq!(wiki.found("ana", "salary:high names"), "/a");
    let reason =
        wiki.viewer("bo").explain(&Check::new("view", "/a").field("salary")).unwrap().reasons.remove(0);
    assert_eq!(json!(reason.entry), entries(&wiki, "/")[1]);
}

#[test]
fn a_move_or_rename_resolves_restrictions_again_without_touching_text() {
    let wiki = repository();
    wiki.apply(r#"{"op":"grant","id":"/a","principal":"everyone","grants":["jcr:read"],"effect":"deny","restrictions":{"rep:glob":"/private"}}"#);
    assert_eq!(wiki.apply(r#"{"op":"doc","id":"/a/b","parent":"/a","name":"private"}"#).tokenized, 0);
    assert_eq!(wiki.found("", ""), "/a");
    wiki.apply(r#"{"op":"move","id":"/a/b/c","parent":"/a"}"#);
    assert_eq!(wiki.found("", ""), "/a /a/b/c");
}

#[test]
fn a_glob_that_would_make_a_backtracking_matcher_hang_is_answered() {
    let wiki = repository();
    let glob = format!("{}b", "*a".repeat(20));
    let deny = Entry::deny(Principal::Everyone, ["jcr:read"]).restriction("rep:glob", glob);
    wiki.index
        .apply([Record::grant("/", deny), veilsearch::Doc::new("long", "/").name("a".repeat(1000)).into()])
        .unwrap();
    assert!(wiki.index.viewer(Subject::anonymous()).can("view", "long").unwrap());
}

#[test]
fn bad_records_are_named_with_their_line() {
    let wiki = repository();
    let grant =
        |rest: &str| format!("\n{{\"op\":\"grant\",\"id\":\"/a\",\"principal\":\"everyone\",{rest}}}");
    wiki.rejects(&grant(r#""grants":["view"]"#), "input:2: \"view\" is not a privilege");
    wiki.rejects(
        &grant(r#""grants":["jcr:read"],"restrictions":{"rep:globb":"*"}"#),
        "input:2: \"rep:globb\" is not a restriction",
    );
    wiki.rejects(
        &grant(&format!(r#""grants":["jcr:read"],"restrictions":{{"rep:glob":"{}"}}"#, "*".repeat(21))),
        "more than 20 wildcards",
    );
    wiki.rejects(
        r#"{"op":"acl","id":"/a","entries":[],"inherit":false}"#,
        "`inherit` belongs to the jahia model",
    );
    wiki.rejects(r#"{"op":"settings","deny_scope":"role"}"#, "`deny_scope` belongs to the jahia model");
    wiki.rejects(r#"{"op":"role","name":"r"}"#, "belongs to the jahia model");
}
