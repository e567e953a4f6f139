//! Counting the parts of a page as that page, for one viewer.
//!
//! A part joins its parent only if the viewer sees both. So no kind or name of a hidden document has
//! a say, and a part whose parent is hidden is a page of its own.

use std::ops::Range;
use std::sync::Arc;

use tantivy::fieldnorm::FieldNormReader;

use super::Searcher;
use super::mask::{DocSet, Mask, total_length};
use super::score::LengthFactors;
use crate::column::Bits;
use crate::error::Result;
use crate::model::Outline;
use crate::record::property;
use crate::store::Snapshot;
use crate::text::schema::{BODY, TITLE, TITLE_ORDER_COLUMN};
use crate::text::{Address, WORDS_BY_LENGTH};
use crate::tree::NodeId;

/// A page that has visible parts. It and they are its *members*.
pub(super) struct Whole {
    pub page: Address,
    /// The member whose title is the page's.
    pub titled: Address,
    /// The newest date of a member.
    pub modified: Option<i64>,
    /// Of all its bodies together, as one of tantivy's one-byte lengths.
    pub body_length: u8,
    members: Range<usize>,
}

/// One viewer's documents as pages.
pub(crate) struct Folding {
    /// The documents that can be hits, and their number.
    pub(super) pages: Arc<DocSet>,
    pub(super) count: u64,
    pub(super) length_factors: [LengthFactors; 2],
    /// The documents whose readable title is that of a page, and the other members that have one.
    pub(super) page_titles: Arc<DocSet>,
    pub(super) part_titles: Option<Arc<DocSet>>,
    /// The members of all wholes.
    pub(super) joined: DocSet,
    pub(super) wholes: Vec<Whole>,
    members: Vec<Address>,
    /// For each segment, its members in order, each with the number of its whole.
    numbers: Vec<Vec<(u32, u32)>>,
}

/// The visible documents that belong to their parent.
fn attached(Searcher { snapshot, mask, .. }: Searcher<'_>) -> Bits {
    let (tree, Outline { parts, contents, not_pages }) = (&snapshot.wiki().tree, snapshot.outline());
    let seen_parent = |node| tree.node(node).parent().filter(|parent| mask.sees(*parent) && mask.sees(node));
    let (mut attached, mut pending) = (Bits::empty(tree.nodes.len()), Vec::new());
    contents.for_each(|content| {
        if seen_parent(content).is_some() {
            pending.push(content);
        } else if mask.sees(content) {
            pending.extend(tree.children(content));
        }
    });
    while let Some(node) = pending.pop() {
        if mask.sees(node) && attached.insert(node) {
            pending.extend(tree.children(node));
        }
    }
    // A component that lies in a folder is shown on no page, or on many.
    parts.for_each(|part| {
        if seen_parent(part).is_some_and(|parent| !not_pages.contains(parent)) {
            attached.insert(part);
        }
    });
    attached
}

/// Each page that has parts, followed by them.
fn groups(snapshot: &Snapshot, attached: &Bits) -> Vec<Vec<NodeId>> {
    let (tree, mut pages, mut groups) = (&snapshot.wiki().tree, Bits::default(), Vec::new());
    attached
        .for_each(|part| tree.node(part).parent().into_iter().for_each(|parent| _ = pages.insert(parent)));
    pages.subtract(attached);
    pages.subtract(&snapshot.outline().not_pages);
    pages.for_each(|page| {
        let (mut members, mut next) = (vec![page], 0);
        while let Some(&member) = members.get(next) {
            members.extend(tree.children(member).filter(|child| attached.contains(*child)));
            next += 1;
        }
        groups.push(members);
    });
    groups
}

impl Folding {
    /// `None` if every visible document is a page.
    pub fn new(snapshot: &Snapshot, mask: &Mask) -> Result<Option<Self>> {
        let searcher = Searcher::new(snapshot, mask);
        let attached = attached(searcher);
        let mut others = snapshot.outline().not_pages.clone();
        others.retain(|node| mask.sees(node));
        others.unite(&attached);
        if others.is_empty() {
            return Ok(None);
        }
        let pages = DocSet::clone(&mask.documents).without(&DocSet::of_nodes(snapshot, &others));
        let mut folding = Self {
            count: pages.count(),
            pages: Arc::new(pages),
            length_factors: Default::default(),
            page_titles: mask.readable(snapshot, property::TITLE),
            part_titles: None,
            joined: DocSet::empty(snapshot),
            wholes: Vec::new(),
            members: Vec::new(),
            numbers: vec![Vec::new(); snapshot.texts.segments.len()],
        };
        folding.join(searcher, groups(snapshot, &attached))?;
        folding.measure(searcher);
        Ok(Some(folding))
    }

