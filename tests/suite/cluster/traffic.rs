//! Which changes send documents, and whose index is written to.

use serde_json::{Value, json};
use veilsearch::{Acl, Doc, Model, Principal, Record};

use super::{Remote, proxy, two_subtrees, viewers, wiki_at};
use crate::common::{SAMPLE_WIKI, Wiki, run};

/// Each of the four markers is written before and after the documents.
const MARKER_WRITES: u64 = 8;

#[test]
#[ignore = "needs tests/cluster/run"]
fn only_documents_whose_fields_change_are_sent() {
    let remote = Remote::new();
    let wiki = remote.wiki(Model::Confluence);
    wiki.index.apply(two_subtrees(50)).unwrap();
    let sent = |record: Record| {
        let before = remote.writes();
        wiki.index.apply([record]).unwrap();
        let sent = (remote.writes() - before).saturating_sub(MARKER_WRITES);
        (sent, wiki.viewer("ana").search("plan").unwrap().total)
    };
    let restrict = |id: &str, group: &str| Acl::new(id, viewers(Principal::group(group))).into();
    assert_eq!(sent(restrict("doomed", "a")), (51, 50));
    assert_eq!(sent(Record::join("a", Principal::user("ana"))), (0, 100));
    assert_eq!(sent(restrict("doomed", "b")), (0, 50));
    assert_eq!(sent(restrict("S", "b")), (0, 0));
    assert_eq!(sent(restrict("S", "a")), (0, 50));
    assert_eq!(sent(Acl::new("doomed", []).into()), (0, 100));
    assert_eq!(sent(restrict("kept7", "b")), (1, 99));
    assert_eq!(sent(Doc::page("kept8", "kept").body("other").into()), (1, 98));
    assert_eq!(sent(Doc::page("kept8", "kept").body("other").into()), (0, 98));

    let filter = wiki.viewer("ana").cluster_filter().unwrap();
    wiki.index.apply((0..500).map(|number| Doc::page(format!("new{number}"), "kept"))).unwrap();
    assert_eq!(wiki.viewer("ana").cluster_filter().unwrap(), filter);
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn an_export_moves_to_a_cluster_and_the_folder_remembers_it() {
    let (remote, embedded) = (Remote::new(), Wiki::sample());
    // This time there is no index yet.
    remote.call("DELETE", "", Value::Null);
    let (dir, url) = (embedded.folder.path().join("moved").to_str().unwrap().to_owned(), remote.url());
    let export = run(&["export", &embedded.dir()], "").out;
    assert!(run(&["index", &embedded.dir(), "-", "--cluster", &url], "").err.contains("`export` it"));
    assert_eq!(run(&["index", &dir, "-", "--cluster", &url, "--dry-run"], &export).code, 0);
    assert_eq!(super::call("GET", &url, "").0, 404);
    assert_eq!(run(&["index", &dir, "-", "--cluster", &url], &export).code, 0);

    let total = || run(&["search", &dir, "outage", "--as", "bo", "--json"], "").json()["total"].clone();
    assert_eq!(total(), embedded.viewer("bo").search("outage").unwrap().total);
    assert_eq!(
        run(&["index", &dir, "-"], r#"{"op":"revoke","id":"incidents","principal":"group:sre"}"#).code,
        0
    );
    assert_eq!(total(), 0);
    let stats = run(&["stats", &dir, "--json"], "").json();
    assert_eq!((&stats["cluster"]["url"], &stats["cluster"]["unsent"]), (&json!(url), &json!(0)));
    for command in ["verify", "compact", "reindex", "export", "verify"] {
        assert_eq!(run(&[command, &dir], "").code, 0, "{command}");
    }
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn an_index_with_other_documents_is_left_alone() {
    let (foreign, taken) = (Remote::new(), Remote::new());
    foreign.call("PUT", "/_doc/1", json!({"title": "kept"}));
    taken.wiki(Model::Confluence).apply(SAMPLE_WIKI);
    for remote in [foreign, taken] {
        let (wiki, before) = (remote.wiki(Model::Confluence), remote.writes());
        assert!(wiki.try_apply(SAMPLE_WIKI).unwrap_err().to_string().contains("not this folder's"));
        assert_eq!((remote.writes(), wiki.index.stats().unwrap().cluster), (before, None));
    }
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn a_page_that_no_request_can_hold_is_named_and_its_start_is_searched() {
    let remote = Remote::new();
    let url =
        proxy::start(None, |call| if call.body.len() > 20_000 { (413, Value::Null) } else { call.forward() });
    let wiki = wiki_at(&format!("{url}/{}", remote.name), Model::Confluence);
    let log = Vec::from_iter((0..2000).map(|number| format!("r{number:07}"))).join(" ");
    let commit = wiki
        .index
        .apply(two_subtrees(100).into_iter().chain([Doc::page("log", "S").body(log).into()]))
        .unwrap();
    assert!(
        commit.unsent == 0
            && commit.warnings.len() == 1
            && commit.warnings[0].contains("\"log\" is too large"),
        "{commit:?}"
    );
    assert_eq!(["plan", "r0000001", "r0001999"].map(|word| wiki.ranked("", word).len()), [200, 1, 0]);
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn a_body_past_what_a_cluster_is_sent_is_cut_and_named() {
    let remote = Remote::new();
    let wiki = remote.wiki(Model::Confluence);
    let log = Doc::page("log", "S").body(format!("first{}last", " ".repeat(8 << 20)));
    let commit = wiki.index.apply(two_subtrees(0).into_iter().chain([log.into()])).unwrap();
    assert!(commit.unsent == 0 && commit.warnings[0].contains("\"log\" is very long"), "{commit:?}");
    assert_eq!(["first", "last"].map(|word| wiki.ranked("", word).len()), [1, 0]);
}
