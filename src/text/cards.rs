//! What a list of hits shows of each document, kept apart so that it can be read without the body.
//!
//! The part holds where each card ends, in four bytes, and then the cards.

use std::io;

use serde::{Deserialize, Serialize};
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy::{HasLen, SegmentReader, TantivyDocument};

use super::schema;
use crate::record::{Doc, Timestamp};

pub(super) const PART_NAME: &str = "cards";

#[derive(Serialize, Deserialize)]
struct Card {
    id: String,
    title: String,
    labels: Vec<String>,
    author: Option<String>,
    modified: Option<i64>,
    url: Option<String>,
    language: Option<String>,
}

fn damaged() -> io::Error {
    io::Error::other("a card cannot be read")
}

pub(super) struct Cards {
    ends: OwnedBytes,
    cards: FileSlice,
}

impl Cards {
    /// `None` if they would be too long to number so.
    pub fn build(reader: &SegmentReader) -> tantivy::Result<Option<Vec<u8>>> {
        let (mut ends, mut cards) = (Vec::new(), Vec::new());
        for stored in reader.get_store_reader(1)?.iter::<TantivyDocument>(None) {
            let Doc { id, title, labels, author, modified, url, language, .. } =
                schema::details(&stored?).ok_or_else(damaged)?;
            let card =
                Card { id, title, labels, author, modified: modified.map(Timestamp::millis), url, language };
            cards = postcard::to_extend(&card, cards).map_err(io::Error::other)?;
            let Ok(end) = u32::try_from(cards.len()) else { return Ok(None) };
            ends.extend(end.to_le_bytes());
        }
        Ok(Some([ends, cards].concat()))
    }

    pub fn open(part: FileSlice, documents: usize) -> io::Result<Self> {
        let (ends, cards) =
            Some(part).filter(|part| part.len() >= 4 * documents).ok_or_else(damaged)?.split(4 * documents);
        Ok(Self { ends: ends.read_bytes()?, cards })
    }

    pub fn bytes(&self, doc: u32) -> io::Result<OwnedBytes> {
        let end =
            |doc: u32| self.ends.as_chunks().0.get(doc as usize).map(|end| u32::from_le_bytes(*end) as usize);
        let span = doc.checked_sub(1).map_or(Some(0), end).zip(end(doc));
        let (start, end) =
            span.filter(|(start, end)| start <= end && *end <= self.cards.len()).ok_or_else(damaged)?;
        self.cards.read_bytes_slice(start..end)
    }

    pub fn get(&self, doc: u32) -> io::Result<Doc> {
        let Card { id, title, labels, author, modified, url, language } =
            postcard::from_bytes(&self.bytes(doc)?).map_err(|_| damaged())?;
        let modified = modified.and_then(Timestamp::from_millis);
        Ok(Doc { id, title, labels, author, modified, url, language, ..Doc::default() })
    }
}
