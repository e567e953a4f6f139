//! Which language each visible document is read in.

use std::sync::Arc;

use super::Searcher;
use crate::column::Bits;
use crate::error::Result;
use crate::record::{Doc, property};
use crate::text::Language;

pub(crate) struct Languages {
    pub of_index: Language,
    /// For each segment, its visible documents by language; or nothing, if all are in the index's.
    by_segment: Vec<Vec<(Language, Arc<Bits>)>>,
}

/// The language of a document from which hidden properties have been taken.
pub(super) fn language_of(readable: &Doc, of_index: Language) -> Language {
    readable.language.as_deref().and_then(Language::named).unwrap_or(of_index)
}

impl Languages {
    /// A document whose language is hidden is read in the index's, as one that has none is.
    pub fn new(searcher: &Searcher<'_>) -> Result<Self> {
        let Searcher { snapshot, mask, .. } = searcher;
        let of_index = Language::of(&snapshot.wiki().definitions.settings)?;
        let (mut by_segment, mut readable) = (Vec::new(), None);
        for (at, live) in snapshot.texts.segments.iter().enumerate() {
            let mut parts = Vec::new();
            for (language, named) in live.segment.languages()?.iter().filter(|(own, _)| *own != of_index) {
                let mut documents =
                    readable.get_or_insert_with(|| mask.readable(snapshot, property::LANGUAGE)).0[at].clone();
                documents.intersect(named);
                parts.extend((!documents.is_empty()).then(|| (*language, Arc::new(documents))));
            }
            if !parts.is_empty() {
                let mut rest = mask.documents.0[at].clone();
                parts.iter().for_each(|(_, documents)| rest.subtract(documents));
                parts.push((of_index, Arc::new(rest)));
            }
            by_segment.push(parts);
        }
        Ok(Self { of_index, by_segment })
    }

    /// Each language of a segment, with its documents unless those are all.
    pub(super) fn in_segment(&self, at: usize) -> Vec<(Language, Option<&Arc<Bits>>)> {
        match self.by_segment[at].as_slice() {
            [] => vec![(self.of_index, None)],
            parts => parts.iter().map(|(language, documents)| (*language, Some(documents))).collect(),
        }
    }

    /// Those of visible documents, some more than once.
    pub fn all(&self) -> Vec<Language> {
        self.by_segment.iter().flatten().map(|(language, _)| *language).collect()
    }
}
