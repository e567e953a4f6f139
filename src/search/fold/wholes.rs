//! The pages that have visible parts, kept so that a commit copies only what it changes.

use smallvec::SmallVec;
use tantivy::fieldnorm::FieldNormReader;

use super::attached::Attached;
use crate::column::{Bits, Sparse};
use crate::error::Result;
use crate::record::property;
use crate::search::Searcher;
use crate::search::mask::DocSet;
use crate::store::Snapshot;
use crate::text::schema::BODY;
use crate::text::{Address, Location, WORDS_BY_LENGTH};
use crate::tree::NodeId;

/// A page that has visible parts. It and they are its *members*.
#[derive(Clone, Copy)]
pub(in crate::search) struct Whole {
    pub page: Address,
    /// The member whose title is the page's.
    pub titled: Address,
    /// The newest date of a member.
    pub modified: Option<i64>,
    /// Of all its bodies together, as one of tantivy's one-byte lengths.
    pub body_length: u8,
}

/// A [`Whole`], in terms that hold for as long as no member's text moves.
#[derive(Clone, Default)]
struct Kept {
    node: NodeId,
    titled: Location,
    modified: Option<i64>,
    body_length: u8,
    members: SmallVec<[Location; 4]>,
}

/// Both by document.
#[derive(Clone, Default)]
struct InSegment {
    /// Each member's page.
    pages: Sparse<Location>,
    wholes: Sparse<Kept>,
}

#[derive(Clone)]
pub(in crate::search) struct Wholes {
    /// The numbers of the commit's segments.
    pub(super) segments: Vec<u32>,
    by_segment: Vec<InSegment>,
    /// The members of all.
    pub joined: DocSet,
    /// Those that have a readable title which is not their page's.
    pub part_titles: DocSet,
}

impl Wholes {
    pub(super) fn none(snapshot: &Snapshot) -> Self {
        let (segments, nothing) = (snapshot.texts.numbers(), DocSet::empty(snapshot));
        Self {
            by_segment: vec![InSegment::default(); segments.len()],
            segments,
            joined: nothing.clone(),
            part_titles: nothing,
        }
    }

    #[inline]
    fn address(&self, Location { segment, doc }: Location) -> Option<Address> {
        Some((self.segments.binary_search(&segment).ok()?, doc))
    }

    fn location(&self, (at, doc): Address) -> Location {
        Location { segment: self.segments[at], doc }
    }

    /// The page of which this is a member, if any.
    #[inline]
    pub fn page_of(&self, (at, doc): Address) -> Option<Address> {
        let own = self.by_segment.get(at).filter(|_| self.joined.contains((at, doc)))?;
        self.address(*own.pages.get(doc)?)
    }

    fn kept(&self, member: Address) -> Option<(Address, &Kept)> {
        let (at, doc) = self.page_of(member)?;
        Some(((at, doc), self.by_segment[at].wholes.get(doc)?))
    }

    pub fn of(&self, member: Address) -> Option<Whole> {
        let (page, &Kept { titled, modified, body_length, .. }) = self.kept(member)?;
        Some(Whole { page, titled: self.address(titled)?, modified, body_length })
    }

    /// The members of the whole that `page` is, or else just `page`.
    pub fn members(&self, page: Address) -> SmallVec<[Address; 4]> {
        match self.kept(page) {
            Some((_, kept)) => kept.members.iter().filter_map(|member| self.address(*member)).collect(),
            None => SmallVec::from_iter([page]),
        }
    }

    /// Takes apart the whole that has this member, and returns its page.
    fn dissolve(&mut self, member: Address) -> Option<NodeId> {
        let ((at, doc), node) = self.kept(member).map(|(page, kept)| (page, kept.node))?;
        for member in self.members(member) {
            self.by_segment[member.0].pages.set(member.1, None);
            self.joined.remove(member);
            self.part_titles.remove(member);
        }
        self.by_segment[at].wholes.set(doc, None);
        Some(node)
    }

