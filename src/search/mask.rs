//! What one viewer may read, laid out by segment.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::lengths::Lengths;
use crate::acl::{Passes, Visible};
use crate::column::Bits;
use crate::error::Result;
use crate::record::property;
use crate::store::{Changes, Snapshot};
use crate::text::{Address, LiveSegment};
use crate::tree::NodeId;

/// Documents, as one bitset for each segment of a snapshot.
#[derive(Clone)]
pub(crate) struct DocSet(pub Vec<Bits>);

impl DocSet {
    pub fn empty(snapshot: &Snapshot) -> Self {
        Self(snapshot.texts.segments.iter().map(|live| Bits::empty(live.segment.documents())).collect())
    }

    pub fn of_nodes(snapshot: &Snapshot, nodes: &Bits) -> Self {
        Self(snapshot.texts.segments.iter().map(|live| live.documents_of(nodes)).collect())
    }

    /// The documents of `nodes`, given those at an earlier commit with these `segments`, and the nodes that
    /// may have been added or taken away since.
    pub fn carried(&self, segments: &[u32], snapshot: &Snapshot, nodes: &Bits, changed: &[NodeId]) -> Self {
        let carried = |live: &LiveSegment| match segments.binary_search(&live.segment.entry.number) {
            Ok(at) => self.0[at].intersection(&live.alive),
            Err(_) => live.documents_of(nodes),
        };
        let mut documents = Self(snapshot.texts.segments.iter().map(carried).collect());
        for (node, (at, doc)) in changed.iter().filter_map(|node| Some((*node, snapshot.address(*node)?))) {
            documents.0[at].set(doc, nodes.contains(node));
        }
        documents
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|bits| bits.bytes() + 32).sum()
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|bits| bits.count() as u64).sum()
    }

    pub fn count_shared(&self, other: &Self) -> u64 {
        self.0.iter().zip(&other.0).map(|(own, other)| own.count_shared(other) as u64).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Bits::is_empty)
    }

    #[must_use]
    pub fn combined(mut self, other: &Self, how: fn(&mut Bits, &Bits)) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(bits, other)| how(bits, other));
        self
    }

    #[must_use]
    pub fn and(self, other: &Self) -> Self {
        self.combined(other, Bits::intersect)
    }

    #[must_use]
    pub fn or(self, other: &Self) -> Self {
        self.combined(other, Bits::unite)
    }

    #[must_use]
    pub fn without(self, other: &Self) -> Self {
        self.combined(other, Bits::subtract)
    }

    #[inline]
    pub fn contains(&self, (at, doc): Address) -> bool {
        self.0[at].contains(doc)
    }

    pub fn insert(&mut self, (at, doc): Address) {
        self.0[at].insert(doc);
    }

    pub fn remove(&mut self, (at, doc): Address) {
        self.0[at].remove(doc);
    }

    pub fn for_each(&self, mut visit: impl FnMut(Address)) {
        self.0.iter().enumerate().for_each(|(at, documents)| documents.for_each(|doc| visit((at, doc))));
    }
}

/// The index as one viewer sees it at one commit: their documents, and the statistics of only those.
pub(crate) struct Mask {
    visible: Arc<Visible>,
    /// What it was made from.
    pub passes: Arc<Passes>,
    /// The numbers of the commit's segments.
    segments: Vec<u32>,
    pub(super) documents: Arc<DocSet>,
    pub(super) count: u64,
    /// Where the properties that nearly every search reads are readable.
    readable: BTreeMap<&'static str, Arc<DocSet>>,
    pub(super) lengths: Lengths,
    /// Read when a query first names a space by anything but its id.
    pub(super) space_names: OnceLock<Result<SpaceNames>>,
}

/// Each visible space, with its id and its title folded.
pub(super) type SpaceNames = Vec<(NodeId, [String; 2])>;

fn readable_among(
    documents: &Arc<DocSet>,
    snapshot: &Snapshot,
    visible: &Visible,
    property: &str,
) -> Arc<DocSet> {
    let Some(hidden) = visible.hidden_properties.get(property) else { return documents.clone() };
    let mut documents = DocSet::clone(documents);
    hidden.iter().filter_map(|node| snapshot.address(node)).for_each(|address| documents.remove(address));
    Arc::new(documents)
}

impl Mask {
    pub fn new(snapshot: &Snapshot, passes: Arc<Passes>) -> Self {
        let visible = snapshot.state.acl.visible(snapshot.wiki(), &passes);
        let documents = DocSet::of_nodes(snapshot, &visible.documents);
        Self::of_documents(snapshot, Arc::new(visible), passes, documents, None)
    }

    /// The same viewer's at a later commit. It equals what [`new`](Self::new) makes, and takes time only
    /// for what has changed.
    pub fn after(&self, snapshot: &Snapshot, changes: &Changes, passes: Arc<Passes>) -> Self {
        let (mut visible, nodes) = (self.visible.clone(), [&changes.ruled[..], &changes.placed].concat());
        snapshot.state.acl.revise(&mut visible, snapshot.wiki(), &passes, &nodes);
        let documents = self.documents.carried(&self.segments, snapshot, &visible.documents, &nodes);
        Self::of_documents(snapshot, visible, passes, documents, Some(self))
    }

    fn of_documents(
        snapshot: &Snapshot,
        visible: Arc<Visible>,
        passes: Arc<Passes>,
        documents: DocSet,
        earlier: Option<&Self>,
    ) -> Self {
        let (count, documents) = (documents.count(), Arc::new(documents));
        let readable = [property::TITLE, property::BODY, property::LABELS]
            .map(|name| (name, readable_among(&documents, snapshot, &visible, name)));
        let counted = [readable[0].1.clone(), readable[1].1.clone()];
        Self {
            visible,
            passes,
            segments: snapshot.texts.numbers(),
            count,
            documents,
            readable: readable.into(),
            lengths: Lengths::new(snapshot, counted, count, earlier.map(|earlier| &earlier.lengths)),
            space_names: OnceLock::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        let own_sets = self.readable.values().filter(|set| !Arc::ptr_eq(set, &self.documents));
        let sets: usize = own_sets.chain([&self.documents]).map(|set| set.bytes()).sum();
        let hidden: usize = self
            .visible
            .hidden_properties
            .iter()
            .map(|(name, nodes)| name.len() + 2 * nodes.serialized_size() + 64)
            .sum();
        size_of::<Self>() + 1024 + self.visible.documents.bytes() + self.passes.bytes() + sets + hidden
    }

    pub(super) fn nodes(&self) -> &Bits {
        &self.visible.documents
    }

    pub fn sees(&self, node: NodeId) -> bool {
        self.visible.documents.contains(node)
    }

    /// Whether a property of a visible document may be read.
    pub fn reads(&self, node: NodeId, property: &str) -> bool {
        self.visible.hidden_properties.get(property).is_none_or(|hidden| !hidden.contains(node))
    }

    /// Whether a property is hidden in any visible document.
    #[cfg(feature = "cluster")]
    pub fn hides(&self, property: &str) -> bool {
        self.visible.hidden_properties.contains_key(property)
    }

    /// The visible documents in which `property` is not hidden.
    pub(super) fn readable(&self, snapshot: &Snapshot, property: &str) -> Arc<DocSet> {
        let known = self.readable.get(property).cloned();
        known.unwrap_or_else(|| readable_among(&self.documents, snapshot, &self.visible, property))
    }
}
