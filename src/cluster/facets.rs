//! Exact counts by value, from the cluster's aggregations.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, among, not};
use super::words::field_code;
use crate::error::{Error, Result};
use crate::record::property;
use crate::text::schema::Keyword;
use crate::tree::NodeId;

/// Counts are exact only if no shard leaves a value out. Older servers allow no more buckets than this.
const MOST_VALUES: usize = 10_000;

/// The property that a facet shows and what its values start with, unless it has a field of its own.
fn family(name: &str) -> Option<(&str, String)> {
    match name {
        "kind" | "space" => None,
        "label" => Some((property::LABELS, Keyword::Label.spell(""))),
        "author" => Some((property::AUTHOR, Keyword::Author.spell(""))),
        field => Some((field, Keyword::Field(&field_code(field)).spell(""))),
    }
}

impl ClusterSearcher<'_> {
    /// The visible documents whose kind or space the cluster may have wrong, by their true value of this facet.
    fn relocated_by(&self, name: &str) -> BTreeMap<&str, RoaringBitmap> {
        let (tree, mut groups) = (&self.searcher.snapshot.wiki().tree, BTreeMap::<_, RoaringBitmap>::new());
        for node in self.relocated.iter().filter(|_| family(name).is_none()) {
            let value = match name {
                "kind" => Some(tree.kind(node)),
                _ => self.searcher.visible_space_of(node).map(|space| tree.id(space)),
            };
            value.into_iter().for_each(|value| _ = groups.entry(value).or_default().insert(node));
        }
        groups
    }

    pub(super) fn facet_request(&self, name: &str) -> Value {
        let mut terms = json!({"field": name, "size": MOST_VALUES, "shard_size": MOST_VALUES});
        let counted = match family(name) {
            None => not(among(&self.relocated)),
            Some((property, prefix)) => {
                terms["field"] = json!("facets");
                terms["include"] = json!(format!("{}.*", prefix.trim_end_matches('\0')));
                // By ordinals, some OpenSearch releases fail where no value on a shard has the prefix.
                terms["execution_hint"] = json!("map");
                self.where_readable(property, all([]))
            }
        };
        let mut counts = json!({"usual": {"filter": counted, "aggs": {"values": {"terms": terms}}}});
        for (at, nodes) in self.relocated_by(name).values().enumerate() {
            counts[format!("r{at}")] = json!({"filter": among(nodes)});
        }
        json!({"filter": all([]), "aggs": counts})
    }

    pub(super) fn facet_counts(&self, name: &str, answer: &Value) -> Result<BTreeMap<String, u64>> {
        let (tree, values) = (&self.searcher.snapshot.wiki().tree, &answer["usual"]["values"]);
        if self.remote.count(&values["sum_other_doc_count"])? > 0 {
            return Err(Error::limit(format!(
                "values of the facet {name:?} among the matches: past the limit of {MOST_VALUES} on a cluster"
            )));
        }
        let (prefix, mut counts) = (family(name).unwrap_or_default().1, BTreeMap::new());
        for bucket in values["buckets"].as_array().into_iter().flatten() {
            let value = match bucket["key"].as_u64() {
                // A hidden space is counted under the nearest visible one, if there is any.
                Some(space) => self.searcher.visible_space_of(space as NodeId).map(|space| tree.id(space)),
                None => bucket["key"].as_str().and_then(|key| key.strip_prefix(&prefix)),
            };
            if let Some(value) = value {
                *counts.entry(value.to_owned()).or_default() += self.remote.count(&bucket["doc_count"])?;
            }
        }
        for (at, value) in self.relocated_by(name).into_keys().enumerate() {
            if let count @ 1.. = self.remote.count(&answer[format!("r{at}")]["doc_count"])? {
                *counts.entry(value.into()).or_default() += count;
            }
        }
        Ok(counts)
    }
}
