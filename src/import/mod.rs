//! Reading record files and other systems' exports.
//!
//! An importer streams one source and yields ordinary records. Where a permission cannot be
//! understood, it withholds what the permission guards and says so.

mod ahead;
mod application;
mod attachments;
mod channel;
mod clock;
mod confluence;
mod decode;
mod dokuwiki;
mod files;
mod filevault;
mod folder;
mod groups;
mod handles;
mod identity;
mod jahia;
mod jcr;
mod links;
mod macros;
mod meter;
mod options;
mod output;
mod records;
mod run;
mod source;
mod summary;
mod sync;
mod xml;

pub use options::{ImportOptions, Progress};
#[cfg(feature = "http")]
pub(crate) use records::each_record;
pub use source::Source;
pub use summary::{Summary, Tally};
