//! The parts of the `confluence` model that the scenarios do not reach.

use serde_json::json;
use veilsearch::{Check, ErrorKind, Layer, Principal, Subject};

use crate::common::Wiki;

#[test]
fn a_question_that_makes_no_sense_is_an_error_and_an_absent_id_is_denied() {
    let wiki = Wiki::sample();
    let nonsense = [
        Check::new("edit", "/"),
        Check::new("administer", "q3"),
        Check::new("export", "slo-comment"),
        Check::new("create", "launch").kind("page"),
        Check::new("create", "ENG").kind("poem"),
        Check::new("view", "ENG").kind("page"),
        Check::new("view", "q3").field("body"),
        Check::new("fly", "absent"),
    ];
    for check in nonsense {
        assert_eq!(wiki.viewer("di").check(&check).unwrap_err().kind(), ErrorKind::BadRequest, "{check:?}");
    }
    assert!(!wiki.can("di", "view", "absent"));
}

#[test]
fn revoking_never_opens_a_page() {
    let wiki = Wiki::sample();
    wiki.apply(r#"{"op":"revoke","id":"barometer","principal":"group:leadership","grants":["view"]}"#);
    assert_eq!(
        json!(wiki.index.acl("barometer").unwrap().unwrap().acl.entries),
        json!([{"principal":"nobody","grants":["view","edit"]}])
    );
    wiki.apply(r#"{"op":"revoke","id":"barometer","principal":"nobody"} {"op":"group","name":"people","members":[]}"#);
    assert_eq!([wiki.found("di", "radar OR salary"), wiki.found("cy", "radar OR salary")], ["", ""]);
    wiki.apply(r#"{"op":"acl","id":"barometer","entries":[]}"#);
    assert_eq!(wiki.found("cy", "radar"), "barometer barometer-offer");
}

#[test]
fn names_ignore_case_and_unicode_form_but_nothing_else() {
    let wiki = Wiki::open_space(
        r#"{"op":"doc","id":"p","parent":"S"} {"op":"acl","id":"p","entries":[{"principal":"group:R&D: Team, Ä","grants":["view"]}]}
           {"op":"group","name":"r&d: team, a\u0308","members":["user:Zoë","user:Maße"]}"#,
    );
    assert!(wiki.can("ZOE\u{308}", "view", "p"));
    assert!(!wiki.can("zoe", "view", "p") && !wiki.can("masse", "view", "p"));
    assert!(wiki.index.viewer(Subject::user("x").with_groups(["R&D: TEAM, Ä"])).can("view", "p").unwrap());
    assert!(wiki.index.viewer(Subject::user("")).search("").is_err());
}

#[test]
fn an_applications_own_kind_is_searched_and_checked_like_a_page() {
    let wiki = Wiki::sample();
    let board = r#"{"op":"doc","id":"b","parent":"incidents","kind":"board","title":"Sketch"}"#;
    wiki.rejects(board, "input:1: \"b\": the kind \"board\" is not declared");
    wiki.apply(&format!(
        r#"{{"op":"kind","name":"board","parents":["page"],"children":["comment"],"restrictions":true,"actions":{{"edit":"draw","present":"present"}}}}
        {board} {{"op":"doc","id":"c","parent":"b","kind":"comment","body":"sketch"}}
        {{"op":"grant","id":"ENG","principal":"user:di","grants":["draw","present"]}}"#
    ));
    assert_eq!([wiki.found("bo", "sketch"), wiki.found("ana", "sketch")], ["b c", ""]);
    assert!(wiki.can("di", "edit", "b") && wiki.can("di", "present", "b"));
    assert!(!wiki.can("bo", "edit", "b") && !wiki.can("bo", "present", "b"));
    wiki.apply(r#"{"op":"acl","id":"b","entries":[{"principal":"user:di","grants":["view"]}]}"#);
    assert_eq!([wiki.found("bo", "sketch"), wiki.found("di", "sketch")], ["", "b c"]);

    wiki.rejects(r#"{"op":"doc","id":"b2","parent":"ENG","kind":"board"}"#, "cannot live under the space");
    wiki.rejects(
        r#"{"op":"kind","name":"board","remove":true}"#,
        "input:1: \"b\": the kind \"board\" is not declared",
    );
    wiki.rejects(r#"{"op":"kind","name":"page","parents":["blog"]}"#, "built in");
    wiki.rejects(r#"{"op":"kind","name":"form","parents":["pgae"]}"#, "\"pgae\" is not declared");
}

#[test]
fn macro_policy_depends_on_the_page() {
    let wiki = Wiki::sample();
    let policy = "# comment\nsql = engineering, space:FIN\nsql.ds.Live = sre\nsql.ds.* = \\\n  user:ana\nchart = *ANY\nrun.x = *ANY\n";
    assert_eq!(wiki.import(&wiki.write("macro.properties", policy)).unwrap().taken["definitions"], 5);
    let runs =
        |id: &str, key: &str| wiki.ask(json!({"op": "macro", "id": id, "key": key}))["allowed"] == true;

    assert!(runs("q3", "sql") && runs("slo", "chart") && runs("launch", "chart"));
    assert!(!runs("slo-comment", "chart"), "comments are left out by default");
    assert!(!runs("slo", "sql"), "anyone in the space could edit it");
    assert!(!runs("slo", "run.x") && !runs("slo", "other") && !runs("absent", "chart"));
    assert!(runs("incidents", "sql") && runs("incidents", "sql.ds.Live"), "sre is inside engineering");
    assert!(!runs("incidents", "sql.ds.Test") && !runs("q3", "sql.ds.Live"));

    wiki.apply(r#"{"op":"doc","id":"incidents","parent":"ENG","modified_by":"cy"}"#);
    assert!(!runs("incidents", "sql"), "an untrusted user wrote it");
    wiki.apply(r#"{"op":"doc","id":"incidents","parent":"ENG"} {"op":"macro","key":"chart","trusted":["everyone"],"kinds":["comment"]}"#);
    assert!(runs("incidents", "sql") && runs("slo-comment", "chart") && !runs("slo", "chart"));
    wiki.apply(r#"{"op":"grant","id":"incidents","principal":"user:cy","grants":["edit"]} {"op":"macro","key":"chart","remove":true}"#);
    assert!(!runs("incidents", "sql") && !runs("slo-comment", "chart"));
    assert_eq!(wiki.ask(json!({"op": "macro", "id": "ENG", "key": "sql"}))["error"]["code"], "bad_request");
}

#[test]
fn an_explanation_names_the_entry_its_holder_and_the_chain_of_groups() {
    let wiki = Wiki::sample();
    let reasons = |user: &str, id: &str| wiki.viewer(user).explain(&Check::new("view", id)).unwrap().reasons;
    let allowed = reasons("bo", "outage-timeline");
    let layers: Vec<_> =
        allowed.iter().map(|reason| (reason.layer, reason.id.as_deref().unwrap(), reason.passed)).collect();
    assert_eq!(
        layers,
        [
            (Layer::Application, "/", true),
            (Layer::Space, "ENG", true),
            (Layer::Restriction, "incidents", true)
        ]
    );
    assert_eq!(
        json!(allowed[1].through),
        json!(["user:bo", "group:sre", "group:engineering", "group:staff"])
    );
    assert_eq!(allowed[2].entry.as_ref().unwrap().principal, Principal::group("sre"));

    for (user, id, layer) in [
        ("ana", "outage-june", Layer::Restriction),
        ("ana", "q3", Layer::Space),
        ("ed", "setup", Layer::User),
        ("ana", "?", Layer::Document),
    ] {
        assert_eq!(
            reasons(user, id).iter().map(|reason| (reason.layer, reason.passed)).collect::<Vec<_>>(),
            [(layer, false)]
        );
    }
}

#[test]
fn acl_gives_the_own_list_and_the_compiled_rule() {
    assert_eq!(
        Wiki::sample().ask(json!({"op": "acl", "id": "barometer-offer"})),
        json!({"acl": {"id": "barometer-offer", "entries": []}, "ancestors": ["/", "FIN", "barometer"], "read": 4, "rules": [
            {"allow": ["group:wiki-admins", "everyone"]}, {"allow": ["user:cy", "group:finance"]}, {"all": [0, 1]},
            {"allow": ["group:leadership"]}, {"all": [2, 3]}
        ]})
    );
}
