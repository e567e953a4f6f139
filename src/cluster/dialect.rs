//! All that differs between servers.

use serde_json::{Value, json};

use super::client::{CallError, Remote, failure};
use crate::error::Result;

#[derive(Clone, Copy)]
pub(super) enum Dialect {
    /// OpenSearch, and Elasticsearch from version 7.
    Current,
    /// Elasticsearch 2. It has mapping types, and one type of string.
    Old,
}

impl Dialect {
    /// It asks only once, so that a cluster that is down is reported at once.
    pub fn of(remote: &Remote<'_>) -> Result<Self> {
        let greeting = remote.greeting().map_err(CallError::error)?;
        let number = greeting["version"]["number"].as_str().unwrap_or_default();
        match number.split('.').next().and_then(|major| major.parse::<u32>().ok()) {
            Some(_) if greeting["version"]["distribution"] == "opensearch" => Ok(Self::Current),
            Some(7..) => Ok(Self::Current),
            Some(2) => Ok(Self::Old),
            _ => Err(failure(
                remote.url,
                format!("it is not OpenSearch, or Elasticsearch 7 or later (version {number:?})"),
            )),
        }
    }

    /// What goes between the index's name and `/_mapping`, `/_bulk` or `/_mget`.
    pub fn type_path(self) -> &'static str {
        match self {
            Self::Current => "",
            Self::Old => "/doc",
        }
    }

    /// The action of a bulk that writes `id` only if it is still as `seen`, which is what a read or
    /// a write of it answered.
    pub fn replace(self, id: &str, seen: &Value) -> Value {
        match self {
            _ if seen["found"] == false => json!({"create": {"_id": id}}),
            Self::Current => {
                json!({"index": {"_id": id, "if_seq_no": seen["_seq_no"], "if_primary_term": seen["_primary_term"]}})
            }
            Self::Old => json!({"index": {"_id": id, "version": seen["_version"]}}),
        }
    }

    pub fn bare_mapping(self) -> Value {
        match self {
            Self::Current => json!({}),
            Self::Old => json!({"_all": {"enabled": false}}),
        }
    }

    pub fn keyword(self, has_doc_values: bool) -> Value {
        match self {
            Self::Current => json!({"type": "keyword", "doc_values": has_doc_values}),
            Self::Old => json!({"type": "string", "index": "not_analyzed", "doc_values": has_doc_values}),
        }
    }

    /// Words that have been analysed already, with spaces between them.
    pub fn words(self, has_positions: bool) -> Value {
        let kind = match self {
            Self::Current => "text",
            Self::Old => "string",
        };
        match has_positions {
            true => json!({"type": kind, "analyzer": "whitespace", "position_increment_gap": 100}),
            false => json!({"type": kind, "analyzer": "whitespace", "index_options": "docs"}),
        }
    }
}