    fn join(&mut self, searcher: Searcher<'_>, groups: Vec<Vec<NodeId>>) -> Result<()> {
        let Searcher { snapshot, mask, .. } = searcher;
        let (tree, segments, dates) = (&snapshot.wiki().tree, &snapshot.texts.segments, searcher.dates()?);
        let titles = segments.iter().map(|live| live.segment.bytes_column(TITLE_ORDER_COLUMN));
        let (titles, bodies) = (titles.collect::<Result<Vec<_>>>()?, mask.readable(snapshot, property::BODY));
        let has_title = |&(at, doc): &Address| {
            self.page_titles.contains((at, doc)) && titles[at].ords().first(doc).is_some()
        };
        let words = |&(at, doc): &Address| {
            let length = segments[at].segment.lengths(BODY).and_then(|lengths| lengths.get(doc as usize));
            length
                .filter(|_| bodies.contains((at, doc)))
                .map_or(0, |length| WORDS_BY_LENGTH[*length as usize])
        };
        let mut part_titles = DocSet::empty(snapshot);
        for nodes in groups {
            let Some(page) = snapshot.address(nodes[0]) else { continue };
            let is_content = |node: &&NodeId| {
                snapshot.outline().contents.contains(**node) && tree.node(**node).parent() == Some(nodes[0])
            };
            let contents = nodes.iter().filter(is_content).filter_map(|node| snapshot.address(*node));
            let titled = contents
                .filter(has_title)
                .min_by_key(|content| tree.id(snapshot.node_at(*content)))
                .unwrap_or(page);
            let start = self.members.len();
            self.members.extend(nodes.iter().filter_map(|node| snapshot.address(*node)));
            let members = &self.members[start..];
            for &member in members {
                self.joined.insert(member);
                self.numbers[member.0].push((member.1, self.wholes.len() as u32));
                if member != titled && has_title(&member) {
                    part_titles.insert(member);
                }
            }
            self.wholes.push(Whole {
                page,
                titled,
                modified: members.iter().filter_map(|member| dates.of(*member)).max(),
                body_length: FieldNormReader::fieldnorm_to_id(
                    members.iter().map(words).fold(0, u32::saturating_add),
                ),
                members: start..self.members.len(),
            });
        }
        self.numbers.iter_mut().for_each(|numbers| numbers.sort_unstable());
        if !part_titles.is_empty() {
            self.page_titles = Arc::new(DocSet::clone(&self.page_titles).without(&part_titles));
            self.part_titles = Some(Arc::new(part_titles));
        }
        Ok(())
    }

    fn measure(&mut self, Searcher { snapshot, mask, .. }: Searcher<'_>) {
        let counted = DocSet::clone(&self.pages).combined(&self.joined, Bits::unite);
        let bodies = mask.readable(snapshot, property::BODY);
        self.length_factors = [(TITLE, &self.page_titles), (BODY, &bodies)].map(|(field, readable)| {
            LengthFactors::new(total_length(snapshot, field, &counted.clone().and(readable)), self.count)
        });
    }

    pub fn bytes(&self) -> usize {
        let sets = 4 * self.joined.bytes();
        let of_member = size_of::<Address>() + size_of::<(u32, u32)>();
        size_of::<Self>()
            + sets
            + self.wholes.capacity() * size_of::<Whole>()
            + self.members.capacity() * of_member
    }

    /// The place among `wholes` of the one that has this member.
    pub(super) fn number(&self, (at, doc): Address) -> Option<usize> {
        let numbers = self.numbers.get(at).filter(|_| self.joined.contains((at, doc)))?;
        Some(numbers[numbers.binary_search_by_key(&doc, |(own, _)| *own).ok()?].1 as usize)
    }

    pub(super) fn whole(&self, member: Address) -> Option<&Whole> {
        self.wholes.get(self.number(member)?)
    }

    /// The members of the whole that `page` is, or else just `page`.
    pub(super) fn members<'a>(&'a self, page: &'a Address) -> &'a [Address] {
        self.whole(*page).map_or(std::slice::from_ref(page), |whole| &self.members[whole.members.clone()])
    }

    /// The members of those of `pages` that are wholes.
    pub(super) fn members_of_all(&self, pages: &DocSet) -> DocSet {
        let mut members = self.joined.clone().and(pages);
        members
            .clone()
            .for_each(|page| self.members(&page).iter().for_each(|member| members.insert(*member)));
        members
    }

    /// The pages that are among `documents`, or have a part that is.
    pub(super) fn pages_of(&self, mut documents: DocSet) -> DocSet {
        let joined = documents.clone().and(&self.joined);
        joined
            .for_each(|member| self.whole(member).into_iter().for_each(|whole| documents.insert(whole.page)));
        documents.and(&self.pages)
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
        self.folding.map_or(&self.mask.length_factors, |folding| &folding.length_factors)
    }

    /// The hits that visible `documents` count as.
    pub(crate) fn pages_of(&self, documents: DocSet) -> DocSet {
        match self.folding {
            Some(folding) => folding.pages_of(documents),
            None => documents,
        }
    }

    /// The documents that `pages` consist of.
    pub(crate) fn with_parts(&self, pages: &DocSet) -> DocSet {
        let members = self.folding.map(|folding| folding.members_of_all(pages));
        members.iter().fold(pages.clone(), |all, members| all.combined(members, Bits::unite))
    }

    /// The documents whose title counts as that of a hit.
    pub(crate) fn page_titles(&self) -> Arc<DocSet> {
        let unfolded = || self.mask.readable(self.snapshot, property::TITLE);
        self.folding.map_or_else(unfolded, |folding| folding.page_titles.clone())
    }

    /// The document whose title is that of `page`.
    pub(super) fn titled(&self, page: Address) -> Address {
        let whole = self.folding.and_then(|folding| folding.whole(page));
        whole.filter(|whole| whole.page == page).map_or(page, |whole| whole.titled)
    }

    pub(super) fn page_of(&self, member: Address) -> Address {
        self.folding.and_then(|folding| folding.whole(member)).map_or(member, |whole| whole.page)
    }
}
