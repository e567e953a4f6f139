//! What a segment unpacks when a search first needs it, and then keeps for all viewers.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tantivy::schema::Field;

use super::Segment;
use crate::error::Result;
use crate::text::columns::{DateColumn, FacetColumn};
use crate::text::frequent::Frequent;
use crate::text::initials::Initials;
use crate::text::schema::{BODY, FACETS_COLUMN, MODIFIED_COLUMN, TITLE};

const CACHED_FACETS: usize = 16;

#[derive(Default)]
pub(super) struct Unpacked {
    dates: OnceLock<DateColumn>,
    /// By field and first letter.
    frequent: Mutex<foldhash::HashMap<(Field, char), Arc<Frequent>>>,
    initials: Mutex<foldhash::HashMap<char, Arc<Initials>>>,
    /// The last few that were counted, each with what its values start with.
    facets: Mutex<Vec<(String, Arc<FacetColumn>)>>,
}

/// What is not worth keeping is made each time, so that queries for what the segment lacks fill no memory.
fn remembered<Key: Hash + Eq, T>(
    known: &Mutex<foldhash::HashMap<Key, Arc<T>>>,
    key: Key,
    is_worth_keeping: impl FnOnce(&T) -> bool,
    make: impl FnOnce() -> Result<T>,
) -> Result<Arc<T>> {
    let known = || known.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(value) = known().get(&key) {
        return Ok(value.clone());
    }
    let value = Arc::new(make()?);
    if is_worth_keeping(&value) {
        known().insert(key, value.clone());
    }
    Ok(value)
}

impl Segment {
    pub fn frequent(&self, field: Field, first: char) -> Result<Arc<Frequent>> {
        remembered(&self.unpacked.frequent, (field, first), Frequent::has_any, || {
            self.read(Frequent::new(
                self.index(field)?,
                self.lists(field)?,
                first,
                self.documents(),
                field == BODY,
            ))
        })
    }

    /// Where words of titles start with this letter.
    pub fn initials(&self, first: char) -> Result<Arc<Initials>> {
        remembered(
            &self.unpacked.initials,
            first,
            |initials| !initials.places.is_empty(),
            || self.read(Initials::new(self.index(TITLE)?, self.lists(TITLE)?, first)),
        )
    }

    pub fn modified(&self) -> Result<&DateColumn> {
        let column = || self.reader.fast_fields().column_opt(MODIFIED_COLUMN);
        self.loaded(&self.unpacked.dates, || Ok(DateColumn::new(column()?, self.entry.documents)))
    }

    /// The facet whose values start with `prefix`.
    pub fn facet(&self, prefix: &str) -> Result<Arc<FacetColumn>> {
        let known = || self.unpacked.facets.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, facet)) = known().iter().find(|(own, _)| own == prefix) {
            return Ok(facet.clone());
        }
        let facet = Arc::new(self.read(FacetColumn::new(&self.bytes_column(FACETS_COLUMN)?, prefix))?);
        let mut known = known();
        known.truncate(CACHED_FACETS - 1);
        known.insert(0, (prefix.into(), facet.clone()));
        Ok(facet)
    }
}
