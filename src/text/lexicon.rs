//! From a stem straight to the posting lists of all its forms, in every field.
//!
//! The dictionaries give the same, but miss the cache several times for each form and field, where this does twice in all.
//! It is a hash table: the number of buckets and where each ends, in four bytes, and then their entries.

use std::io;

use serde::{Deserialize, Serialize};
use tantivy::SegmentReader;
use tantivy::directory::OwnedBytes;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;
use xxhash_rust::xxh3::xxh3_64;

use super::Language;
use super::lists::prefetch;
use super::schema::{BODY, FIELDS, HEADINGS, LABELS, TITLE};

pub(super) const PART_NAME: &str = "lexicon";
const ENTRIES_IN_BUCKET: usize = 2;

#[derive(Serialize, Deserialize)]
struct Entry<'a> {
    stem: &'a [u8],
    field: u8,
    /// What precedes the key in the field's dictionary.
    prefix: &'a [u8],
    /// How many bytes of the stem start the key, and the rest of it.
    key: (usize, &'a [u8]),
    documents: u32,
    /// Each as a start and a length.
    postings: [usize; 2],
    positions: [usize; 2],
}

/// One key of one field's dictionary.
pub(crate) struct Listed<'a> {
    pub field: Field,
    pub prefix: &'a [u8],
    pub key: String,
    pub term: TermInfo,
}

fn bucket(hash: u64, buckets: usize) -> usize {
    (((hash >> 32) * buckets as u64) >> 32) as usize
}

pub(crate) struct Lexicon(OwnedBytes);

impl Lexicon {
    /// `None` if it would be too long to number so.
    pub(super) fn build(reader: &SegmentReader, language: Language) -> tantivy::Result<Option<Vec<u8>>> {
        let (mut entries, mut spans) = (Vec::new(), Vec::new());
        for field in [TITLE, BODY, LABELS, FIELDS, HEADINGS] {
            let index = reader.inverted_index(field)?;
            let mut terms = index.terms().stream()?;
            while let Some((whole, term)) = terms.next() {
                let (prefix, key) = whole.split_at(memchr::memrchr(0, whole).map_or(0, |nul| nul + 1));
                for stem in language.stems_of_key(str::from_utf8(key).unwrap_or_default()) {
                    let (shared, start) =
                        (stem.bytes().zip(key).take_while(|(a, b)| a == *b).count(), entries.len());
                    let entry = Entry {
                        stem: stem.as_bytes(),
                        field: field.field_id() as u8,
                        prefix,
                        key: (shared, &key[shared..]),
                        documents: term.doc_freq,
                        postings: [term.postings_range.start, term.postings_range.len()],
                        positions: [term.positions_range.start, term.positions_range.len()],
                    };
                    entries = postcard::to_extend(&entry, entries).map_err(io::Error::other)?;
                    spans.push((xxh3_64(stem.as_bytes()), start..entries.len()));
                }
            }
        }
        if u32::try_from(entries.len()).is_err() {
            return Ok(None);
        }
        spans.sort_unstable_by_key(|(hash, span)| (*hash, span.start));
        let (buckets, mut sorted) = (spans.len() / ENTRIES_IN_BUCKET + 1, Vec::with_capacity(entries.len()));
        let (mut table, mut spans) =
            (Vec::from((buckets as u32).to_le_bytes()), spans.into_iter().peekable());
        for number in 0..buckets {
            while let Some((_, span)) = spans.next_if(|(hash, _)| bucket(*hash, buckets) == number) {
                sorted.extend_from_slice(&entries[span]);
            }
            table.extend((sorted.len() as u32).to_le_bytes());
        }
        Ok(Some([table, sorted].concat()))
    }

    pub(super) fn open(bytes: OwnedBytes) -> Self {
        Self(bytes)
    }

    fn entries_near(&self, stem: &str) -> Option<&[u8]> {
        let number =
            |at: usize| self.0.as_chunks().0.get(at).map(|bytes| u32::from_le_bytes(*bytes) as usize);
        let buckets = number(0)?;
        let at = bucket(xxh3_64(stem.as_bytes()), buckets);
        self.0.get(4 * (buckets + 1)..)?.get(if at == 0 { 0 } else { number(at)? }..number(at + 1)?)
    }

    pub fn prefetch(&self, stem: &str) {
        self.entries_near(stem).into_iter().for_each(prefetch);
    }

    /// Adds the keys that have this stem, or `only` one of them.
    pub fn find<'a>(&'a self, stem: &str, only: Option<&str>, found: &mut Vec<Listed<'a>>) -> io::Result<()> {
        let damaged = || io::Error::other("its lexicon cannot be read");
        let mut rest = self.entries_near(stem).ok_or_else(damaged)?;
        while !rest.is_empty() {
            let entry: Entry<'_>;
            (entry, rest) = postcard::take_from_bytes(rest).map_err(|_| damaged())?;
            let halves = [entry.stem.get(..entry.key.0).ok_or_else(damaged)?, entry.key.1];
            let is_wanted = |only: &str| only.as_bytes().strip_prefix(halves[0]) == Some(halves[1]);
            if entry.stem == stem.as_bytes() && only.is_none_or(is_wanted) {
                let key = halves.concat();
                let [postings_range, positions_range] =
                    [entry.postings, entry.positions].map(|[start, length]| start..start + length);
                found.push(Listed {
                    field: Field::from_field_id(entry.field.into()),
                    prefix: entry.prefix,
                    key: String::from_utf8(key).map_err(|_| damaged())?,
                    term: TermInfo { doc_freq: entry.documents, postings_range, positions_range },
                });
            }
        }
        Ok(())
    }
}
