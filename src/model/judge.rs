//! What each kind of change asks of the viewer who submits it.

use super::{Access, Item, Model, Question, Wiki, oak};
use crate::record::{Doc, property};
use crate::tree::{NodeId, ROOT};

/// Answers against the state before a batch, to which its new documents have been added bare.
pub(crate) struct Judge<'a> {
    pub wiki: &'a Wiki,
    pub access: &'a Access,
}

impl Judge<'_> {
    fn may(&self, action: &str, node: NodeId) -> bool {
        self.access.may(self.wiki, Question::new(action), node)
    }

    pub fn sees(&self, node: NodeId) -> bool {
        self.may("view", node)
    }

    /// In Oak, one privilege replaces the ordinary ones wherever the path has an `oak:index`.
    fn as_index_definition(&self, node: NodeId) -> Option<bool> {
        let tree = &self.wiki.tree;
        let is_definition =
            self.wiki.model == Model::Oak && tree.upward(node).any(|at| tree.name(at) == "oak:index");
        is_definition.then(|| self.may("rep:indexDefinitionManagement", node))
    }

    pub fn may_administer(&self) -> bool {
        self.may("administer", ROOT)
    }

    /// Whether the viewer administers the application, or the space in which `node` lies.
    pub fn administers(&self, node: NodeId) -> bool {
        self.may_administer() || self.wiki.space_of(node).is_some_and(|space| self.may("administer", space))
    }

    /// Whether `node` exists at all for a viewer who is not trusted.
    pub fn may_name(&self, node: NodeId) -> bool {
        !self.wiki.tree.node(node).is_document() || self.sees(node) || self.administers(node)
    }

    /// Naming a hidden parent must not succeed where naming an absent one would fail.
    pub fn sees_parent(&self, node: NodeId) -> bool {
        self.wiki.tree.node(node).parent().is_some_and(|parent| parent == ROOT || self.sees(parent))
    }

    pub fn may_define_permission(&self) -> bool {
        match self.wiki.tree.find(oak::REPOSITORY_ID).filter(|_| self.wiki.model == Model::Oak) {
            Some(repository) => self.may("rep:privilegeManagement", repository),
            None => self.may_administer(),
        }
    }

    fn may_add(&self, kind: &str, parent: NodeId) -> bool {
        self.access.may(self.wiki, Question::create(kind), parent)
    }

    pub fn may_create(&self, node: NodeId) -> bool {
        let (kind, parent) = (self.wiki.tree.kind(node), self.wiki.tree.node(node).parent());
        self.as_index_definition(node).unwrap_or_else(|| {
            let names_a_type = self.wiki.model == Model::Oak && kind != Model::Oak.default_kind();
            parent.is_some_and(|parent| self.may_add(kind, parent))
                && (!names_a_type || self.may("jcr:nodeTypeManagement", node))
        })
    }

    /// `old` is empty for a document that this batch creates.
    pub fn may_write(&self, node: NodeId, old: &Doc, new: &Doc, is_new: bool) -> bool {
        if self.wiki.model != Model::Oak {
            return is_new || self.may("edit", node);
        }
        if let Some(allowed) = self.as_index_definition(node) {
            return allowed;
        }
        let may = |privilege, name: &str| {
            self.access.may(self.wiki, Question::new(privilege).of(Item::Property(name)), node)
        };
        let readable = |name: &str| is_new || self.access.reads_property(self.wiki, node, name);
        let (had, has) = (old.properties(), new.properties());
        let supplied = has.iter().all(|name| match (readable(name), had.contains(name)) {
            // Whether it exists or is unchanged must not show in the answer.
            (false, _) => may("rep:addProperties", name) && may("rep:alterProperties", name),
            (true, false) => may("rep:addProperties", name),
            (true, true) => old.same_property(name, new) || may("rep:alterProperties", name),
        });
        // Even a record that changes nothing else makes the viewer the last editor.
        let edits = ["rep:addProperties", "rep:alterProperties", "rep:removeProperties"];
        let may_stamp = is_new
            || has
                .iter()
                .chain(&had)
                .filter(|name| has.contains(name) || readable(name))
                .map(String::as_str)
                .chain([property::MODIFIED_BY])
                .any(|name| edits.iter().any(|privilege| may(privilege, name)));
        may_stamp
            && supplied
            && had
                .iter()
                .all(|name| has.contains(name) || !readable(name) || may("rep:removeProperties", name))
    }

    pub fn may_remove(&self, node: NodeId) -> bool {
        self.wiki.tree.node(node).is_document()
            && self.as_index_definition(node).unwrap_or_else(|| self.may("remove", node))
    }

    /// Whether removing an ancestor may take `node` with it. A hidden one never stands in the way,
    /// since the refusal would show that it is there.
    pub fn may_remove_with_ancestor(&self, node: NodeId, top: NodeId) -> bool {
        let has_own_say = match self.wiki.model {
            Model::Confluence => self.wiki.carries_restrictions(node) && !self.wiki.is_space(top),
            Model::Jahia => true,
            Model::Oak => false,
        };
        !has_own_say || !self.sees(node) || self.may_remove(node)
    }

    pub fn may_move(&self, node: NodeId, parent: NodeId) -> bool {
        let leaves = match self.wiki.model {
            Model::Confluence => {
                // An attachment goes with whichever page holds it, so moving one is as good as removing it.
                let stays = self.wiki.carries_restrictions(node)
                    && self.wiki.space_of(node) == self.wiki.space_of(parent);
                self.may("edit", node) && (stays || self.may_remove(node))
            }
            Model::Jahia => self.may_remove(node),
            Model::Oak => self.may_remove(node) && self.may("jcr:nodeTypeManagement", parent),
        };
        leaves
            && self.sees(node)
            && self
                .as_index_definition(parent)
                .unwrap_or_else(|| self.may_add(self.wiki.tree.kind(node), parent))
    }

    pub fn may_rename(&self, node: NodeId, name: &str) -> bool {
        match self.wiki.model {
            Model::Confluence => true,
            // A site's name is part of the name of its privileged group.
            Model::Jahia => !self.wiki.is_space(node) || self.may_administer(),
            Model::Oak => {
                self.wiki.tree.node(node).parent().is_some_and(|parent| self.may_move(node, parent))
                    && (name != "oak:index" || self.may("rep:indexDefinitionManagement", node))
            }
        }
    }

    /// A new `jahia` site would hand its members to the privileged group of any namesake.
    pub fn may_name_new(&self, node: NodeId) -> bool {
        self.wiki.model != Model::Jahia || !self.wiki.is_space(node) || self.may_administer()
    }

    pub fn may_set_list(&self, node: NodeId) -> bool {
        self.access.may(self.wiki, Question::new("set-permissions").of(Item::Policy), node)
    }
}
