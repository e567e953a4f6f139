//! Reading the positions of one list.

use std::io;
use std::ops::Range;

use super::packing::{BLOCK, Numbers, packed_bytes, prefetch, split_header, unpack, unreadable, varints};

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
