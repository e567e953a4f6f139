//! The parts of the `jahia` model that the scenarios do not reach.

use veilsearch::{Check, Layer, Model};

use crate::common::Wiki;

fn sites() -> Wiki {
    Wiki::new(
        Model::Jahia,
        r#"{"op":"role","name":"reader","permissions":["jcr:read_live"]}
        {"op":"role","name":"editor","permissions":["jcr:modifyProperties_live"],"privileged":true,"external":{"access":{"at":"site","permissions":["open-editor"]}}}
        {"op":"role","name":"chief","parent":"editor","permissions":["publish"]}
        {"op":"doc","id":"/a","parent":"/","kind":"jnt:virtualsite"} {"op":"doc","id":"/b","parent":"/","kind":"jnt:virtualsite"}
        {"op":"doc","id":"one","parent":"/a"} {"op":"doc","id":"two","parent":"/a"} {"op":"doc","id":"tools","parent":"/"}
        {"op":"acl","id":"/a","entries":[{"principal":"group:site-privileged@a","grants":["reader"]}]}
        {"op":"acl","id":"tools","entries":[{"principal":"group:privileged","grants":["reader"]}]}"#,
    )
}

#[test]
fn privileged_groups_and_external_roles_last_as_long_as_a_grant_causes_them() {
    let wiki = sites();
    let rights = || {
        (wiki.found("ana", ""), wiki.can("ana", "open-editor", "/a"), wiki.can("ana", "open-editor", "/b"))
    };
    assert_eq!(rights(), ("".into(), false, false));
    wiki.apply(r#"{"op":"grant","id":"one","principal":"user:ana","grants":["chief"]} {"op":"grant","id":"two","principal":"user:ana","grants":["editor"]}"#);
    assert_eq!(rights(), ("/a one tools two".into(), true, false));
    assert!(!wiki.can("ana", "edit", "/a"), "the external role is not the plain one");

    wiki.apply(r#"{"op":"grant","id":"two","principal":"user:ana","grants":["editor"],"effect":"deny"} {"op":"grant","id":"/a","principal":"user:ana","grants":["chief"],"effect":"deny"}"#);
    assert_eq!(rights(), ("/a one tools two".into(), true, false));
    wiki.apply(r#"{"op":"move","id":"one","parent":"/b"}"#);
    assert_eq!(rights(), ("tools".into(), false, true));
    wiki.apply(r#"{"op":"delete","id":"one"}"#);
    assert_eq!(rights(), ("".into(), false, false));
}

#[test]
fn editing_a_role_or_the_workspace_takes_effect_at_once() {
    let wiki = sites();
    wiki.apply(r#"{"op":"grant","id":"/b","principal":"everyone","grants":["reader"]}"#);
    assert_eq!(wiki.found("", ""), "/b");
    wiki.apply(r#"{"op":"role","name":"reader","permissions":["jcr:read_default"]}"#);
    assert_eq!(wiki.found("", ""), "");
    wiki.apply(r#"{"op":"settings","workspace":"default"}"#);
    assert_eq!(wiki.found("", ""), "/b");
    let removed = wiki.apply(r#"{"op":"role","name":"reader","remove":true}"#);
    assert_eq!(
        (wiki.found("", ""), removed.warnings),
        ("".into(), vec!["the role \"reader\" is not defined, so it gives nothing".into()])
    );
}

#[test]
fn a_language_lies_under_its_workspace_and_parts_do_not_give_the_whole() {
    let wiki = sites();
    wiki.apply(
        r#"{"op":"role","name":"translator","permissions":["jcr:modifyProperties_live_fr","x","y"]} {"op":"permission","name":"xy","includes":["x","y"]}
        {"op":"acl","id":"one","entries":[{"principal":"user:ana","grants":["editor"]},{"principal":"user:bo","grants":["translator"]}]}"#,
    );
    assert!(
        wiki.can("ana", "jcr:modifyProperties_live_de", "one")
            && wiki.can("bo", "jcr:modifyProperties_live_fr", "one")
    );
    assert!(
        !wiki.can("bo", "jcr:modifyProperties_live_de", "one")
            && !wiki.can("bo", "edit", "one")
            && !wiki.can("bo", "xy", "one")
    );
}

#[test]
fn a_refusal_names_the_deny_or_the_break() {
    let wiki = sites();
    wiki.apply(
        r#"{"op":"grant","id":"/","principal":"everyone","grants":["reader"]} {"op":"acl","id":"two","entries":[],"inherit":false}
        {"op":"grant","id":"one","principal":"everyone","grants":["reader"],"effect":"deny"}"#,
    );
    for scope in ["role", "principal"] {
        wiki.apply(&format!(r#"{{"op":"settings","deny_scope":"{scope}"}}"#));
        let first = |id: &str| wiki.viewer("ana").explain(&Check::new("view", id)).unwrap().reasons.remove(0);
        assert_eq!(first("one").message, "one denies the role reader to everyone");
        assert_eq!((first("two").layer, first("two").id), (Layer::Inheritance, Some("two".into())));
    }
}

#[test]
fn bad_records_are_named_with_their_line() {
    let wiki = sites();
    wiki.rejects(
        "\n{\"op\":\"role\",\"name\":\"editor\",\"parent\":\"chief\"}",
        "input:2: the role \"editor\" under \"chief\" would make a cycle",
    );
    wiki.rejects("{\"op\":\"permission\",\"name\":\"a\",\"includes\":[\"b\"]}\n{\"op\":\"permission\",\"name\":\"b\",\"includes\":[\"a\"]}", "input:2: the permission \"b\" would include itself");
    wiki.rejects(r#"{"op":"acl","id":"one","entries":[{"principal":"user:a","grants":["r"]},{"principal":"user:a","grants":["r"],"effect":"deny"}]}"#, "both allows and denies");
    wiki.rejects(r#"{"op":"acl","id":"one","entries":[],"closed":[]}"#, "`closed` belongs to the oak model");
    wiki.rejects(
        r#"{"op":"grant","id":"one","principal":"everyone","grants":["r"],"restrictions":{"rep:glob":""}}"#,
        "`restrictions` belongs to the oak model",
    );
    wiki.rejects(r#"{"op":"macro","key":"sql"}"#, "belongs to the confluence model");
}
