//! What a batch leaves the cluster lacking, and how far its copy of each document can still be trusted.

use roaring::{MultiOps, RoaringBitmap};

use super::classes;
use crate::error::Result;
use crate::record::{Doc, property};
use crate::store::{ClusterState, Snapshot, State};
use crate::tree::NodeId;

impl ClusterState {
    /// The nodes whose class and place on the cluster must not be believed.
    pub(super) fn doubtful(&self) -> RoaringBitmap {
        &*self.unsent - &*self.repeats
    }

    /// Those of which the text must not be believed either. It may be another document's, or a secret since removed.
    pub(super) fn outdated(&self) -> RoaringBitmap {
        self.doubtful() - &*self.relocated
    }

    /// Those of them of which that holds only for some properties.
    pub(super) fn amended_nodes(&self) -> RoaringBitmap {
        self.amended.values().union()
    }

    fn forget_amendments(&mut self, nodes: &RoaringBitmap) {
        if self.amended.values().any(|amended| !amended.is_disjoint(nodes)) {
            self.amended.edit().retain(|_, amended| {
                *amended -= nodes;
                !amended.is_empty()
            });
        }
    }

    fn note(&mut self, rewritten: &RoaringBitmap, relocated: &RoaringBitmap) {
        let (relocated, changed) = ((relocated - self.outdated()) | &*self.relocated, rewritten | relocated);
        *self.relocated.edit() = relocated - rewritten;
        *self.repeats.edit() -= &changed;
        *self.unsent.edit() |= changed;
        self.optimize();
    }

    /// The cluster has confirmed these.
    pub(super) fn settle(&mut self, sent: &RoaringBitmap) {
        for set in [&mut self.unsent, &mut self.repeats, &mut self.relocated] {
            *set.edit() -= sent;
        }
        self.forget_amendments(sent);
        self.optimize();
    }

    fn optimize(&mut self) {
        for set in [&mut self.unsent, &mut self.repeats, &mut self.relocated] {
            set.edit().optimize();
        }
    }

    /// Nothing on the cluster counts any more, up to this number of nodes.
    pub(super) fn distrust(&mut self, nodes: NodeId) -> Result<()> {
        (self.repeats, self.relocated, self.amended) = Default::default();
        self.unsent.edit().insert_range(0..nodes);
        self.link.edit().iter_mut().try_for_each(|link| link.start_over())
    }
}

fn all_nodes(state: &State) -> RoaringBitmap {
    let mut nodes = RoaringBitmap::new();
    nodes.insert_range(0..state.wiki.tree.nodes.len() as NodeId);
    nodes
}

fn is_new_language(before: &State, state: &State) -> bool {
    before.wiki.definitions.settings.language != state.wiki.definitions.settings.language
}

/// The nodes whose content differs, or how it is analysed.
fn rewritten(before: &State, state: &State) -> RoaringBitmap {
    if is_new_language(before, state) {
        return all_nodes(state);
    }
    state.layout.locations.changes_since(&before.layout.locations).map(|(node, ..)| node).collect()
}

/// The nodes whose kind or place in the tree differs.
fn moved(before: &State, state: &State) -> RoaringBitmap {
    let (old_wiki, wiki, mut moved) = (&before.wiki, &state.wiki, RoaringBitmap::new());
    for (node, ..) in wiki.tree.nodes.changes_since(&old_wiki.tree.nodes) {
        let [old_parent, parent] = [old_wiki, wiki].map(|wiki| wiki.tree.node(node).parent());
        let is_kept = old_parent.is_some() && parent.is_some();
        if is_kept && (old_parent != parent || old_wiki.is_space(node) != wiki.is_space(node)) {
            moved.extend(wiki.tree.subtree(node));
        } else if old_parent != parent || old_wiki.tree.kind(node) != wiki.tree.kind(node) {
            moved.insert(node);
        }
    }
    moved
}

/// The nodes that a search at `before` could count on, and that may have been sent as of a later state.
pub(super) fn overtaken(before: &State, later: &State) -> RoaringBitmap {
    let reclassed = later.cluster_state.class_of.changes_since(&before.cluster_state.class_of);
    let reclassed = RoaringBitmap::from_iter(reclassed.map(|(node, ..)| node));
    rewritten(before, later)
        | moved(before, later)
        | reclassed
        | &*before.cluster_state.relocated
        | before.cluster_state.amended_nodes()
}

/// Notes which properties an edit changes. To a viewer who can read none of them, nothing has changed.
pub(crate) fn note_edit(base: &Snapshot, state: &mut State, node: NodeId, content: &Doc) -> Result<()> {
    let (before, tree) = (&base.state.cluster_state, &base.wiki().tree);
    if !base.wiki().secures_properties() {
        return Ok(());
    }
    let is_amended = || before.amended.values().any(|nodes| nodes.contains(node));
    let is_held =
        !before.unsent.contains(node) || before.repeats.contains(node) || before.relocated.contains(node);
    if tree.find(&content.id) != Some(node) || base.text_of(node).is_none() || !(is_held || is_amended()) {
        state.cluster_state.forget_amendments(&RoaringBitmap::from([node]));
        return Ok(());
    }
    let (old, mut new) = (base.document(node)?, content.clone());
    new.render();
    // An earlier record of this batch may have made it forget these.
    let earlier =
        before.amended.iter().filter(|(_, nodes)| nodes.contains(node)).map(|(name, _)| name.clone());
    let mut changed = [old.properties(), new.properties()].concat();
    changed.retain(|name| !old.same_property(name, &new));
    // Then it is the body's markup that differs.
    if changed.is_empty() {
        changed.push(property::BODY.into());
    }
    for name in changed.into_iter().chain(earlier) {
        state.cluster_state.amended.edit().entry(name).or_default().insert(node);
    }
    Ok(())
}

/// Brings the classes into line with a batch, and notes what the cluster will lack. Returns those nodes.
pub(crate) fn follow(before: &State, state: &mut State) -> Result<RoaringBitmap> {
    let (rewritten, mut relocated) = (rewritten(before, state), moved(before, state));
    let is_gone = |node: &NodeId| !state.wiki.tree.node(*node).is_document();
    let replaced = if is_new_language(before, state) {
        rewritten.clone()
    } else {
        rewritten.iter().filter(is_gone).collect()
    };
    state.cluster_state.forget_amendments(&replaced);
    relocated |= classes::follow(before, state, &(&rewritten | &relocated));
    if !(rewritten.is_empty() && relocated.is_empty()) {
        state.cluster_state.note(&rewritten, &relocated);
        state.cluster_state.link.edit().iter_mut().try_for_each(|link| link.advance())?;
    }
    Ok(rewritten | relocated)
}

/// Has everything sent again, while searches go on with what is there.
pub(crate) fn repeat(state: &mut State) -> Result<()> {
    let (regrouped, nodes) = (classes::regroup(state), all_nodes(state));
    let cluster_state = &mut state.cluster_state;
    *cluster_state.repeats.edit() = &nodes - cluster_state.doubtful();
    *cluster_state.unsent.edit() |= nodes;
    cluster_state.note(&RoaringBitmap::new(), &regrouped);
    cluster_state.link.edit().iter_mut().try_for_each(|link| link.renew())
}

/// Has everything sent again, and trusts nothing that is there.
pub(crate) fn reset(state: &mut State) -> Result<()> {
    let nodes = all_nodes(state);
    (state.cluster_state.classes, state.cluster_state.class_of) = Default::default();
    classes::assign(state, &nodes);
    state.cluster_state.distrust(nodes.len() as NodeId)
}
