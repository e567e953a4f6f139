//! A viewer's mask as a filter on classes.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use roaring::RoaringBitmap;
use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, among, any, not, one_of, unless};
use crate::column::Bits;
use crate::error::Result;
use crate::limits::at_most;
use crate::model::Access;
use crate::principal::Subject;
use crate::search::Searcher;
use crate::store::ClassId;
use crate::tree::NodeId;

const MOST_EXCEPTIONS: usize = 600_000;

/// The visible documents whose unsent changes are all hidden from the viewer, by the property that has changed.
pub(super) fn amended_unseen<'a>(
    Searcher { snapshot, mask, .. }: Searcher<'a>,
    subject: &Subject,
) -> BTreeMap<&'a str, RoaringBitmap> {
    let (wiki, amended) = (snapshot.wiki(), &*snapshot.state.cluster_state.amended);
    let (access, mut noticed) = (LazyCell::new(|| Access::of(wiki, subject)), RoaringBitmap::new());
    for (name, nodes) in amended {
        // The mask knows nothing of a property that has been removed.
        let is_hidden =
            |node| mask.sees(node) && !(mask.reads(node, name) && access.reads_property(wiki, node, name));
        noticed.extend(nodes.iter().filter(|node| !is_hidden(*node)));
    }
    let unseen = amended.iter().map(|(name, nodes)| (name.as_str(), nodes - &noticed));
    unseen.filter(|(_, nodes)| !nodes.is_empty()).collect()
}

impl ClusterSearcher<'_> {
    /// Whether the cluster may have a property of some visible document that the viewer must not read.
    pub(super) fn hides(&self, property: &str) -> bool {
        self.searcher.mask.hides(property) || self.amended.contains_key(property)
    }

    /// The documents that the viewer may see, and whose text is on the cluster.
    pub fn filter(&self) -> Value {
        let doubtful = self.searcher.snapshot.state.cluster_state.doubtful();
        if doubtful.is_empty() {
            return self.visible_classes();
        }
        any([all([self.visible_classes(), not(among(&doubtful))]), among(&self.relocated)])
    }

    /// A `clause` on the class, kind or place of visible documents, put right for those where the cluster
    /// has an old one. `holds` says the same of one node.
    pub(super) fn placed(&self, clause: Value, holds: impl Fn(NodeId) -> bool) -> Value {
        if self.relocated.is_empty() {
            return clause;
        }
        let holding = self.relocated.iter().filter(|node| holds(*node)).collect();
        any([all([clause, not(among(&self.relocated))]), among(&holding)])
    }

    /// It names those, or the others if they are fewer.
    fn visible_classes(&self) -> Value {
        let Searcher { snapshot, mask, .. } = self.searcher;
        let classes = &snapshot.state.cluster_state.classes;
        let is_seen = |class: &ClassId| {
            classes
                .get(*class)
                .and_then(|members| members.min())
                .is_some_and(|representative| mask.sees(representative))
        };
        let (seen, others): (Vec<ClassId>, Vec<ClassId>) = (1..classes.len() as ClassId).partition(is_seen);
        if seen.len() <= others.len() {
            return one_of("acl", &seen);
        }
        all([json!({"range": {"acl": {"gte": 1, "lt": classes.len()}}}), not(one_of("acl", &others))])
    }

    /// `clause`, in only those visible documents in which `property` is not hidden.
    pub(super) fn where_readable(&self, property: &str, clause: Value) -> Value {
        let Searcher { snapshot, mask, .. } = self.searcher;
        if !self.hides(property) {
            return clause;
        }
        let hidden = snapshot
            .state
            .cluster_state
            .representatives()
            .filter(|(_, representative)| !mask.reads(*representative, property));
        let is_hidden = one_of("acl", &Vec::from_iter(hidden.map(|(class, _)| class)));
        let is_amended = |node| self.amended.get(property).is_some_and(|nodes| nodes.contains(node));
        unless(clause, self.placed(is_hidden, |node| !mask.reads(node, property) || is_amended(node)))
    }

    /// Selects `permitted` from the visible documents. Nearly always a class has one answer for each
    /// kind; the documents that differ are named one by one.
    pub(super) fn permitted(&self, permitted: &Bits) -> Result<Value> {
        let Searcher { snapshot, mask, .. } = self.searcher;
        let (cluster_state, tree) = (&snapshot.state.cluster_state, &snapshot.wiki().tree);
        let (mut by_kind, mut added, mut removed) =
            (BTreeMap::<&str, Vec<ClassId>>::new(), Vec::new(), Vec::new());
        for (class, _) in
            cluster_state.representatives().filter(|(_, representative)| mask.sees(*representative))
        {
            let mut answers = BTreeMap::<&str, [Vec<NodeId>; 2]>::new();
            for node in cluster_state.classes.get(class).into_iter().flatten() {
                answers.entry(tree.kind(node)).or_default()[usize::from(permitted.contains(node))].push(node);
            }
            for (kind, [no, yes]) in answers {
                if yes.len() > no.len() {
                    by_kind.entry(kind).or_default().push(class);
                    removed.extend(no);
                } else {
                    added.extend(yes);
                }
            }
        }
        at_most(
            added.len() + removed.len(),
            MOST_EXCEPTIONS,
            "documents whose answer to `action` is not that of their neighbours, on a cluster",
        )?;
        let usual = by_kind
            .iter()
            .map(|(kind, classes)| all([json!({"term": {"kind": kind}}), one_of("acl", classes)]));
        let clause = any([all([any(usual), not(one_of("node", &removed))]), one_of("node", &added)]);
        Ok(self.placed(clause, |node| permitted.contains(node)))
    }
}
