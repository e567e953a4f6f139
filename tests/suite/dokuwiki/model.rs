//! What the model does besides deciding, which `real` leaves to DokuWiki to judge.

use serde_json::json;
use veilsearch::{Check, Doc, DokuwikiAccess, ErrorKind, Index, Model, NameMatching, Record, Subject};

use crate::common::{Wiki, ask, exported};

const RULES: &str = "# sample\n*\t@ALL\t1\n*  @user  2 # all staff\nhr:* @user 0\nhr:* @ALL 0\nhr:* @hr 4\nhr:* ana 1\n\
                     home:* @ALL 0\nhome:%USER%:* %USER% 16\n";

fn access() -> DokuwikiAccess {
    let users = DokuwikiAccess::new(RULES).user("ana", ["user"]).user("di", ["user", "hr"]);
    users.user("root", ["admin"]).superuser("@admin").hidepages("^:(?!hr:).*sidebar$")
}

fn with_pages(ids: &str) -> Wiki {
    let wiki = Wiki::empty(Model::Dokuwiki);
    let pages = ids.split(' ').map(|id| Doc::new(id, "/").body("tide").into());
    wiki.index.apply(pages.chain([Record::from(access())])).unwrap();
    wiki
}

#[test]
fn an_explanation_quotes_the_deciding_line() {
    let wiki = with_pages("start hr:pay home:bo:notes");
    let why = |user: &str, action: &str, id: &str| {
        let decision = wiki.viewer(user).explain(&Check::new(action, id)).unwrap();
        Vec::from_iter(decision.reasons.into_iter().map(|reason| reason.message)).join("; ")
    };
    assert_eq!(why("ana", "view", "start"), "line 3 of acl.auth.php, `* @user 2`, decides, and allows view");
    assert_eq!(
        why("ana", "edit", "hr:pay"),
        "line 7 of acl.auth.php, `hr:* ana 1`, decides, and does not allow edit"
    );
    assert_eq!(
        why("bo", "edit", "home:bo:notes"),
        "line 9 of acl.auth.php, `home:%USER%:* %USER% 16`, decides, and allows edit"
    );
    assert_eq!(why("root", "edit", "hr:pay"), "group:admin is one of the superusers");
    wiki.index.apply([DokuwikiAccess::new("hr:* @hr 1")]).unwrap();
    assert_eq!(
        why("ana", "view", "hr:pay"),
        "no line of acl.auth.php for this id or its namespaces names the viewer"
    );
    wiki.index.apply([access().useacl(false)]).unwrap();
    assert_eq!(why("root", "delete", "hr:pay"), "`useacl` is off, which does not allow delete");
}

