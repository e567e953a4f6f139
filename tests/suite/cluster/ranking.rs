//! Ranking more matches than are read again from the folder.

use std::time::SystemTime;

use fastrand::Rng;
use serde_json::{Value, json};
use veilsearch::{Acl, Doc, Model, Principal, Record, Timestamp};

use super::answers::assert_same;
use super::{Remote, two_subtrees, viewers};
use crate::common::Wiki;

/// The first words are the commonest by far.
fn words(rng: &mut Rng, count: usize) -> String {
    Vec::from_iter((0..count).map(|_| format!("{}", 1000 + 300f64.powf(rng.f64()) as u32))).join(" ")
}

/// Pages of all lengths and ages below `parent`, some with a boost and some with comments.
fn pages(parent: &str, count: usize, seed: u64) -> Vec<Record> {
    let (mut rng, mut records) = (Rng::with_seed(seed), Vec::new());
    let today = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() as i64 / 86_400;
    for number in 0..count {
        let (id, length) = (format!("{parent}{number}"), 5 << rng.usize(..5));
        let mut page = Doc::page(&id, parent).title(words(&mut rng, 3)).body(words(&mut rng, length));
        page.modified = Timestamp::from_millis((today - rng.i64(0..1000)) * 86_400_000);
        page.boost = (rng.u32(..30) == 0).then_some(3.0);
        records.push(page.into());
        if rng.u32(..4) == 0 {
            records.push(
                Doc::new(format!("{id}-comment"), &id).kind("comment").body(words(&mut rng, 15)).into(),
            );
        }
    }
    records
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn the_first_hits_are_those_of_an_embedded_index_and_paging_is_sealed() {
    let remotes = [Remote::new(), Remote::new()];
    let [on_cluster, with_hidden] = remotes.each_ref().map(|remote| remote.wiki(Model::Confluence));
    let (embedded, closed) = (Wiki::empty(Model::Confluence), Acl::new("doomed", viewers(Principal::Nobody)));
    with_hidden.index.apply([two_subtrees(0), pages("doomed", 333, 2)].concat()).unwrap();
    let records = [two_subtrees(0), pages("kept", 400, 1), vec![closed.into()]].concat();
    for wiki in [&on_cluster, &with_hidden, &embedded] {
        wiki.index.apply(records.clone()).unwrap();
    }
    let (mut rng, mut shared, mut all) = (Rng::with_seed(3), 0, 0);
    for round in 0..24 {
        let mut request = json!({
            "op": "search", "as": null, "q": words(&mut rng, 1 + round % 4), "sort": "relevance", "limit": 10,
            "match": if round % 3 == 0 { "all" } else { "best" }, "fold": rng.bool(), "recency": rng.u32(..2) * 2,
        });
        let [found, expected] = [&on_cluster, &embedded].map(|wiki| wiki.ask(request.clone())["hits"].take());
        shared +=
            found.as_array().unwrap().iter().filter(|hit| expected.as_array().unwrap().contains(hit)).count();
        all += expected.as_array().unwrap().len();

        (request["limit"], request["snippets"]) = (json!([35, 130][round % 2]), json!(round % 5 == 0));
        assert_same(&on_cluster, &embedded, &request);
        for _page in 0..3 {
            let response = on_cluster.ask(request.clone());
            assert_eq!(response, with_hidden.ask(request.clone()), "{request}");
            request["after"] = response.get("next").cloned().unwrap_or(Value::Null);
        }
    }
    assert!(all > 200 && shared * 10 >= all * 9, "{shared} of {all}");
}
