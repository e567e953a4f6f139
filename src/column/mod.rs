//! Collections cut into shared chunks.
//!
//! A clone costs nothing and a change copies one chunk, so a snapshot shares all that did not
//! change with the one before it. The chunks that differ are exactly what a commit must write and
//! what another process must read.

mod bits;
mod chunks;
mod dense;
mod interner;
mod single;
mod sparse;

pub(crate) use bits::Bits;
pub(crate) use chunks::{Chunk, Part};
pub(crate) use dense::Column;
pub(crate) use interner::{Interner, Strings};
pub(crate) use single::Single;
pub(crate) use sparse::Sparse;
