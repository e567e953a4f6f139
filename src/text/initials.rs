//! The lists of all words that start with one letter, as one. A search box asks for them at the first key pressed.

use std::io;

use tantivy::InvertedIndexReader;
use tantivy::postings::TermInfo;

use super::tokens::folded_of;
use super::{Lists, PositionReader, Seeker, each_starting_with};
use crate::column::Bits;

pub(crate) struct Initials {
    /// The keys whose word is just the letter. They are not among the `places`.
    pub bare: Vec<(String, TermInfo)>,
    /// Each occurrence as a document and a position, in order.
    pub places: Vec<(u32, u32)>,
    pub documents: Bits,
}

impl Initials {
    pub(super) fn new(index: &InvertedIndexReader, lists: &Lists, first: char) -> io::Result<Self> {
        let (first, mut bare, mut longer, mut places) =
            (first.to_string(), Vec::new(), Vec::new(), Vec::new());
        each_starting_with(index, first.as_bytes(), |key, term| match String::from_utf8_lossy(key) {
            key if folded_of(&key) == first => bare.push((key.into(), term.clone())),
            _ => longer.push(term.clone()),
        })?;
        for term in longer {
            let (list, mut documents, mut positions) = (lists.packed(&term)?, Vec::new(), Vec::new());
            list.for_each(|doc| documents.push(doc))?;
            let bytes = lists.positions(&list)?;
            let (mut seeker, mut reader) = (Seeker::new(&list)?, PositionReader::new(&bytes)?);
            for doc in documents {
                seeker.finds(doc)?;
                reader.read(seeker.positions()?, 0, &mut positions)?;
                places.extend(positions.drain(..).map(|position| (doc, position)));
            }
        }
        places.sort_unstable();
        places.shrink_to_fit();
        let mut documents = Bits::default();
        places.iter().rev().for_each(|(doc, _)| _ = documents.insert(*doc));
        Ok(Self { bare, places, documents })
    }

    /// Those of the `places` that are in one document.
    pub fn in_document(&self, doc: u32) -> &[(u32, u32)] {
        let rest = &self.places[self.places.partition_point(|(own, _)| *own < doc)..];
        &rest[..rest.iter().take_while(|(own, _)| *own == doc).count()]
    }
}