#[test]
fn a_hidden_page_is_read_but_never_found() {
    let wiki = with_pages("start sidebar hr:sidebar _media/sidebar");
    for user in ["root", "di"] {
        assert_eq!(wiki.found(user, "*"), "_media/sidebar hr:sidebar start");
        wiki.index.apply([Doc::new(format!("{user}:sidebar"), "/").title("Tide")]).unwrap();
        assert_eq!(wiki.found(user, "tide"), "_media/sidebar hr:sidebar start");
        assert!(wiki.can(user, "edit", "sidebar") && wiki.viewer(user).get("sidebar").unwrap().is_some());
    }
    wiki.index.apply([access().hidepages("start")]).unwrap();
    assert_eq!(wiki.found("root", "*"), "_media/sidebar di:sidebar hr:sidebar root:sidebar sidebar");
    wiki.rejects(r#"{"op":"dokuwiki","acl":"","hidepages":"(open"}"#, "`hidepages` is not a pattern");
}

#[test]
fn a_new_page_falls_under_the_wildcards_at_once() {
    let wiki = with_pages("start");
    assert_eq!([wiki.found("eve", "tide"), wiki.found("ana", "tide")], ["start", "start"]);
    wiki.index.apply([Doc::new("home:eve:diary", "/").body("tide")]).unwrap();
    assert_eq!([wiki.found("eve", "tide"), wiki.found("ana", "tide")], ["home:eve:diary start", "start"]);
    let who = wiki.ask(json!({"op": "who", "action": "view", "id": "home:eve:diary"}));
    assert_eq!(who, json!({"users": ["root"], "any_user": false, "anonymous": false}));
    let report = wiki.ask(json!({"op": "acl", "id": "home:eve:diary"})).to_string();
    assert!(report.contains("wildcard:home:%USER%:* %USER% 16 in home:eve:*"), "{report}");
    let posing = Subject::user("bo").with_groups(["wildcard:home:%USER%:* %USER% 16 in home:eve:*"]);
    assert!(!wiki.index.viewer(posing).can("view", "home:eve:diary").unwrap());
}

#[test]
fn memberships_and_deactivations_of_other_sources_count_too() {
    let wiki = with_pages("start hr:pay");
    wiki.apply(r#"{"op":"group","name":"HR","members":["group:payroll"]} {"op":"join","group":"payroll","member":"user:bo"}"#);
    assert_eq!(wiki.found("bo", "tide"), "hr:pay start");
    wiki.apply(r#"{"op":"user","name":"di","active":false}"#);
    assert_eq!([wiki.found("di", "tide"), wiki.found("Di", "tide")], ["", ""]);

    wiki.index
        .apply([DokuwikiAccess::new("* @ALL 1\nhr:* @interns 0").names(NameMatching::AnyCase)])
        .unwrap();
    wiki.apply(r#"{"op":"join","group":"Interns","member":"user:Eve"}"#);
    assert_eq!(
        ["eve", "EVE", "DI", "bo"].map(|user| wiki.found(user, "tide")),
        ["start", "start", "", "hr:pay start"]
    );
}

#[test]
fn hidden_pages_change_no_response() {
    let [few, many] =
        ["start help:rain", "start help:rain hr:pay hr:tide:tables home:ana:tides sidebar help:sidebar"]
            .map(with_pages);
    for request in [
        json!({"op": "search", "as": "bo", "q": "tide tables", "match": "best", "facets": ["namespace", "space", "kind"]}),
        json!({"op": "search", "as": null, "q": "namespace:hr OR under:hr OR pay"}),
        json!({"op": "suggest", "as": "bo", "q": "si"}),
        json!({"op": "suggest", "as": "bo", "q": "t"}),
        json!({"op": "visible", "as": "bo", "ids": ["start", "hr:pay", "sidebar"]}),
    ] {
        assert_eq!(few.ask(request.clone()), many.ask(request));
    }
    assert_eq!(
        [many.found("di", "namespace:=hr"), many.found("di", "namespace:=\"hr:tide\"")],
        ["hr:pay hr:tide:tables", "hr:tide:tables"]
    );
}

#[test]
fn what_the_rules_could_miss_is_refused() {
    let wiki = with_pages("start");
    for id in
        ["HR:pay", "hr::pay", ":hr:pay", "hr/pay", "hr:pay ", "hr:_pay", "hr:*", "_media/HR:a.pdf", "Ärzte:x"]
    {
        wiki.rejects(
            &json!({"op": "doc", "id": id, "parent": "/"}).to_string(),
            "is not an id that DokuWiki gives",
        );
    }
    wiki.rejects(r#"{"op":"doc","id":"a","parent":"start"}"#, "must have the parent \"/\"");
    wiki.rejects(r#"{"op":"doc","id":"a","parent":"/","kind":"media"}"#, "the kind `page`");
    for list in [
        r#""acl","entries":[]"#,
        r#""revoke","principal":"everyone""#,
        r#""grant","principal":"everyone","grants":["view"]"#,
    ] {
        wiki.rejects(&format!(r#"{{"id":"start","op":{list}}}"#), "has no lists");
    }
    Wiki::sample().rejects(r#"{"op":"dokuwiki","acl":""}"#, "belongs to the dokuwiki model");
}

#[test]
fn a_doubtful_line_is_reported_and_opens_nothing() {
    let wiki = with_pages("start hr:pay");
    let commit =
        wiki.index.apply([DokuwikiAccess::new("* @ALL 1\nhr:* @ALL AUTH_NONE\nhr:* @dev-ops 1")]).unwrap();
    assert_eq!(
        commit.warnings,
        [
            "line 2 of acl.auth.php, `hr:* @ALL AUTH_NONE`, has no whole number as its level, and counts as 0",
            "line 3 of acl.auth.php, `hr:* @dev-ops 1`, can match no one, since DokuWiki spells no name so",
        ]
    );
    assert_eq!(wiki.found("ana", "tide"), "start");
}

#[test]
fn a_guarded_write_takes_the_level_that_the_wiki_asks() {
    let wiki = with_pages("start hr:pay _media/hr:plan.txt");
    let may = |user: &str, record: Record| {
        wiki.viewer(user)
            .submit([record])
            .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Forbidden))
            .is_ok()
    };
    let page = |id: &str| Record::from(Doc::new(id, "/").body("ebb"));
    assert!(may("ana", page("start")) && !may("ana", page("new")) && !may("ana", page("hr:pay")));
    assert!(may("di", page("hr:new")) && !may("di", page("_media/hr:new.txt")));
    assert!(!may("di", Record::delete("_media/hr:plan.txt")) && may("di", Record::delete("hr:pay")));
    assert!(may("eve", page("_media/home:eve:cv.txt")) && !may("eve", page("home:ana:cv")));
    assert!(!may("di", access().superuser("di").into()) && may("root", access().superuser("di").into()));
}

#[test]
fn it_is_stored_and_exported_whole() {
    let wiki = with_pages("start sidebar hr:pay home:bo:notes _media/hr:plan.txt");
    let (reopened, copy) = (Index::open(wiki.path()).unwrap(), Wiki::empty(Model::Dokuwiki));
    reopened.verify().unwrap();
    copy.index.apply(reopened.export().unwrap().map(Result::unwrap)).unwrap();
    assert_eq!(copy.exported(), exported(&reopened));
    for user in ["bo", "di", "root"] {
        let request = json!({"op": "search", "as": user, "q": "tide"});
        assert_eq!(
            [ask(&reopened, &request), copy.ask(request.clone())],
            [0; 2].map(|_| wiki.ask(request.clone()))
        );
    }
}

#[test]
fn where_releases_differ_the_stricter_holds() {
    let wiki = with_pages("open shut own:007 own:7 _media/0:a.txt");
    wiki.index
        .apply([DokuwikiAccess::new("* @ALL 1\nshut 7 0\nopen @ALL 0\nopen 7 1\nown:%USER% 7 0\n0:* 8 0")])
        .unwrap();
    let found = ["7", "007", "8"].map(|user| wiki.found(user, "tide"));
    assert_eq!(found, ["_media/0:a.txt open own:007", "_media/0:a.txt own:7", "own:007 own:7 shut"]);
    wiki.index.apply([DokuwikiAccess::new("* @ALL 0\n0:* @ALL 1")]).unwrap();
    assert_eq!(wiki.found("8", "tide"), "");
}
