//! Guarded writes: what `submit` lets through, and each way that it must refuse.

use serde_json::{Value, json};
use veilsearch::Model;

use crate::common::Wiki;

fn submit(wiki: &Wiki, user: &str, records: &str) -> Value {
    let records: Value = serde_json::from_str(&format!("[{records}]")).unwrap();
    wiki.ask(json!({"op": "submit", "as": Some(user).filter(|user| !user.is_empty()), "records": records}))
}

#[track_caller]
pub fn allowed(wiki: &Wiki, user: &str, records: &str) {
    assert_eq!(submit(wiki, user, records), json!({"applied": true}));
}

#[track_caller]
pub fn refused(wiki: &Wiki, user: &str, records: &str) -> String {
    let (before, response) = (wiki.exported(), submit(wiki, user, records));
    assert_eq!(response["error"]["code"], "forbidden", "{response}");
    assert_eq!(wiki.exported(), before);
    response["error"]["message"].as_str().unwrap().into()
}

#[test]
fn confluence_judges_each_change_and_one_refusal_rejects_all() {
    let wiki = Wiki::sample();
    let new_page = r#"{"op":"doc","id":"new","parent":"ENG"}"#;
    for user in ["cy", "ed", ""] {
        refused(&wiki, user, new_page);
    }
    assert_eq!(
        refused(&wiki, "bo", &format!(r#"{new_page}, {{"op":"doc","id":"oncall","parent":"PEOPLE"}}"#)),
        "record 2: not allowed to write \"oncall\""
    );
    for records in [
        r#"{"op":"doc","id":"X","parent":"/","kind":"space"}"#,
        r#"{"op":"delete","id":"architecture"}"#,
        r#"{"op":"delete","id":"/"}"#,
        r#"{"op":"doc","id":"slo-comment","parent":"slo","body":"not mine"}"#,
        r#"{"op":"doc","id":"firmware","parent":"architecture","kind":"comment"}"#,
        r#"{"op":"move","id":"firmware","parent":"onboarding"}"#,
        r#"{"op":"move","id":"firmware","parent":"HELP"}"#,
        r#"{"op":"move","id":"oncall","parent":"ENG"}"#,
        r#"{"op":"acl","id":"ENG","entries":[]}"#,
        r#"{"op":"grant","id":"setup","principal":"user:bo","grants":["view"]}"#,
        r#"{"op":"join","group":"finance","member":"user:bo"}"#,
        r#"{"op":"user","name":"ed","active":true}"#,
        r#"{"op":"settings","superusers":["user:bo"]}"#,
        r#"{"op":"macro","key":"sql","trusted":["everyone"]}"#,
        r#"{"op":"kind","name":"form","parents":["page"]}"#,
        r#"{"op":"delete","id":"slo"}, {"op":"doc","id":"slo","parent":"ENG"}"#,
        r#"{"op":"doc","id":"n","parent":"slo","kind":"comment"}, {"op":"delete","id":"n"}, {"op":"doc","id":"n","parent":"slo"}"#,
    ] {
        refused(&wiki, "bo", records);
    }
    allowed(
        &wiki,
        "bo",
        r#"{"op":"move","id":"firmware","parent":"slo"}, {"op":"delete","id":"outage-june"}"#,
    );
    allowed(
        &wiki,
        "admin",
        r#"{"op":"join","group":"finance","member":"user:bo"}, {"op":"acl","id":"barometer","entries":[]}"#,
    );
}

#[test]
fn changes_are_judged_against_the_state_before_the_batch() {
    let wiki = Wiki::sample();
    refused(
        &wiki,
        "admin",
        r#"{"op":"grant","id":"FIN","principal":"user:admin","grants":["view","edit"]}, {"op":"doc","id":"new","parent":"FIN"}"#,
    );
    allowed(
        &wiki,
        "bo",
        r#"{"op":"acl","id":"new","entries":[{"principal":"user:di","grants":["view"]}]}, {"op":"doc","id":"child","parent":"new"}, {"op":"doc","id":"new","parent":"ENG"}"#,
    );
    assert_eq!([wiki.found("bo", "under:new"), wiki.found("di", "under:new")], ["", "child"]);
    allowed(
        &wiki,
        "admin",
        r#"{"op":"doc","id":"X","parent":"/","kind":"space"}, {"op":"acl","id":"X","entries":[{"principal":"everyone","grants":["view"]}]}"#,
    );
}

#[test]
fn a_move_that_sheds_a_restriction_needs_set_permissions() {
    let wiki = Wiki::sample();
    for records in [
        r#"{"op":"move","id":"barometer-offer","parent":"q3"}"#,
        r#"{"op":"doc","id":"barometer-offer","parent":"FIN"}"#,
        r#"{"op":"doc","id":"step","parent":"barometer"}, {"op":"move","id":"barometer-offer","parent":"step"}, {"op":"move","id":"step","parent":"FIN"}"#,
    ] {
        assert!(refused(&wiki, "di", records).contains("`set-permissions`"));
    }
    allowed(
        &wiki,
        "di",
        r#"{"op":"move","id":"barometer","parent":"q3"}, {"op":"move","id":"suppliers","parent":"barometer"}"#,
    );
    allowed(&wiki, "bo", r#"{"op":"move","id":"outage-june","parent":"ENG"}"#);
}

#[test]
fn a_visible_page_that_may_not_be_removed_holds_its_parent() {
    let wiki = Wiki::sample();
    allowed(&wiki, "ana", r#"{"op":"doc","id":"hers","parent":"slo"}"#);
    refused(&wiki, "bo", r#"{"op":"delete","id":"slo"}"#);
    allowed(
        &wiki,
        "ana",
        r#"{"op":"acl","id":"hers","entries":[{"principal":"user:ana","grants":["view"]}]}"#,
    );
    allowed(&wiki, "bo", r#"{"op":"delete","id":"slo"}"#);
}

#[test]
fn author_and_last_editor_cannot_be_forged() {
    let wiki = Wiki::sample();
    allowed(
        &wiki,
        "bo",
        r#"{"op":"doc","id":"new","parent":"ENG","author":"di","modified_by":"di"}, {"op":"doc","id":"firmware","parent":"architecture","author":"bo"}"#,
    );
    let stamps = |id: &str| {
        wiki.viewer("bo").get(id).unwrap().map(|doc| [doc.author.unwrap(), doc.modified_by.unwrap()]).unwrap()
    };
    assert_eq!([stamps("new"), stamps("firmware")], [["bo", "bo"], ["ana", "bo"]]);
}

#[test]
fn a_refusal_does_not_tell_hidden_from_absent() {
    let wiki = Wiki::sample();
    for template in [
        r#"{"op":"delete","id":"ID"}"#,
        r#"{"op":"move","id":"ID","parent":"FIN"}"#,
        r#"{"op":"move","id":"q3","parent":"ID"}"#,
        r#"{"op":"doc","id":"q3","parent":"ID"}"#,
        r#"{"op":"doc","id":"new","parent":"ID"}"#,
        r#"{"op":"doc","id":"new","parent":"ID","kind":"blog"}"#,
        r#"{"op":"acl","id":"ID","entries":[]}"#,
        r#"{"op":"grant","id":"ID","principal":"user:cy","grants":["bogus"]}"#,
        r#"{"op":"revoke","id":"ID","principal":"group:sre"}"#,
    ] {
        let [absent, page, attachment] = ["absent", "incidents", "outage-timeline"]
            .map(|id| refused(&wiki, "cy", &template.replace("ID", id)).replace(id, "ID"));
        assert_eq!([&page, &attachment], [&absent, &absent]);
    }
}

#[test]
fn jahia_asks_for_each_permission_where_it_applies() {
    let wiki = Wiki::new(
        Model::Jahia,
        r#"{"op":"role","name":"editor","permissions":["jcr:read","jcr:modifyProperties","jcr:addChildNodes","jcr:removeNode"]}
        {"op":"role","name":"owner","parent":"editor","permissions":["jcr:modifyAccessControl","site-admin"]} {"op":"role","name":"reader","permissions":["jcr:read"]}
        {"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["reader"]},{"principal":"user:root","grants":["owner"]}]}
        {"op":"doc","id":"open","parent":"/"} {"op":"doc","id":"mine","parent":"/"} {"op":"doc","id":"closed","parent":"mine"} {"op":"doc","id":"inner","parent":"closed"}
        {"op":"acl","id":"mine","entries":[{"principal":"user:ana","grants":["editor"]}]}
        {"op":"acl","id":"closed","inherit":false,"entries":[{"principal":"user:ana","grants":["editor"]},{"principal":"user:root","grants":["owner"]}]}"#,
    );
    allowed(
        &wiki,
        "ana",
        r#"{"op":"doc","id":"new","parent":"mine"}, {"op":"doc","id":"inner","parent":"closed","title":"x"}, {"op":"move","id":"new","parent":"closed"}"#,
    );
    for records in [
        r#"{"op":"doc","id":"x","parent":"open"}"#,
        r#"{"op":"doc","id":"open","parent":"/"}"#,
        r#"{"op":"doc","id":"x","parent":"mine","kind":"jnt:virtualsite"}"#,
        r#"{"op":"delete","id":"open"}"#,
        r#"{"op":"move","id":"open","parent":"mine"}"#,
        r#"{"op":"move","id":"mine","parent":"open"}"#,
        r#"{"op":"move","id":"inner","parent":"mine"}"#,
        r#"{"op":"acl","id":"closed","entries":[]}"#,
        r#"{"op":"role","name":"reader","permissions":["site-admin"]}"#,
        r#"{"op":"permission","name":"jcr:read","includes":["site-admin"]}"#,
    ] {
        refused(&wiki, "ana", records);
    }
    allowed(
        &wiki,
        "root",
        r#"{"op":"move","id":"inner","parent":"mine"}, {"op":"role","name":"other"}, {"op":"acl","id":"open","entries":[],"inherit":false}"#,
    );
    allowed(&wiki, "ana", r#"{"op":"delete","id":"closed"}"#);
}

fn repository() -> Wiki {
    Wiki::new(
        Model::Oak,
        r#"{"op":"doc","id":"/a","parent":"/","title":"A","fields":{"secret":"42","fixed":"1"}} {"op":"doc","id":"/b","parent":"/"}
        {"op":"doc","id":"/a/private","parent":"/a"} {"op":"doc","id":"/a/x","parent":"/a"} {"op":"doc","id":"/a/x/y","parent":"/a/x"}
        {"op":"acl","id":"/","entries":[{"principal":"authenticated","grants":["jcr:read"]},{"principal":"user:root","grants":["jcr:all"]}]}
        {"op":"acl","id":"/a","entries":[{"principal":"user:ana","grants":["jcr:read","rep:write"]},{"principal":"user:bo","grants":["jcr:write"]},
            {"principal":"authenticated","grants":["jcr:read"],"effect":"deny","restrictions":{"rep:glob":"/private"}},
            {"principal":"user:ana","grants":["jcr:read","jcr:modifyProperties"],"effect":"deny","restrictions":{"rep:itemNames":["secret"]}},
            {"principal":"user:ana","grants":["jcr:modifyProperties"],"effect":"deny","restrictions":{"rep:itemNames":["fixed"]}}]}"#,
    )
}

#[test]
fn oak_judges_each_property_and_gives_no_way_to_test_a_guess() {
    let wiki = repository();
    let with = |fields: &str| {
        format!(r#"{{"op":"doc","id":"/a","parent":"/","title":"New","fields":{{{fields}}}}}"#)
    };
    assert_eq!(
        refused(&wiki, "ana", &with(r#""fixed":"1","secret":"42""#)),
        refused(&wiki, "ana", &with(r#""fixed":"1","secret":"41""#))
    );
    refused(&wiki, "ana", &with(r#""fixed":"2""#));
    refused(&wiki, "ana", &with(""));
    refused(&wiki, "cy", r#"{"op":"doc","id":"/b","parent":"/"}"#);
    allowed(&wiki, "ana", &with(r#""fixed":"1""#));
    assert_eq!(wiki.found("root", "title:new secret:42"), "/a", "what she could not see is kept");
}

#[test]
fn oak_follows_its_commit_rules() {
    let wiki = repository();
    for (user, records) in [
        ("bo", r#"{"op":"doc","id":"/a/new","parent":"/a","kind":"nt:folder"}"#),
        ("bo", r#"{"op":"move","id":"/a/x/y","parent":"/a"}"#),
        ("ana", r#"{"op":"doc","id":"/b/new","parent":"/b"}"#),
        ("ana", r#"{"op":"doc","id":"/a/new","parent":"/a","fields":{"fixed":"1"}}"#),
        ("ana", r#"{"op":"doc","id":"/a/oak:index","parent":"/a"}"#),
        ("ana", r#"{"op":"delete","id":"/a"}"#),
        ("ana", r#"{"op":"move","id":"/a/x","parent":"/b"}"#),
        ("ana", r#"{"op":"doc","id":"/a/private","parent":"/a","name":"public"}"#),
        ("ana", r#"{"op":"acl","id":"/a/x","entries":[]}"#),
        ("root", r#"{"op":"permission","name":"app:x"}"#),
        ("root", r#"{"op":"acl","id":":repository","entries":[]}"#),
    ] {
        refused(&wiki, user, records);
    }
    allowed(
        &wiki,
        "bo",
        r#"{"op":"doc","id":"/a/new","parent":"/a","title":"x"}, {"op":"delete","id":"/a/x/y"}"#,
    );
    allowed(
        &wiki,
        "ana",
        r#"{"op":"doc","id":"/a/typed","parent":"/a","kind":"nt:folder"}, {"op":"move","id":"/a/new","parent":"/a/x"}"#,
    );
    allowed(
        &wiki,
        "root",
        r#"{"op":"doc","id":"/a/private","parent":"/a","name":"public"}, {"op":"acl","id":"/a/x","entries":[]}"#,
    );
}

#[test]
fn oak_gives_away_neither_a_hidden_author_nor_the_size_of_hidden_fields() {
    let answers = ["whistleblower", "someone with a much longer name"].map(|author| {
        let wiki = repository();
        wiki.apply(&json!({"op": "doc", "id": "/a/x", "parent": "/a", "language": "fr", "fields": {"author": author, "secret": author.split(' ').collect::<Vec<_>>()}}).to_string());
        wiki.apply(r#"{"op":"grant","id":"/a/x","principal":"user:ana","grants":["rep:readProperties"],"effect":"deny"}"#);
        assert_eq!(wiki.viewer("ana").get("/a/x").unwrap().unwrap().language, None);
        [json!({"author": "whistleblower"}), json!({"many": vec![""; 99_994]})].map(|fields| submit(&wiki, "ana", &json!({"op": "doc", "id": "/a/x", "parent": "/a", "fields": fields}).to_string()))
    });
    assert_eq!(answers[0], answers[1]);
}

#[test]
fn whoever_may_create_a_space_may_give_it_its_first_list() {
    let wiki = Wiki::sample();
    let space = r#"{"op":"doc","id":"N","parent":"/","kind":"space"}, {"op":"grant","id":"N","principal":"user:bo","grants":["view"]}"#;
    refused(&wiki, "bo", space);
    wiki.apply(r#"{"op":"grant","id":"/","principal":"user:bo","grants":["create-space"]}"#);
    allowed(&wiki, "bo", space);
    refused(&wiki, "bo", r#"{"op":"grant","id":"N","principal":"user:bo","grants":["administer"]}"#);
}

#[test]
fn the_anonymous_editor_is_not_trusted_as_a_logged_in_one() {
    let wiki = Wiki::open_space(
        r#"{"op":"grant","id":"S","principal":"everyone","grants":["edit","restrict"]} {"op":"macro","key":"sql","trusted":["authenticated"]}"#,
    );
    let runs = ["", "bo"].map(|user| {
        allowed(&wiki, user, &format!(r#"{{"op":"doc","id":"p{user}","parent":"S"}}, {{"op":"grant","id":"p{user}","principal":"user:ana","grants":["edit"]}}"#));
        wiki.index.macro_allowed(&format!("p{user}"), "sql").unwrap()
    });
    assert_eq!(runs, [false, true]);
}

#[test]
fn no_order_of_records_tells_hidden_from_absent_to_one_who_cannot_create() {
    let wiki = repository();
    wiki.apply(
        r#"{"op":"grant","id":"/a/private","principal":"user:cy","grants":["jcr:all"],"effect":"deny"}"#,
    );
    let records = [
        r#"{"op":"doc","id":"ID"}"#,
        r#"{"op":"doc","id":"ID","parent":"ID"}"#,
        r#"{"op":"doc","id":"ID","parent":"N","name":"a/b"}"#,
        r#"{"op":"doc","id":"ID","parent":"/b","labels":[""]}"#,
        r#"{"op":"doc","id":"N","parent":"ID"}"#,
        r#"{"op":"delete","id":"N"}"#,
        r#"{"op":"move","id":"/b","parent":"N"}"#,
    ];
    for batch in records.iter().flat_map(|first| records.map(|second| [*first, second].join(","))) {
        let [hidden, absent] = ["/a/private", "/a/absent"]
            .map(|id| submit(&wiki, "cy", &batch.replace("ID", id)).to_string().replace(id, "ID"));
        assert_eq!(hidden, absent, "{batch}");
    }
}
