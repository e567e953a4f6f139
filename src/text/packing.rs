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
pub(super) fn prefetch(bytes: &[u8]) {
    const CACHE_LINE: usize = 64;
    for byte in bytes.iter().step_by(CACHE_LINE).chain(bytes.last()) {
        branches::prefetch_read_data::<u8, 0>(byte);
    }
}

/// Splits one block off `bytes`.
#[inline]
fn block_of(bytes: &[u8], bits: u8) -> io::Result<(&[u8], &[u8])> {
    bytes.split_at_checked(packed_bytes(bits.into())).filter(|_| bits <= 32).ok_or_else(unreadable)
}

#[inline]
pub(super) fn unpack(bytes: &[u8], bits: u8, out: &mut Numbers) -> io::Result<()> {
    BitPacker4x::new().decompress(block_of(bytes, bits)?.0, out, bits);
    Ok(())
}

/// For numbers that rise from `before`. Returns the bytes that follow them.
#[inline]
pub(super) fn unpack_rising<'a>(
    bytes: &'a [u8],
    bits: u8,
    before: u32,
    out: &mut Numbers,
) -> io::Result<&'a [u8]> {
    let (block, rest) = block_of(bytes, bits)?;
    BitPacker4x::new().decompress_strictly_sorted(
        Some(before).filter(|before| *before > 0),
        block,
        out,
        bits,
    );
    Ok(rest)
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
