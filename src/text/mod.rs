//! Text in tantivy segments: analysis, the segment files, writing and merging them.
//!
//! tantivy writes and reads each segment, but the database says which segments are live and whose
//! text lies where. That gives text and permissions a single commit point.

pub(crate) mod analysis;
mod beginnings;
mod cards;
mod columns;
mod draft;
mod file;
mod fillers;
mod forms;
mod frequent;
pub(crate) mod headings;
mod initials;
mod language;
mod layout;
mod lexicon;
mod lists;
pub(crate) mod markup;
mod merge;
mod parts;
mod pipeline;
pub(crate) mod schema;
mod segment;
mod speller;
pub(crate) mod storage;
mod synonyms;
pub(crate) mod tokens;
pub(crate) mod unspaced;
mod vocabulary;

pub(crate) use beginnings::Beginnings;
pub(crate) use columns::DateColumn;
pub(crate) use file::SegmentFolder;
pub(crate) use fillers::Fillers;
pub(crate) use frequent::{Frequent, Spread, each_starting_with};
pub(crate) use initials::Initials;
pub(crate) use language::Language;
pub(crate) use layout::{Address, Layout, LiveSegment, Location, Texts};
pub(crate) use lexicon::Listed;
pub(crate) use lists::{BLOCK, Blocks, List, Lists, PositionReader, Seeker};
pub(crate) use merge::{Effort, Merge};
pub(crate) use pipeline::{Pipeline, Revision};
pub(crate) use segment::{Segment, WORDS_BY_LENGTH};
pub(crate) use synonyms::Thesaurus;
