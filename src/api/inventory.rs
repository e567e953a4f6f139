//! What the index holds, for an application to compare with what it has.

use serde::Serialize;

use super::Index;
use crate::error::Result;
use crate::record::Timestamp;
use crate::record::json::is_default;

/// One document of an [inventory](Index::inventory).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Indexed {
    /// Its id.
    pub id: String,
    /// The date that it was last given.
    #[serde(skip_serializing_if = "is_default")]
    pub modified: Option<Timestamp>,
}

impl Index {
    /// Every document, by id, whoever may see it. No text is read.
    pub fn inventory(&self) -> Result<Vec<Indexed>> {
        let (snapshot, mut documents) = (self.snapshot()?, Vec::new());
        for live in &snapshot.texts.segments {
            let dates = live.segment.modified()?;
            live.alive.for_each(|doc| {
                let id = snapshot.wiki().tree.id(live.node(doc)).into();
                documents.push(Indexed { id, modified: dates.of(doc).and_then(Timestamp::from_millis) });
            });
        }
        documents.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        Ok(documents)
    }
}
