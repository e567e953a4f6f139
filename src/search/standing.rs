//! What a document's score is multiplied by, whatever the query: its boost, and how recent it is.

use std::sync::Arc;
use std::time::SystemTime;

use tantivy::columnar::Column;

use super::Searcher;
use super::dates::Dates;
use super::mask::DocSet;
use crate::error::Result;
use crate::record::property;

pub(crate) const DAY_MILLIS: i64 = 86_400_000;
/// A document of this age gets half of what one of today does.
pub(crate) const HALF_DAYS: f64 = 180.0;

/// In days since 1970.
pub(crate) fn today() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as i64 / DAY_MILLIS)
}

pub(super) struct Standings<'a> {
    /// By segment.
    boosts: Vec<Option<&'a Column<f64>>>,
    boosted: Arc<DocSet>,
    recency: f64,
    /// Unless `recency` is 0.
    dates: Option<Dates<'a>>,
    /// Ages are in whole days, so that scores hold still while someone turns the pages.
    today: i64,
}

impl<'a> Standings<'a> {
    pub fn new(searcher: &Searcher<'a>, recency: f64) -> Result<Self> {
        let Searcher { snapshot, mask, .. } = *searcher;
        let boosts: Vec<_> =
            snapshot.texts.segments.iter().map(|live| live.segment.boosts()).collect::<Result<_>>()?;
        let has_boosts = boosts.iter().any(Option::is_some);
        Ok(Self {
            boosted: if has_boosts {
                mask.readable(snapshot, property::BOOST)
            } else {
                mask.documents.clone()
            },
            boosts,
            recency,
            dates: (recency > 0.0).then(|| searcher.dates()).transpose()?,
            today: today(),
        })
    }

    #[inline]
    pub fn apply(&self, at: usize, doc: u32, score: u32) -> i64 {
        if self.boosts[at].is_none() && self.dates.is_none() {
            return score.into();
        }
        let boost =
            self.boosts[at].and_then(|boosts| boosts.first(doc)).filter(|_| self.boosted.0[at].contains(doc));
        let date = self.dates.as_ref().and_then(|dates| dates.of((at, doc)));
        let age = date.map(|date| (self.today - date.div_euclid(DAY_MILLIS)).max(0) as f64);
        let freshness = age.map_or(0.0, |age| HALF_DAYS / (HALF_DAYS + age));
        (f64::from(score) * boost.unwrap_or(1.0) * (1.0 + self.recency * freshness)) as i64
    }

    /// A score below which no document of a segment can come to `wanted`. Hidden boosts only lower it.
    pub fn floor(&self, at: usize, wanted: i64) -> u32 {
        let most = self.boosts[at].map_or(1.0, |boosts| boosts.max_value().max(1.0)) * (1.0 + self.recency);
        (wanted as f64 / most - 1.0) as u32
    }
}
