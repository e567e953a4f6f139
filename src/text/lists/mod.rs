//! Reading tantivy's posting lists in place.
//!
//! Its own readers take kilobytes, decode their first block when they are opened, and cannot prefetch. A search
//! opens a hundred lists and reads little of most, so that was much of its time.
//!
//! A list of at least one full block starts with a header that has an entry for each. Then come those blocks, each
//! with its documents and then their frequencies, and at last the rest in the same order.

use std::io;
use std::ops::Range;

use tantivy::HasLen;
use tantivy::directory::{FileSlice, OwnedBytes};
use tantivy::postings::TermInfo;

use super::packing::{
    BLOCK, Numbers, packed_bytes, prefetch, split_header, unpack, unpack_rising, unreadable, varints,
};

/// An entry has a block's last document in four bytes, and the bits for each document. In a field with positions
/// there follow the bits for each frequency, their sum in four bytes, and two bytes for tantivy's own scoring.
const SHORT_ENTRY: usize = 5;
const LONG_ENTRY: usize = 12;
/// Beyond this the processor notices that a list is being read in order.
const PREFETCHED_BYTES: usize = 1024;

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
    entry_bytes: usize,
}

impl Lists {
    /// Each file is the field's part of a component, if it has one.
    pub(super) fn new(
        postings: Option<FileSlice>,
        positions: Option<FileSlice>,
        has_positions: bool,
    ) -> Self {
        // They follow the field's number of words.
        let postings = postings.filter(|file| file.len() >= 8).map(|file| file.slice_from(8));
        let [postings, positions] = [postings, positions].map(|file| file.unwrap_or_else(FileSlice::empty));
        Self { postings, positions, entry_bytes: if has_positions { LONG_ENTRY } else { SHORT_ENTRY } }
    }

    /// It starts to fetch the list, so open all that are needed before reading any.
    pub fn open(&self, term: &TermInfo) -> io::Result<List> {
        let bytes = part_of(&self.postings, &term.postings_range)?;
        prefetch(&bytes[..bytes.len().min(PREFETCHED_BYTES)]);
        let (documents, entry_bytes) = (term.doc_freq as usize, self.entry_bytes);
        Ok(List { bytes, documents, entry_bytes, positions: term.positions_range.clone() })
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
    entry_bytes: usize,
    positions: Range<usize>,
}

impl List {
    #[inline]
    pub fn blocks(&self) -> io::Result<Blocks<'_>> {
        let (entries, rest) =
            if self.documents < BLOCK { (&[][..], &*self.bytes) } else { split_header(&self.bytes)? };
        Ok(Blocks {
            entries,
            entry_bytes: self.entry_bytes,
            rest,
            last_count: self.documents % BLOCK,
            before: 0,
            positions_passed: 0,
            documents: [0; BLOCK],
            count: 0,
            frequencies: [1; BLOCK],
            packed_frequencies: None,
            first_position: 0,
        })
    }
}

/// Goes forward through a list, and decodes only the blocks that it stops at.
pub(crate) struct Blocks<'a> {
    /// Of the blocks to come.
    entries: &'a [u8],
    entry_bytes: usize,
    rest: &'a [u8],
    /// How many documents follow the full blocks, until those have been read.
    last_count: usize,
    /// The last document of the blocks so far, and the number of their positions.
    before: u32,
    positions_passed: usize,
    /// Of the current block.
    documents: Numbers,
    count: usize,
    frequencies: Numbers,
    /// Until they are needed; with the bits for each, in a full block.
    packed_frequencies: Option<(&'a [u8], Option<u8>)>,
    first_position: usize,
}

