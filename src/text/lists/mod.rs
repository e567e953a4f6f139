//! Reading tantivy's posting lists in place.
//!
//! Its own readers take kilobytes, decode their first block when they are opened, and cannot prefetch. A search
//! opens a hundred lists and reads little of most, so that was much of its time.
//!
//! A list of at least one full block starts with a header that has an entry for each. Then come those blocks, each
//! with its documents and then their frequencies, and at last the rest in the same order.

mod blocks;
mod packing;
mod positions;
mod unpacked;

use std::io;
use std::ops::Range;
use std::sync::{Arc, PoisonError, RwLock};

use tantivy::HasLen;
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy::postings::TermInfo;

use crate::column::Bits;
pub(crate) use blocks::{Blocks, Seeker};
use packing::unreadable;
pub(crate) use packing::{BLOCK, prefetch};
pub(crate) use positions::PositionReader;
use unpacked::Unpacked;

/// Beyond this the processor notices that a list is being read in order.
const PREFETCHED_BYTES: usize = 1024;
/// A list is kept unpacked if one in so many documents is in it. That takes at most three bytes for each.
const UNPACKED_ONE_IN: usize = 16;

fn part_of(file: &FileSlice, range: &Range<usize>) -> io::Result<OwnedBytes> {
    if range.start > range.end || range.end > file.len() {
        return Err(unreadable());
    }
    file.read_bytes_slice(range.clone())
}

/// All lists of one field of one segment.
pub(crate) struct Lists {
    postings: FileSlice,
    positions: FileSlice,
    has_positions: bool,
    /// The segment's.
    documents: usize,
    /// The longest of those that have been opened, by where they start.
    unpacked: RwLock<foldhash::HashMap<usize, Arc<Unpacked>>>,
}

impl Lists {
    /// Each file is the field's part of a component, if it has one.
    pub(super) fn new(
        [postings, positions]: [Option<FileSlice>; 2],
        has_positions: bool,
        documents: usize,
    ) -> Self {
        // They follow the field's number of words.
        let postings = postings.filter(|file| file.len() >= 8).map(|file| file.slice_from(8));
        let [postings, positions] = [postings, positions].map(|file| file.unwrap_or_else(FileSlice::empty));
        Self { postings, positions, has_positions, documents, unpacked: RwLock::default() }
    }

    /// For a list that will be read once, from start to end.
    pub fn packed(&self, term: &TermInfo) -> io::Result<List> {
        let bytes = part_of(&self.postings, &term.postings_range)?;
        prefetch(&bytes[..bytes.len().min(PREFETCHED_BYTES)]);
        let (documents, has_positions) = (term.doc_freq as usize, self.has_positions);
        Ok(List { bytes, documents, has_positions, positions: term.positions_range.clone(), unpacked: None })
    }

    /// It starts to fetch the list, so open all that are needed before reading any.
    pub fn open(&self, term: &TermInfo) -> io::Result<List> {
        let (mut list, start) = (self.packed(term)?, term.postings_range.start);
        if list.documents >= BLOCK.max(self.documents / UNPACKED_ONE_IN) {
            list.unpacked = self.unpacked.read().unwrap_or_else(PoisonError::into_inner).get(&start).cloned();
            if list.unpacked.is_none() {
                let unpacked = Arc::new(Unpacked::new(&list, self.documents)?);
                self.unpacked.write().unwrap_or_else(PoisonError::into_inner).insert(start, unpacked.clone());
                list.unpacked = Some(unpacked);
            }
        }
        Ok(list)
    }

    /// What [`PositionReader`] reads.
    pub fn positions(&self, list: &List) -> io::Result<OwnedBytes> {
        part_of(&self.positions, &list.positions).inspect(|bytes| prefetch(&bytes[..bytes.len().min(BLOCK)]))
    }
}

/// The documents that have one key.
pub(crate) struct List {
    bytes: OwnedBytes,
    /// How many they are, hidden and dead ones included.
    pub documents: usize,
    has_positions: bool,
    positions: Range<usize>,
    unpacked: Option<Arc<Unpacked>>,
}

impl List {
    /// Only the longest lists have this.
    pub fn as_set(&self) -> Option<&Bits> {
        self.unpacked.as_ref().map(|unpacked| &unpacked.documents)
    }

    pub fn for_each(&self, mut visit: impl FnMut(u32)) -> io::Result<()> {
        let mut blocks = Blocks::new(self)?;
        while blocks.advance_to(0)? {
            blocks.documents().iter().copied().for_each(&mut visit);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
