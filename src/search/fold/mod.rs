//! Counting the parts of a page as that page, for one viewer.
//!
//! A part joins its parent only if the viewer sees both. So no kind or name of a hidden document has
//! a say, and a part whose parent is hidden is a page of its own.

mod attached;
mod wholes;

use std::sync::Arc;

use super::Searcher;
use super::lengths::Lengths;
use super::mask::{DocSet, Mask};
use super::score::LengthFactors;
use crate::column::Bits;
use crate::error::Result;
use crate::record::property;
use crate::store::{Changes, Snapshot};
use crate::text::Address;
use attached::Attached;
pub(super) use wholes::{Whole, Wholes};

/// One viewer's documents as pages.
pub(crate) struct Folding {
    attached: Attached,
    pub(super) wholes: Wholes,
    /// The documents that can be hits, and their number.
    pages: DocSet,
    count: u64,
    lengths: Lengths,
    /// The documents whose readable title is that of a page, and the other members that have one.
    page_titles: Arc<DocSet>,
    pub(super) part_titles: Option<Arc<DocSet>>,
}

impl Folding {
    /// `None` if every visible document is a page. With the same viewer's `earlier` one it takes time only for
    /// what has changed since, and comes to the same.
    pub fn new(snapshot: &Snapshot, mask: &Mask, earlier: Option<(&Self, Changes)>) -> Result<Option<Self>> {
        let (searcher, tree, outline) =
            (Searcher::new(snapshot, mask), &snapshot.wiki().tree, snapshot.outline());
        let (earlier, changed) = match earlier.filter(|(_, changes)| !changes.has_definitions) {
            Some((earlier, Changes { ruled, placed, .. })) => (Some(earlier), [ruled, placed].concat()),
            None => {
                let mut parts = outline.parts.clone();
                parts.unite(&outline.contents);
                parts.intersect(mask.nodes());
                (None, parts.to_vec())
            }
        };
        let mut attached = earlier.map(|earlier| earlier.attached.clone()).unwrap_or_default();
        let (touched, mut page_nodes) = (attached.revise(searcher, changed), mask.nodes().clone());
        page_nodes.subtract(&attached.nodes);
        page_nodes.subtract(&outline.not_pages);
        if page_nodes == *mask.nodes() {
            return Ok(None);
        }

        let pages = match earlier {
            Some(earlier) => earlier.pages.carried(&earlier.wholes.segments, snapshot, &page_nodes, &touched),
            None => DocSet::of_nodes(snapshot, &page_nodes),
        };
        let tops_of =
            |nodes: &[_]| Vec::from_iter(nodes.iter().filter_map(|node| attached.top_of(tree, *node)));
        // A page that has gained a part is itself untouched.
        let touched = [tops_of(&touched), touched].concat();
        let (mut wholes, dissolved) = earlier.map_or_else(
            || (Wholes::none(snapshot), Vec::new()),
            |earlier| earlier.wholes.carried(snapshot, &touched),
        );
        let mut tops = Bits::default();
        touched
            .into_iter()
            .chain(dissolved)
            .filter(|node| page_nodes.contains(*node))
            .for_each(|top| _ = tops.insert(top));
        wholes.join(searcher, &attached, &tops)?;

        let (count, mut page_titles) = (pages.count(), mask.readable(snapshot, property::TITLE));
        let part_titles = (!wholes.part_titles.is_empty()).then(|| Arc::new(wholes.part_titles.clone()));
        if let Some(part_titles) = &part_titles {
            page_titles = Arc::new(DocSet::clone(&page_titles).without(part_titles));
        }
        let counted = [&page_titles, &mask.readable(snapshot, property::BODY)]
            .map(|readable| Arc::new(pages.clone().or(&wholes.joined).and(readable)));
        let lengths = Lengths::new(snapshot, counted, count, earlier.map(|earlier| &earlier.lengths));
        Ok(Some(Self { attached, wholes, pages, count, lengths, page_titles, part_titles }))
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.attached.bytes() + self.wholes.bytes() + 5 * self.pages.bytes()
    }

    /// The pages of those of `documents` that are parts.
    pub(super) fn pages_of_parts(&self, snapshot: &Snapshot, documents: &DocSet) -> DocSet {
        let mut pages = DocSet::empty(snapshot);
        let parts = documents.clone().and(&self.wholes.joined).without(&self.pages);
        parts.for_each(|part| self.wholes.page_of(part).into_iter().for_each(|page| pages.insert(page)));
        pages
    }
}

impl Searcher<'_> {
    /// All that can be hits.
    pub(super) fn pages(&self) -> &DocSet {
        self.folding.map_or(&self.mask.documents, |folding| &folding.pages)
    }

    pub(super) fn page_count(&self) -> u64 {
        self.folding.map_or(self.mask.count, |folding| folding.count)
    }

    /// For titles, then bodies.
    pub(super) fn length_factors(&self) -> &[LengthFactors; 2] {
        &self.folding.map_or(&self.mask.lengths, |folding| &folding.lengths).factors
    }

    /// The hits that visible `documents` count as.
    pub(crate) fn pages_of(&self, documents: DocSet) -> DocSet {
        match self.folding {
            Some(folding) => {
                folding.pages_of_parts(self.snapshot, &documents).or(&documents).and(&folding.pages)
            }
            None => documents,
        }
    }

    /// The documents that `pages` consist of.
    pub(crate) fn with_parts(&self, pages: &DocSet) -> DocSet {
        let mut all = pages.clone();
        if let Some(Folding { wholes, .. }) = self.folding {
            let with_parts = pages.clone().and(&wholes.joined);
            with_parts
                .for_each(|page| wholes.members(page).into_iter().for_each(|member| all.insert(member)));
        }
        all
    }

    /// The documents whose title counts as that of a hit.
    pub(crate) fn page_titles(&self) -> Arc<DocSet> {
        let unfolded = || self.mask.readable(self.snapshot, property::TITLE);
        self.folding.map_or_else(unfolded, |folding| folding.page_titles.clone())
    }

    /// The document whose title is that of `page`.
    pub(super) fn titled(&self, page: Address) -> Address {
        let whole = self.folding.and_then(|folding| folding.wholes.of(page));
        whole.filter(|whole| whole.page == page).map_or(page, |whole| whole.titled)
    }

    pub(super) fn page_of(&self, member: Address) -> Address {
        self.folding.and_then(|folding| folding.wholes.page_of(member)).unwrap_or(member)
    }
}
