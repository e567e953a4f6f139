//! Numbers as tantivy packs them into postings: in full blocks of bits, and then a rest of varints.

use std::io;

use bitpacking::{BitPacker, BitPacker4x};

pub(crate) const BLOCK: usize = BitPacker4x::BLOCK_LEN;

pub(super) type Numbers = [u32; BLOCK];

#[cold]
pub(super) fn unreadable() -> io::Error {
    io::Error::other("a posting list cannot be read")
}

pub(super) fn packed_bytes(bits: usize) -> usize {
    bits * BLOCK / 8
}

/// Asks for memory that is about to be read, so that many cache misses are waited for at once.
#[inline]
pub(crate) fn prefetch(bytes: &[u8]) {
    const CACHE_LINE: usize = 64;
    for byte in bytes.iter().step_by(CACHE_LINE).chain(bytes.last()) {
        branches::prefetch_read_data::<u8, 0>(byte);
    }
}

#[inline]
fn block_of(bytes: &[u8], bits: u8) -> io::Result<&[u8]> {
    bytes.get(..packed_bytes(bits.into())).filter(|_| bits <= 32).ok_or_else(unreadable)
}

#[inline]
pub(super) fn unpack(bytes: &[u8], bits: u8, out: &mut Numbers) -> io::Result<()> {
    BitPacker4x::new().decompress(block_of(bytes, bits)?, out, bits);
    Ok(())
}

/// One number of a block. They are dealt out to four lanes, each of which has every fourth word of 32 bits.
#[inline]
pub(super) fn unpack_one(bytes: &[u8], bits: u8, at: usize) -> u32 {
    let (words, start) = (bytes.as_chunks::<4>().0, at / 4 * usize::from(bits));
    let word =
        |nth: usize| words.get(4 * nth + at % 4).map_or(0, |word| u64::from(u32::from_le_bytes(*word)));
    let both = word(start / 32 + 1) << 32 | word(start / 32);
    (both >> (start % 32) & !(u64::MAX << (bits % 64))) as u32
}

/// For numbers that rise from `before`.
#[inline]
pub(super) fn unpack_rising(bytes: &[u8], bits: u8, before: u32, out: &mut Numbers) -> io::Result<()> {
    let before = Some(before).filter(|before| *before > 0);
    BitPacker4x::new().decompress_strictly_sorted(before, block_of(bytes, bits)?, out, bits);
    Ok(())
}

/// Reads `count` varints, or as many as there are, and returns the bytes that follow them. With `before`,
/// each is added to the one before it.
///
/// It has no branch on a number's length, which cannot be predicted.
#[inline]
pub(super) fn varints<'a>(bytes: &'a [u8], count: usize, before: Option<u32>, out: &mut Numbers) -> &'a [u8] {
    let (mut number, mut shift, mut done, mut rest) = (before.unwrap_or(0), 0u32, 0, bytes.iter());
    while done < count
        && let Some(&byte) = rest.next()
    {
        // All ones, unless the number ends here.
        let goes_on = u32::from(byte >> 7).wrapping_sub(1);
        number = number.wrapping_add(u32::from(byte & 127).wrapping_shl(shift));
        out[done % BLOCK] = number;
        (shift, done) = (shift.wrapping_add(7) & goes_on, done + usize::from(byte >> 7));
        number &= if before.is_some() { u32::MAX } else { goes_on };
    }
    rest.as_slice()
}

/// Splits off the header that follows a varint of its length.
#[inline]
pub(super) fn split_header(bytes: &[u8]) -> io::Result<(&[u8], &[u8])> {
    let end = bytes.iter().take(5).position(|byte| byte >> 7 == 1).ok_or_else(unreadable)?;
    let length = bytes[..=end].iter().rev().fold(0, |length, byte| length << 7 | u64::from(byte & 127));
    bytes[end + 1..].split_at_checked(length as usize).ok_or_else(unreadable)
}
