//! Tests on a real cluster of two nodes. `tests/cluster/run` starts it and runs them.

mod answers;
mod backlog;
mod failures;
mod old_server;
mod proxy;
mod ranking;
mod traffic;
mod transport;

use serde_json::{Value, json};
use veilsearch::{Doc, Entry, Model, OpenOptions, Principal, Record};

use crate::common::Wiki;

fn server() -> String {
    std::env::var("VEILSEARCH_TEST_CLUSTER").expect("run these through tests/cluster/run")
}

fn call(method: &str, url: &str, body: &str) -> (u16, Value) {
    let agent: ureq::Agent =
        ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
    let request =
        ureq::http::Request::builder().method(method).uri(url).header("Content-Type", "application/json");
    let mut response = agent.run(request.body(body).unwrap()).unwrap();
    let text = response.body_mut().with_config().limit(u64::MAX).read_to_string().unwrap();
    (response.status().as_u16(), serde_json::from_str(&text).unwrap_or_default())
}

/// An empty index with a replica of each shard, which goes away with it.
struct Remote {
    name: String,
}

impl Remote {
    fn new() -> Self {
        Self::with_shards(4)
    }

    /// Each shard adds to the time of every search.
    fn with_shards(shards: usize) -> Self {
        let remote = Self { name: format!("test-{:x}", fastrand::u64(..)) };
        remote.call("PUT", "", json!({"settings": {"number_of_shards": shards, "number_of_replicas": 1}}));
        call("GET", &format!("{}/_cluster/health/{}?wait_for_status=green", server(), remote.name), "");
        remote
    }

    fn url(&self) -> String {
        format!("{}/{}", server(), self.name)
    }

    fn call(&self, method: &str, path: &str, body: Value) -> Value {
        let (status, answer) = call(
            method,
            &(self.url() + path),
            &if body.is_null() { String::new() } else { body.to_string() },
        );
        assert!(status < 300, "{answer}");
        answer
    }

    /// How many writes the primaries have taken.
    fn writes(&self) -> u64 {
        self.call("GET", "/_stats/indexing", Value::Null)["_all"]["primaries"]["indexing"]["index_total"]
            .as_u64()
            .unwrap()
    }

    fn wiki(&self, model: Model) -> Wiki {
        wiki_at(&self.url(), model)
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        call("DELETE", &self.url(), "");
    }
}

fn wiki_at(url: &str, model: Model) -> Wiki {
    let folder = tempfile::tempdir().unwrap();
    Wiki {
        index: OpenOptions::new().cluster(url).open_or_create(folder.path().join("index"), model).unwrap(),
        folder,
    }
}

fn viewers(principal: Principal) -> [Entry; 1] {
    [Entry::allow(principal, ["view"])]
}

/// An open space `S`, with `each` pages under `kept` and as many under `doomed`.
fn two_subtrees(each: usize) -> Vec<Record> {
    let mut records = vec![Doc::space("S").into()];
    records.extend(["/", "S"].map(|id| veilsearch::Acl::new(id, viewers(Principal::Everyone)).into()));
    for top in ["kept", "doomed"] {
        records.push(Doc::page(top, "S").into());
        records.extend(
            (0..each)
                .map(|number| Doc::page(format!("{top}{number}"), top).body("plan").labels([top]).into()),
        );
    }
    records
}
