//! What a move must not open: to everyone, by shedding a restriction, or to the viewer who makes it.

use super::{Judge, Model, Wiki, jahia, oak};
use crate::record::Effect;
use crate::tree::{AccessList, NodeId};

impl Judge<'_> {
    /// Whether the viewer could give themselves sight of `node` by changing a list.
    fn could_open(&self, node: NodeId) -> bool {
        match self.wiki.model {
            Model::Confluence => self.administers(node),
            Model::Jahia | Model::Oak => self.wiki.tree.upward(node).any(|holder| self.may_set_list(holder)),
        }
    }

    /// Whether moving `top` puts something that is hidden from the viewer within their sight or reach.
    pub fn exposes(&self, top: NodeId, after: &Judge<'_>) -> bool {
        let tree = &self.wiki.tree;
        tree.subtree(top).into_iter().any(|node| {
            let Some(arrived) = after.wiki.tree.find(tree.id(node)) else { return false };
            let is_reached = |is_seen: bool| (is_seen || after.could_open(arrived)) && !self.could_open(node);
            if !self.sees(node) {
                return is_reached(after.sees(arrived));
            }
            let mut hidden = tree
                .shape(&tree.node(node))
                .properties
                .iter()
                .filter(|name| !self.access.reads_property(self.wiki, node, name));
            hidden.any(|name| is_reached(after.access.reads_property(after.wiki, arrived, name)))
        })
    }

    /// Whether every visible page that leaves its `confluence` space along with `top` may be removed from it.
    pub fn may_take_along(&self, top: NodeId, after: &Wiki) -> bool {
        let tree = &self.wiki.tree;
        let Some(arrived) = after.tree.find(tree.id(top)).filter(|_| self.wiki.model == Model::Confluence)
        else {
            return true;
        };
        let space = after.space_of(arrived).map(|space| after.tree.id(space));
        let below = after.tree.subtree(arrived).into_iter().filter_map(|node| tree.find(after.tree.id(node)));
        let mut leaving = below.filter(|node| self.wiki.space_of(*node).map(|old| tree.id(old)) != space);
        leaving.all(|node| self.may_remove_with_ancestor(node, top))
    }

    /// Whether moving `top` carries `jahia` roles that imply rights into a site where the viewer could
    /// not have granted them.
    pub fn smuggles_roles(&self, top: NodeId, after: &Wiki) -> bool {
        let tree = &self.wiki.tree;
        let Some(arrived) = after.tree.find(tree.id(top)).filter(|_| self.wiki.model == Model::Jahia) else {
            return false;
        };
        let Some(site) = after.space_of(arrived).map(|site| after.tree.id(site)) else { return false };
        let implies = |node: NodeId| {
            let allows = tree
                .list(node)
                .into_iter()
                .flat_map(|list| &list.entries)
                .filter(|entry| entry.effect == Effect::Allow);
            allows
                .flat_map(|entry| &entry.grants)
                .any(|role| jahia::implies_rights(self.wiki, tree.grants.text(*role)))
        };
        let parent = after.tree.node(arrived).parent().and_then(|parent| tree.find(after.tree.id(parent)));
        self.wiki.space_of(top).is_none_or(|old| tree.id(old) != site)
            && !parent.is_some_and(|parent| self.may_set_list(parent))
            && tree.subtree(top).into_iter().any(implies)
    }

    /// Whether a moved or renamed document keeps every restriction that it inherited, or the viewer
    /// may lift them. `after` is the state that the whole batch leads to.
    pub fn may_arrive(&self, node: NodeId, after: &Wiki) -> bool {
        let tree = &self.wiki.tree;
        // New documents are numbered differently in the two states, so ancestors go by id.
        let Some(arrived) = after.tree.find(tree.id(node)) else { return true };
        let was_above: foldhash::HashSet<&str> = tree.upward(node).map(|at| tree.id(at)).collect();
        let still_above: foldhash::HashSet<&str> =
            after.tree.upward(arrived).map(|at| after.tree.id(at)).collect();
        let (path, is_renamed) = (tree.path(node), tree.name(node) != after.tree.name(arrived));
        let path_changes = path != after.tree.path(arrived);
        let new_lists = || after.tree.upward(arrived).filter(|at| !was_above.contains(after.tree.id(*at)));
        // A nearer list can outrank or cut off one that is still an ancestor's.
        let may_open = |list: &AccessList| {
            let allowed = list
                .entries
                .iter()
                .filter(|entry| entry.effect == Effect::Allow)
                .flat_map(|entry| &entry.grants);
            let mut allowed = allowed.map(|grant| after.tree.grants.text(*grant));
            match self.wiki.model {
                Model::Confluence => false,
                Model::Jahia => allowed.next().is_some(),
                Model::Oak => {
                    list.closed.is_some()
                        || allowed.any(|privilege| oak::includes_reading(&after.definitions, privilege))
                }
            }
        };
        let outranked = new_lists().filter_map(|at| after.tree.list(at)).any(may_open);
        let sheds = tree.upward(node).any(|holder| {
            let is_lost = holder != node && (outranked || !still_above.contains(tree.id(holder)));
            if is_lost && self.wiki.kind_guards_view(holder) {
                return true;
            }
            let Some(list) = tree.list(holder) else { return false };
            let mut denies = list.entries.iter().filter(|entry| entry.effect == Effect::Deny);
            match self.wiki.model {
                Model::Confluence => {
                    is_lost
                        && self.wiki.carries_restrictions(holder)
                        && list.naming(tree.grants.find("view")).next().is_some()
                }
                Model::Jahia | Model::Oak => {
                    (is_lost && (list.breaks_inheritance || list.closed.is_some()))
                        || denies.any(|entry| {
                            is_lost
                                || (path_changes
                                    && oak::may_escape(
                                        &entry.restrictions,
                                        tree.path(holder).len(),
                                        &path,
                                        is_renamed,
                                    ))
                        })
                }
            }
        });
        // A comment or attachment has no list, so the page that held it answers for it.
        let has_list =
            |at: &NodeId| self.wiki.model != Model::Confluence || self.wiki.carries_restrictions(*at);
        !sheds || tree.upward(node).find(has_list).is_some_and(|holder| self.may_set_list(holder))
    }
}
