//! Going forward through one list, and decoding only what is asked for.

use std::io;
use std::ops::Range;

use super::List;
use super::packing::{
    BLOCK, Numbers, packed_bytes, split_header, unpack, unpack_one, unpack_rising, unreadable, varints,
};
use super::unpacked::Unpacked;

/// An entry has a block's last document in four bytes, and the bits for each document. In a field with positions
/// there follow the bits for each frequency, their sum in four bytes, and two bytes for tantivy's own scoring.
const SHORT_ENTRY: usize = 5;
const LONG_ENTRY: usize = 12;

#[derive(Clone, Copy)]
enum Frequencies<'a> {
    /// With the bits for each. They are stored less one.
    InBlock(&'a [u8], u8),
    AsVarints(&'a [u8]),
    Decoded,
}

pub(crate) struct Blocks<'a> {
    /// Of the blocks to come.
    entries: &'a [u8],
    entry_bytes: usize,
    rest: &'a [u8],
    /// How many documents follow the full blocks, until those have been read.
    last_count: usize,
    /// Of the full blocks so far: their number, their last document and the number of their positions.
    passed: usize,
    last: u32,
    positions_passed: usize,
    /// Of the current block.
    documents: Numbers,
    count: usize,
    frequencies: Numbers,
    packed_frequencies: Frequencies<'a>,
    first_position: usize,
}

impl<'a> Blocks<'a> {
    #[inline(always)]
    pub fn new(list: &'a List) -> io::Result<Self> {
        let (entries, rest) =
            if list.documents < BLOCK { (&[][..], &*list.bytes) } else { split_header(&list.bytes)? };
        Ok(Self {
            entries,
            entry_bytes: if list.has_positions { LONG_ENTRY } else { SHORT_ENTRY },
            rest,
            last_count: list.documents % BLOCK,
            passed: 0,
            last: 0,
            positions_passed: 0,
            documents: [0; BLOCK],
            count: 0,
            frequencies: [1; BLOCK],
            packed_frequencies: Frequencies::Decoded,
            first_position: 0,
        })
    }

    /// Goes to the next full block, if there is one. Returns its packed documents, with the bits for each.
    #[inline(always)]
    fn enter_full(&mut self) -> io::Result<Option<(&'a [u8], u8)>> {
        let Some((&[a, b, c, d, bits, ref more @ ..], later)) =
            self.entries.split_at_checked(self.entry_bytes)
        else {
            return Ok(None);
        };
        let (frequency_bits, positions) = match *more {
            [bits, a, b, c, d, ..] => (bits, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => (0, 0),
        };
        let (documents, frequencies) =
            self.rest.split_at_checked(packed_bytes(usize::from(bits % 32))).ok_or_else(unreadable)?;
        self.rest = frequencies.get(packed_bytes(frequency_bits.into())..).ok_or_else(unreadable)?;
        (self.entries, self.last, self.passed) = (later, u32::from_le_bytes([a, b, c, d]), self.passed + 1);
        (self.first_position, self.positions_passed) =
            (self.positions_passed, self.positions_passed + positions);
        (self.count, self.packed_frequencies) = (BLOCK, Frequencies::InBlock(frequencies, frequency_bits));
        Ok(Some((documents, bits % 32)))
    }

    #[inline]
    fn enter_last(&mut self) {
        (self.count, self.first_position) = (std::mem::take(&mut self.last_count), self.positions_passed);
        let frequencies = varints(self.rest, self.count, Some(self.last), &mut self.documents);
        (self.packed_frequencies, self.passed) = (Frequencies::AsVarints(frequencies), self.passed + 1);
    }

    /// Goes to the next block that has `target` or a later document, and says whether there is one.
    #[inline]
    pub fn advance_to(&mut self, target: u32) -> io::Result<bool> {
        let mut before = self.last;
        while let Some((packed, bits)) = self.enter_full()? {
            if self.last >= target {
                return unpack_rising(packed, bits, before, &mut self.documents).map(|()| true);
            }
            before = self.last;
        }
        self.enter_last();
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
        match std::mem::replace(&mut self.packed_frequencies, Frequencies::Decoded) {
            Frequencies::InBlock(bytes, bits) => {
                unpack(bytes, bits, &mut self.frequencies)?;
                self.frequencies.iter_mut().for_each(|less_one| *less_one = less_one.wrapping_add(1));
            }
            Frequencies::AsVarints(bytes) => _ = varints(bytes, self.count, None, &mut self.frequencies),
            Frequencies::Decoded => {}
        }
        Ok((self.documents(), &self.frequencies[..self.count.min(BLOCK)]))
    }
}

/// Looks in a list for single documents, which are asked about in ascending order.
pub(crate) struct Seeker<'a> {
    blocks: Blocks<'a>,
    unpacked: Option<&'a Unpacked>,
    /// The place of the last document found, in its block.
    at: usize,
    /// The list has nothing between the last document sought and this one.
    pub next: u32,
}

impl<'a> Seeker<'a> {
    #[inline(always)]
    pub fn new(list: &'a List) -> io::Result<Self> {
        Ok(Self { blocks: Blocks::new(list)?, unpacked: list.unpacked.as_deref(), at: 0, next: 0 })
    }

    #[inline(always)]
    pub fn finds(&mut self, doc: u32) -> io::Result<bool> {
        let Self { blocks, at, next, .. } = self;
        if let Some(unpacked) = self.unpacked {
            let Some(rank) = unpacked.rank(doc) else { return Ok(false) };
            while blocks.passed <= rank / BLOCK {
                if blocks.enter_full()?.is_none() {
                    blocks.enter_last();
                }
            }
            *at = rank % BLOCK;
            return Ok(true);
        }
        if doc >= *next {
            if blocks.documents().last().is_none_or(|last| *last < doc) {
                blocks.advance_to(doc)?;
            }
            *at = blocks.documents().partition_point(|own| *own < doc);
            *next = blocks.documents().get(*at).copied().unwrap_or(u32::MAX);
        }
        Ok(doc == *next)
    }

    /// How often the document that was found has the key.
    #[inline(always)]
    pub fn frequency(&mut self) -> io::Result<u32> {
        match self.blocks.packed_frequencies {
            Frequencies::InBlock(bytes, bits) => Ok(unpack_one(bytes, bits, self.at).wrapping_add(1)),
            _ => self.blocks.with_frequencies()?.1.get(self.at).copied().ok_or_else(unreadable),
        }
    }

    /// Which of the list's positions are that document's.
    #[inline]
    pub fn positions(&mut self) -> io::Result<Range<usize>> {
        let (first, (_, frequencies)) = (self.blocks.first_position, self.blocks.with_frequencies()?);
        let own = *frequencies.get(self.at).ok_or_else(unreadable)? as usize;
        let start =
            first + frequencies[..self.at].iter().fold(0u32, |sum, next| sum.wrapping_add(*next)) as usize;
        Ok(start..start + own)
    }
}
