//! The words that many of a segment's documents have, so that a first letter need not read all the others.

use std::io;

use tantivy::InvertedIndexReader;
use tantivy::postings::TermInfo;

/// A word is frequent if at least one in so many documents has it.
pub(crate) const FREQUENT_ONE_IN: usize = 4096;

/// Visits the keys of a dictionary that start with `start`.
pub(crate) fn each_starting_with(
    index: &InvertedIndexReader,
    start: &[u8],
    mut visit: impl FnMut(&[u8], &TermInfo),
) -> io::Result<()> {
    // No UTF-8 text has the byte 0xff.
    let mut terms = index.terms().range().ge(start).lt([start, &[0xff]].concat()).into_stream()?;
    while let Some((key, term)) = terms.next() {
        visit(key, term);
    }
    Ok(())
}

/// The frequent keys of one field that start with one byte, in order.
pub(crate) struct Frequent(Vec<(Box<str>, TermInfo)>);

impl Frequent {
    pub(super) fn new(index: &InvertedIndexReader, first: u8, documents: usize) -> io::Result<Self> {
        let mut keys = Vec::new();
        each_starting_with(index, &[first], |key, term| {
            if term.doc_freq as usize >= documents / FREQUENT_ONE_IN {
                keys.push((String::from_utf8_lossy(key).into(), term.clone()));
            }
        })?;
        keys.shrink_to_fit();
        Ok(Self(keys))
    }

    pub fn starting_with(&self, start: &str) -> &[(Box<str>, TermInfo)] {
        let rest = &self.0[self.0.partition_point(|(key, _)| **key < *start)..];
        &rest[..rest.partition_point(|(key, _)| key.starts_with(start))]
    }
}
