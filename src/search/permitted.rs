//! The documents on which a viewer may do a search's `action`.

use super::mask::DocSet;
use crate::column::Bits;
use crate::store::Snapshot;

pub(crate) struct Permitted {
    pub nodes: Bits,
    /// The numbers of the commit's segments.
    segments: Vec<u32>,
    documents: DocSet,
}

impl Permitted {
    /// `earlier` is for any earlier commit. It only saves time.
    pub fn new(snapshot: &Snapshot, nodes: Bits, earlier: Option<&Self>) -> Self {
        let documents = match earlier {
            Some(earlier) => {
                let mut changed = Vec::new();
                nodes.each_difference(&earlier.nodes, |node, _| changed.push(node));
                earlier.documents.carried(&earlier.segments, snapshot, &nodes, &changed)
            }
            None => DocSet::of_nodes(snapshot, &nodes),
        };
        Self { nodes, segments: snapshot.texts.numbers(), documents }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.bytes() + self.documents.bytes()
    }

    /// Those of `matches` that are permitted, if the search has an action.
    pub fn among(permitted: Option<&Self>, matches: DocSet) -> DocSet {
        permitted.iter().fold(matches, |matches, permitted| matches.and(&permitted.documents))
    }
}
