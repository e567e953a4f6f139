//! A guarded move opens nothing: not to others, and not to the viewer who makes it.

use veilsearch::Model;

use crate::common::Wiki;
use crate::submit::{allowed, refused};

fn to(id: &str, parent: &str) -> String {
    format!(r#"{{"op":"move","id":"{id}","parent":"{parent}"}}"#)
}

fn two_spaces(records: &str) -> Wiki {
    Wiki::open_space(&format!(
        r#"{{"op":"grant","id":"S","principal":"user:ana","grants":["edit","remove","attach","remove-own"]}}
        {{"op":"doc","id":"M","parent":"/","kind":"space"}} {{"op":"grant","id":"M","principal":"user:ana","grants":["view","edit"]}}
        {{"op":"doc","id":"P","parent":"S"}} {{"op":"doc","id":"Q","parent":"S"}} {records}"#
    ))
}

#[test]
fn a_restricted_child_cannot_be_carried_into_ones_own_space() {
    let wiki = two_spaces(
        r#"{"op":"doc","id":"C","parent":"P"} {"op":"grant","id":"C","principal":"user:hr","grants":["view"]}"#,
    );
    allowed(&wiki, "ana", &[to("P", "M"), to("P", "S")].join(","));
    wiki.apply(r#"{"op":"grant","id":"M","principal":"user:ana","grants":["administer"]}"#);
    refused(&wiki, "ana", &to("P", "M"));
    allowed(&wiki, "ana", &to("Q", "M"));
    wiki.apply(r#"{"op":"grant","id":"S","principal":"user:ana","grants":["administer"]}"#);
    allowed(&wiki, "ana", &to("P", "M"));
}

#[test]
fn a_kind_that_guards_what_lies_below_is_a_restriction() {
    let wiki = two_spaces(
        r#"{"op":"kind","name":"vault","parents":["space"],"children":["page"],"restrictions":true,"actions":{"view":"see-vault"}}
        {"op":"grant","id":"S","principal":"user:ana","grants":["see-vault"]}
        {"op":"doc","id":"V","parent":"S","kind":"vault"} {"op":"doc","id":"C","parent":"V"}"#,
    );
    refused(&wiki, "ana", &to("C", "S"));
    allowed(&wiki, "ana", &to("P", "V"));
}

#[test]
fn moving_an_attachment_takes_the_right_to_remove_it() {
    let wiki = two_spaces(
        r#"{"op":"doc","id":"theirs","parent":"P","kind":"attachment"} {"op":"doc","id":"hers","parent":"P","kind":"attachment","author":"ana"}"#,
    );
    refused(&wiki, "ana", &to("theirs", "Q"));
    allowed(&wiki, "ana", &to("hers", "Q"));
}

#[test]
fn oak_shows_the_mover_no_hidden_document_or_property() {
    let with_lists = |on_team: &str, on_secret: &str| {
        Wiki::new(
            Model::Oak,
            &format!(
                r#"{{"op":"doc","id":"team","parent":"/"}} {{"op":"doc","id":"home","parent":"/"}} {{"op":"doc","id":"f","parent":"team"}} {{"op":"doc","id":"secret","parent":"f","body":"x"}}
            {{"op":"grant","id":"home","principal":"user:ana","grants":["jcr:read","rep:write"]}}
            {{"op":"grant","id":"team","principal":"everyone","grants":["jcr:write",{on_team}]}} {{"op":"acl","id":"secret","entries":[{on_secret}]}}"#
            ),
        )
    };
    allowed(&with_lists(r#""jcr:read""#, ""), "ana", &to("f", "home"));
    refused(&with_lists(r#""jcr:write""#, ""), "ana", &to("secret", "home"));
    refused(&with_lists(r#""rep:readNodes""#, ""), "ana", &to("f", "home"));
    refused(
        &with_lists(r#""jcr:read""#, r#"{"principal":"everyone","grants":["jcr:all"],"effect":"deny"}"#),
        "ana",
        &to("f", "home"),
    );

    let wiki =
        with_lists(r#""jcr:read""#, r#"{"principal":"user:ana","grants":["jcr:read"],"effect":"deny"}"#);
    wiki.apply(r#"{"op":"grant","id":"home","principal":"user:ana","grants":["jcr:modifyAccessControl"]}"#);
    refused(&wiki, "ana", &to("f", "home"));
}

#[test]
fn jahia_roles_are_not_carried_into_another_site() {
    let wiki = Wiki::new(
        Model::Jahia,
        r#"{"op":"role","name":"editor","permissions":["jcr:read","jcr:removeNode"],"privileged":true}
        {"op":"role","name":"poster","permissions":["jcr:read","jcr:removeNode","jcr:addChildNodes"]}
        {"op":"doc","id":"a","parent":"/","kind":"jnt:virtualsite"} {"op":"doc","id":"b","parent":"/","kind":"jnt:virtualsite"}
        {"op":"doc","id":"edited","parent":"a"} {"op":"doc","id":"posted","parent":"a"} {"op":"doc","id":"drop","parent":"b"}
        {"op":"grant","id":"edited","principal":"user:ana","grants":["editor"]}
        {"op":"grant","id":"posted","principal":"user:ana","grants":["poster"]} {"op":"grant","id":"drop","principal":"user:ana","grants":["poster"]}"#,
    );
    refused(&wiki, "ana", &to("edited", "drop"));
    allowed(&wiki, "ana", &to("edited", "posted"));
    refused(&wiki, "ana", &to("posted", "drop"));
}

#[test]
fn others_pages_cannot_be_carried_out_of_the_space_under_ones_own() {
    let wiki = two_spaces(
        r#"{"op":"revoke","id":"S","principal":"user:ana","grants":["remove"]} {"op":"doc","id":"own","parent":"S","author":"ana"}"#,
    );
    refused(&wiki, "ana", &[to("Q", "own"), to("own", "M")].join(","));
    refused(&wiki, "ana", &[to("own", "M"), to("Q", "own")].join(","));
    allowed(&wiki, "ana", &to("own", "M"));
}

#[test]
fn a_list_that_lets_no_one_read_does_not_outrank_a_deny() {
    let wiki = Wiki::new(
        Model::Oak,
        r#"{"op":"doc","id":"top","parent":"/"} {"op":"doc","id":"a","parent":"top"} {"op":"doc","id":"write","parent":"top"} {"op":"doc","id":"read","parent":"top"}
        {"op":"acl","id":"top","entries":[{"principal":"everyone","grants":["jcr:read"],"effect":"deny"},{"principal":"user:ana","grants":["jcr:read","rep:write"]}]}
        {"op":"grant","id":"write","principal":"user:cy","grants":["rep:write"]} {"op":"grant","id":"read","principal":"user:cy","grants":["jcr:read"]}"#,
    );
    refused(&wiki, "ana", &to("a", "read"));
    allowed(&wiki, "ana", &to("a", "write"));
    allowed(&wiki, "ana", r#"{"op":"delete","id":"write"}, {"op":"delete","id":"a"}"#);
}