    /// Those that a later commit has left alone, with the pages of the others. These have one of the `touched`
    /// nodes, or one whose text has moved.
    pub(super) fn carried(&self, snapshot: &Snapshot, touched: &[NodeId]) -> (Self, Vec<NodeId>) {
        let (mut kept, mut stale) = (self.clone(), self.joined.clone());
        for (number, members) in self.segments.iter().zip(&mut stale.0) {
            snapshot
                .texts
                .position(*number)
                .iter()
                .for_each(|at| members.subtract(&snapshot.texts.segments[*at].alive));
        }
        let locations = touched.iter().map(|node| snapshot.state.layout.locations.at(*node));
        let mut pages = Vec::from_iter(locations.filter_map(|member| kept.dissolve(self.address(member)?)));
        stale.for_each(|member| pages.extend(kept.dissolve(member)));

        let segments = snapshot.texts.numbers();
        let in_segment = |number| Some(kept.by_segment[self.segments.binary_search(number).ok()?].clone());
        let [joined, part_titles] = [&kept.joined, &kept.part_titles]
            .map(|members| members.carried(&self.segments, snapshot, &Bits::default(), &[]));
        let by_segment = segments.iter().map(|number| in_segment(number).unwrap_or_default()).collect();
        (Self { segments, by_segment, joined, part_titles }, pages)
    }

    /// Makes a whole of each of `tops` that has parts. None of them may be one already.
    pub(super) fn join(&mut self, searcher: Searcher<'_>, attached: &Attached, tops: &Bits) -> Result<()> {
        let Searcher { snapshot, mask, .. } = searcher;
        let (tree, segments) = (&snapshot.wiki().tree, &snapshot.texts.segments);
        let mut groups = Vec::from_iter(tops.to_vec().into_iter().map(|top| attached.members_of(tree, top)));
        groups.retain(|nodes| nodes.len() > 1);
        let (dates, [titles, bodies]) =
            (searcher.dates()?, [property::TITLE, property::BODY].map(|name| mask.readable(snapshot, name)));
        let has_title =
            |(at, doc): Address| Ok(titles.contains((at, doc)) && segments[at].segment.has_title(doc)?);
        let words = |&(at, doc): &Address| {
            let length = segments[at].segment.lengths(BODY).and_then(|lengths| lengths.get(doc as usize));
            length
                .filter(|_| bodies.contains((at, doc)))
                .map_or(0, |length| WORDS_BY_LENGTH[*length as usize])
        };
        for nodes in groups {
            let Some(page) = snapshot.address(nodes[0]) else { continue };
            let members = Vec::from_iter(nodes.iter().filter_map(|node| snapshot.address(*node)));
            let mut with_title = Vec::new();
            for &member in &members {
                let has_title: Result<bool> = has_title(member);
                with_title.extend(has_title?.then(|| (snapshot.node_at(member), member)));
            }
            let is_content = |(node, _): &&(NodeId, _)| {
                snapshot.outline().contents.contains(*node) && tree.node(*node).parent() == Some(nodes[0])
            };
            let titled = with_title
                .iter()
                .filter(is_content)
                .min_by_key(|(node, _)| tree.id(*node))
                .map_or(page, |(_, own)| *own);
            with_title
                .iter()
                .filter(|(_, member)| *member != titled)
                .for_each(|(_, member)| self.part_titles.insert(*member));
            let location = self.location(page);
            for &(at, doc) in &members {
                self.joined.insert((at, doc));
                self.by_segment[at].pages.set(doc, Some(location));
            }
            let kept = Kept {
                node: nodes[0],
                titled: self.location(titled),
                modified: members.iter().filter_map(|member| dates.of(*member)).max(),
                body_length: FieldNormReader::fieldnorm_to_id(
                    members.iter().map(words).fold(0, u32::saturating_add),
                ),
                members: members.iter().map(|member| self.location(*member)).collect(),
            };
            self.by_segment[page.0].wholes.set(page.1, Some(kept));
        }
        Ok(())
    }

    /// At most, since each whole has two members or more, and a growing list has room to spare.
    pub(super) fn bytes(&self) -> usize {
        let of_member = size_of::<(u32, Kept)>() / 2 + size_of::<(u32, Location)>();
        4 * self.joined.bytes() + self.joined.count() as usize * of_member * 3 / 2
    }
}