impl Blocks<'_> {
    /// Goes to the next block that has `target` or a later document, and says whether there is one.
    #[inline]
    pub fn advance_to(&mut self, target: u32) -> io::Result<bool> {
        while let Some((&[a, b, c, d, bits, ref more @ ..], later)) =
            self.entries.split_at_checked(self.entry_bytes)
        {
            let (last, bits) = (u32::from_le_bytes([a, b, c, d]), bits % 32);
            let (frequency_bits, positions) = match *more {
                [bits, a, b, c, d, ..] => (bits, u32::from_le_bytes([a, b, c, d]) as usize),
                _ => (0, 0),
            };
            let (before, block) = (std::mem::replace(&mut self.before, last), self.rest);
            self.rest = block
                .get(packed_bytes(usize::from(bits) + usize::from(frequency_bits))..)
                .ok_or_else(unreadable)?;
            (self.entries, self.first_position) = (later, self.positions_passed);
            self.positions_passed += positions;
            if last >= target {
                let frequencies = unpack_rising(block, bits, before, &mut self.documents)?;
                (self.count, self.packed_frequencies) = (BLOCK, Some((frequencies, Some(frequency_bits))));
                return Ok(true);
            }
        }
        (self.count, self.first_position) = (std::mem::take(&mut self.last_count), self.positions_passed);
        let frequencies = varints(self.rest, self.count, Some(self.before), &mut self.documents);
        self.packed_frequencies = Some((frequencies, None));
        Ok(self.documents().last().is_some_and(|last| *last >= target))
    }

    /// Ascending.
    #[inline]
    pub fn documents(&self) -> &[u32] {
        &self.documents[..self.count.min(BLOCK)]
    }

    /// The documents, and how often each has the key.
    #[inline]
    pub fn with_frequencies(&mut self) -> io::Result<(&[u32], &[u32])> {
        match self.packed_frequencies.take() {
            Some((bytes, Some(bits))) => {
                unpack(bytes, bits, &mut self.frequencies)?;
                self.frequencies.iter_mut().for_each(|less_one| *less_one = less_one.saturating_add(1));
            }
            Some((bytes, None)) => _ = varints(bytes, self.count, None, &mut self.frequencies),
            None => {}
        }
        Ok((self.documents(), &self.frequencies[..self.count.min(BLOCK)]))
    }

    /// How many of the block's documents come before `target`.
    #[inline]
    pub fn place_of(&self, target: u32) -> usize {
        self.documents().partition_point(|doc| *doc < target)
    }

    /// The first document from `target` on, with its place in the block, which is then the current one.
    #[inline]
    pub fn seek(&mut self, target: u32) -> io::Result<Option<(u32, usize)>> {
        if self.documents().last().is_none_or(|last| *last < target) && !self.advance_to(target)? {
            return Ok(None);
        }
        let at = self.place_of(target);
        Ok(self.documents().get(at).map(|doc| (*doc, at)))
    }

    /// Which of the list's positions are those of the block's document at `at`.
    #[inline]
    pub fn positions_at(&mut self, at: usize) -> io::Result<Range<usize>> {
        let (first, (_, frequencies)) = (self.first_position, self.with_frequencies()?);
        let own = *frequencies.get(at).ok_or_else(unreadable)? as usize;
        let start = first + frequencies[..at].iter().fold(0u32, |sum, next| sum.wrapping_add(*next)) as usize;
        Ok(start..start + own)
    }
}

/// Goes forward through the positions of one list. They are in blocks too, whose bits are in the header.
pub(crate) struct PositionReader<'a> {
    /// The bits and the bytes from the block numbered `block` on.
    bits: &'a [u8],
    bytes: &'a [u8],
    block: usize,
    /// The gaps between that block's positions, once it is decoded.
    gaps: Numbers,
    is_decoded: bool,
}

impl<'a> PositionReader<'a> {
    pub fn new(bytes: &'a [u8]) -> io::Result<Self> {
        let (bits, bytes) = split_header(bytes)?;
        Ok(Self { bits, bytes, block: 0, gaps: [0; BLOCK], is_decoded: false })
    }

    #[inline]
    fn skip_to(&mut self, block: usize) -> io::Result<()> {
        if block > self.block {
            let (passed, bits) = self.bits.split_at_checked(block - self.block).ok_or_else(unreadable)?;
            let passed = passed.iter().map(|bits| usize::from(*bits)).sum();
            self.bytes = self.bytes.get(packed_bytes(passed)..).ok_or_else(unreadable)?;
            (self.bits, self.block, self.is_decoded) = (bits, block, false);
        }
        Ok(())
    }

    /// Starts to fetch what another reader will need.
    pub fn prefetch(&mut self, which: &Range<usize>) -> io::Result<()> {
        self.skip_to(which.start / BLOCK)?;
        let length = self.bits.first().map_or(usize::MAX, |bits| packed_bytes(usize::from(*bits)));
        prefetch(&self.bytes[..length.min(self.bytes.len())]);
        Ok(())
    }

    /// Appends one document's positions to `out`, each with `shift` added.
    #[inline]
    pub fn read(&mut self, mut which: Range<usize>, shift: u32, out: &mut Vec<u32>) -> io::Result<()> {
        let mut position = shift;
        while !which.is_empty() {
            self.skip_to(which.start / BLOCK)?;
            match self.bits.first() {
                _ if self.is_decoded => {}
                Some(bits) => unpack(self.bytes, *bits, &mut self.gaps)?,
                None => _ = varints(self.bytes, BLOCK, None, &mut self.gaps),
            }
            self.is_decoded = true;
            let gaps = &self.gaps[which.start % BLOCK..];
            let gaps = &gaps[..gaps.len().min(which.len())];
            out.extend(gaps.iter().map(|gap| {
                position = position.wrapping_add(*gap);
                position
            }));
            which.start += gaps.len();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
