//! How long the titles and bodies are that one viewer may read.

use std::sync::Arc;

use super::mask::DocSet;
use super::score::LengthFactors;
use crate::store::Snapshot;
use crate::text::LiveSegment;
use crate::text::schema::{BODY, TITLE};

/// Each pair is for titles, then bodies.
pub(super) struct Lengths {
    /// The numbers of the commit's segments.
    segments: Vec<u32>,
    counted: [Arc<DocSet>; 2],
    /// In words, by segment.
    totals: Vec<[u64; 2]>,
    pub factors: [LengthFactors; 2],
}

impl Lengths {
    /// The texts of the `counted` documents make up so many `pages`. `earlier` only saves time.
    pub fn new(snapshot: &Snapshot, counted: [Arc<DocSet>; 2], pages: u64, earlier: Option<&Self>) -> Self {
        let total = |(at, live): (usize, &LiveSegment)| {
            let before = earlier
                .and_then(|own| Some((own, own.segments.binary_search(&live.segment.entry.number).ok()?)));
            std::array::from_fn(|nth| {
                let known =
                    before.map(|(earlier, at)| (&earlier.counted[nth].0[at], earlier.totals[at][nth]));
                live.segment.total_length([TITLE, BODY][nth], &counted[nth].0[at], known)
            })
        };
        let totals: Vec<[u64; 2]> = snapshot.texts.segments.iter().enumerate().map(total).collect();
        let factors =
            [0, 1].map(|nth| LengthFactors::new(totals.iter().map(|totals| totals[nth]).sum(), pages));
        Self { segments: snapshot.texts.numbers(), counted, totals, factors }
    }
}
