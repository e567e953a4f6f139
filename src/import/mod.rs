//! Reading record files and other systems' exports.
//!
//! An importer streams one source and yields ordinary records. Where a permission cannot be
//! understood, it hides what the permission guards and says so.

mod confluence;
mod decode;
mod files;
mod macros;
mod output;
mod records;
mod run;
mod source;
mod summary;
mod xml;

pub use run::{ImportOptions, Progress};
pub use source::Source;
pub use summary::{Summary, Tally};

use crate::error::{Error, ErrorKind, Place};

fn bad_source(place: &Place, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::BadSource, cause).at(place)
}
