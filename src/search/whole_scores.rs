//! Scoring pages that have parts, each as if it were one text.

use super::fold::{Folding, Whole};
use super::mask::DocSet;
use super::score::{FieldLengths, Scorer, saturated, scaled};
use crate::error::Result;
use crate::text::Address;
use crate::text::schema::{BODY, TITLE};

impl Scorer<'_> {
    /// The wholes whose parts may add to their score. Any other scores at most what its page would alone,
    /// since its parts only make it longer.
    pub fn wholes_with_telling_parts(&self, folding: &Folding) -> DocSet {
        let nothing = DocSet::empty(self.searcher.snapshot);
        let with_terms =
            self.terms.iter().filter_map(|(_, term)| term.found.members.as_ref()).fold(nothing, DocSet::or);
        folding
            .pages_of_parts(self.searcher.snapshot, &with_terms)
            .or(&with_terms.and(&folding.wholes.part_titles))
    }

    /// Gives `visit` the score of each of `pages` that has parts.
    pub fn score_wholes(&self, pages: &DocSet, mut visit: impl FnMut(Address, u32)) -> Result<()> {
        let (Some(folding), [of_titles, of_bodies]) = (self.searcher.folding, self.searcher.length_factors())
        else {
            return Ok(());
        };
        // By segment, the members in order, each with the place of its whole.
        let (mut wholes, mut members) = (Vec::<Whole>::new(), vec![Vec::new(); pages.0.len()]);
        let mut filter = DocSet::empty(self.searcher.snapshot);
        pages.clone().and(&folding.wholes.joined).for_each(|page| {
            let Some(whole) = folding.wholes.of(page) else { return };
            for (at, doc) in folding.wholes.members(page) {
                members[at].push((doc, wholes.len()));
                filter.insert((at, doc));
            }
            wholes.push(whole);
        });
        members.iter_mut().for_each(|own| own.sort_unstable());
        let listed =
            Vec::from_iter(members.iter().map(|own| Vec::from_iter(own.iter().map(|(doc, _)| *doc))));

        let for_title = |whole: &Whole| u32::from(self.titled.0.contains(whole.page)) * self.titled.1;
        // Each whole's occurrences of a term in its bodies, and elsewhere.
        let (mut totals, mut sums) =
            (Vec::from_iter(wholes.iter().map(for_title)), vec![[0u32; 2]; wholes.len()]);
        for (most, term) in &self.terms {
            for (at, listed) in listed.iter().enumerate().filter(|(_, listed)| !listed.is_empty()) {
                let segment = &self.searcher.snapshot.texts.segments[at].segment;
                let titles = FieldLengths::new(segment, TITLE, of_titles);
                for source in &term.found.sources[at] {
                    let (unit, counting) = (source.unit(), source.documents(at));
                    source.each(segment, &filter.0[at], Some(listed), |doc, frequency| {
                        let Some(nth) = listed.binary_search(&doc).ok().filter(|_| counting.contains(doc))
                        else {
                            return;
                        };
                        let (_, whole) = members[at][nth];
                        let [in_body, elsewhere] = &mut sums[whole];
                        let (sum, each) = match source.area.field {
                            BODY => (in_body, unit),
                            TITLE if wholes[whole].titled == (at, doc) => {
                                (elsewhere, scaled(unit, titles.factor(doc)))
                            }
                            _ => (elsewhere, unit),
                        };
                        *sum = sum.saturating_add(frequency.saturating_mul(each));
                    })?;
                }
            }
            for ((total, sums), whole) in totals.iter_mut().zip(&mut sums).zip(&wholes) {
                let [in_body, elsewhere] = std::mem::take(sums);
                let sum = elsewhere.saturating_add(scaled(in_body, of_bodies.0[whole.body_length as usize]));
                *total = total.saturating_add(saturated(*most, sum));
            }
        }
        wholes.iter().zip(totals).for_each(|(whole, total)| visit(whole.page, total));
        Ok(())
    }
}
