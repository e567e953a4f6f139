//! The test cluster, asked directly.

use serde_json::{Value, json};
use veilsearch::Record;

use crate::common::Result;

/// An index on it, which goes away with this.
pub struct Remote {
    agent: ureq::Agent,
    pub url: String,
}

impl Remote {
    pub fn new(mappings: Value) -> Result<Self> {
        let server =
            std::env::var("VEILSEARCH_TEST_CLUSTER").map_err(|_| "run this through tests/cluster/run")?;
        let agent = ureq::Agent::config_builder().proxy(None).build().into();
        let remote = Self { agent, url: format!("{server}/bench-{:x}", fastrand::u64(..)) };
        // That cache would answer a query that has been asked before.
        let settings =
            json!({"number_of_shards": 4, "number_of_replicas": 1, "requests.cache.enable": false});
        let body = json!({"settings": settings, "mappings": mappings}).to_string();
        remote.agent.put(&remote.url).content_type("application/json").send(body)?;
        Ok(remote)
    }

    fn post(&self, path: &str, body: String) -> Result<Value> {
        let mut response =
            self.agent.post(format!("{}{path}", self.url)).content_type("application/json").send(body)?;
        Ok(response.body_mut().read_to_string()?.parse()?)
    }

    /// In its primary shards.
    pub fn bytes(&self) -> Result<u64> {
        self.post("/_flush", String::new())?;
        let stats: Value = self
            .agent
            .get(format!("{}/_stats/store", self.url))
            .call()?
            .body_mut()
            .read_to_string()?
            .parse()?;
        Ok(stats["_all"]["primaries"]["store"]["size_in_bytes"].as_u64().ok_or("the size is missing")?)
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        _ = self.agent.delete(&self.url).call();
    }
}

/// The server as it is used without veilsearch: its own analysis and BM25, and no security.
pub struct Plain(pub Remote);

impl Plain {
    pub fn new(records: &[Record]) -> Result<Self> {
        let text = json!({"type": "text", "analyzer": "english"});
        let remote = Remote::new(json!({"properties": {"title": text, "body": text, "labels": text}}))?;
        let item = |record: &Record| {
            let Record::Doc(doc) = record else { return None };
            let content = json!({"title": doc.title, "body": doc.body, "labels": doc.labels});
            Some(format!("{}\n{content}\n", json!({"index": {"_id": doc.id}})))
        };
        for records in records.chunks(2000) {
            let items = String::from_iter(records.iter().filter_map(item));
            if !items.is_empty() && remote.post("/_bulk", items)?["errors"] != false {
                return Err("the server refused a document".into());
            }
        }
        remote.post("/_refresh", String::new())?;
        Ok(Self(remote))
    }

    /// The best ten with snippets, and the exact total. `operator` is `and` or `or`.
    pub fn search(&self, q: &str, operator: &str) -> Result<u64> {
        let words = json!({"query": q, "type": "cross_fields", "operator": operator, "fields": ["title^3", "body", "labels^2"]});
        let body = json!({
            "query": {"multi_match": words}, "track_total_hits": true, "_source": ["title", "labels"],
            "highlight": {"fields": {"title": {}, "body": {"number_of_fragments": 1, "fragment_size": 240}}},
        });
        Ok(self.0.post("/_search", body.to_string())?["hits"]["total"]["value"]
            .as_u64()
            .ok_or("the total is missing")?)
    }
}
