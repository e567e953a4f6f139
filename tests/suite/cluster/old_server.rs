//! The one test that also runs on Elasticsearch 2.

use serde_json::json;
use veilsearch::{Doc, Model};

use super::Remote;
use super::answers::assert_same;
use crate::common::{SAMPLE_WIKI, Wiki};

#[test]
#[ignore = "needs tests/cluster/run"]
fn it_searches_obeys_a_revocation_and_is_sent_everything_again() {
    let remote = Remote::new();
    let wikis = [remote.wiki(Model::Confluence), Wiki::empty(Model::Confluence)];
    let changes = r#"{"op":"move","id":"slo","parent":"barometer"} {"op":"delete","id":"battery"}"#;
    let hits = [SAMPLE_WIKI, changes].map(|records| {
        wikis.iter().for_each(|wiki| _ = wiki.apply(records));
        wikis[0].index.reindex().and_then(|_| wikis[0].index.verify()).unwrap();
        let search = json!({"op": "search", "as": "bo", "q": "budg*", "sort": "title", "limit": 2, "facets": ["space", "label"]});
        assert_same(&wikis[0], &wikis[1], &search)
    });
    assert_eq!(hits, [5, 2]);

    let plan =
        |nth: usize| Doc::page(format!("plan{nth}"), "HELP").body("zeppelin hangar ".repeat(1 + nth % 7));
    wikis.iter().for_each(|wiki| _ = wiki.index.apply((0..60).map(plan)).unwrap());
    for (q, how, fold) in [
        ("zeppelin-hangars", "all", false),
        ("zepelin hangar budget", "best", false),
        ("hangar", "best", true),
    ] {
        let search = json!({"op": "search", "as": "bo", "q": q, "match": how, "fold": fold, "sort": "relevance", "limit": 27, "recency": 1});
        assert!(assert_same(&wikis[0], &wikis[1], &search) > 0, "{q}");
    }
}
