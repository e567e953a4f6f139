//! Every limit on input. `docs/operations.md` lists them for users.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};

pub(crate) const BODY_BYTES: usize = 32 << 20;
/// Half of a body, so that it also fits among `fields`.
pub(crate) const FILE_TEXT_BYTES: usize = BODY_BYTES / 2;
pub(crate) const TITLE_BYTES: usize = 64 << 10;
pub(crate) const ID_BYTES: usize = 4096;
pub(crate) const NAME_BYTES: usize = 1024;
pub(crate) const VALUES_IN_DOCUMENT: usize = 100_000;
pub(crate) const HEADINGS: usize = 10_000;
pub(crate) const KEYWORDS: usize = 1000;
pub(crate) const BOOST: RangeInclusive<f64> = 0.001..=1000.0;
pub(crate) const RECENCY: RangeInclusive<f64> = 0.0..=100.0;
pub(crate) const SYNONYMS: usize = 100_000;
pub(crate) const SYNONYMS_OF_ONE: usize = 100;
pub(crate) const WORDS_IN_SYNONYM: usize = 16;
pub(crate) const FACET_VALUE_BYTES: usize = 1024;
pub(crate) const TREE_DEPTH: usize = 1000;
pub(crate) const ENTRIES_IN_LIST: usize = 100_000;
pub(crate) const WILDCARD_RULES: usize = 1000;
pub(crate) const QUERY_BYTES: usize = 8 << 10;
pub(crate) const QUERY_NESTING: usize = 32;
pub(crate) const QUERY_WORDS: usize = 512;
pub(crate) const QUERY_SYNONYM_WORDS: usize = 4096;
pub(crate) const QUERY_EXPANSIONS: usize = 16;
pub(crate) const PAGE_SIZE: usize = 1000;
pub(crate) const PAGE_OFFSET: usize = 100_000;
pub(crate) const PASSAGE_CHARS: usize = BODY_BYTES;
pub(crate) const FILTER_VALUES: usize = 512;
pub(crate) const IDS: usize = 100_000;
pub(crate) const FIELDS_ON_HIT: usize = 256;
pub(crate) const FACETS: usize = 32;

/// The most bytes in one line of records or requests.
pub const MAX_LINE_BYTES: usize = 64 << 20;

pub(crate) fn at_most(found: usize, limit: usize, what: &str) -> Result<()> {
    if found > limit {
        return Err(Error::limit(format!("{what}: {found} is past the limit of {limit}")));
    }
    Ok(())
}

/// Ids and names are keys, so one that is empty or has a control character is a mistake.
pub(crate) fn valid_key(key: &str, limit: usize, what: &str) -> Result<()> {
    if key.len() > limit {
        return at_most(key.len(), limit, &format!("bytes in {what}"));
    }
    if key.is_empty() {
        return Err(Error::record(format!("{what} is empty")));
    }
    if key.contains(char::is_control) {
        return Err(Error::record(format!("{what} has a control character: {key:?}")));
    }
    Ok(())
}

pub(crate) fn valid_name(name: &str, what: &str) -> Result<()> {
    valid_key(name, NAME_BYTES, what)
}

pub(crate) fn valid_reason(reason: &str) -> Result<()> {
    valid_key(reason, TITLE_BYTES, "`reason`")
}
