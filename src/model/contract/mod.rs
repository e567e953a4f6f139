//! What a permission model must say. Each default is what a plain tree with inherited lists would do.
//!
//! A model also has a [`Plan`](super::Plan), which says what its lists mean. That is generic, so it
//! cannot be part of this trait, and `choice.rs` names both.

mod lists;
mod writes;

pub(crate) use lists::{Lists, revoke_by_name};
pub(crate) use writes::{GuardedWrites, Relocation, loses_a_deny};

use super::{Definitions, Wiki};
use crate::error::Result;
use crate::principal::{Principals, Subject};
use crate::record::{Doc, Record};
use crate::tree::{NodeId, ROOT, Tree};

/// Things that records can say, and that only some models take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Feature {
    Denies,
    Restrictions,
    ClosedGroups,
    BrokenInheritance,
    /// The settings `workspace` and `deny_scope`.
    Workspaces,
    Roles,
    Permissions,
    /// Once defined, a permission can be neither changed nor removed.
    LastingPermissions,
    Kinds,
    Macros,
    /// Each property of a document can have a rule of its own.
    PropertySecurity,
    CaseInsensitiveNames,
}

pub(crate) trait PermissionModel: Lists + GuardedWrites + Sync {
    fn features(&self) -> &'static [Feature];

    fn default_kind(&self) -> &'static str;

    /// The tree of an empty index.
    fn new_tree(&self) -> Tree;

    fn is_space(&self, tree: &Tree, node: NodeId) -> bool {
        tree.node(node).parent() == Some(ROOT)
    }

    /// The kinds that are parts of a page, unless the settings say.
    fn usual_parts(&self) -> &'static [&'static str] {
        &[]
    }

    /// The name of the child in which a document keeps its content, if documents do so.
    fn content_name(&self) -> Option<&'static str> {
        None
    }

    /// All that a viewer counts as, if that is more than their memberships say.
    fn principals(&self, _: &Wiki, _: &Subject) -> Option<Principals> {
        None
    }

    /// Fills in what follows from a document's id.
    fn complete(&self, _: &mut Doc) {}

    /// Prepares for a new document.
    fn admit(&self, _: &mut Wiki, _id: &str) {}

    /// Checks the name that the document `id` has, or is to get.
    fn validate_name(&self, _id: &str, _name: &str) -> Result<()> {
        Ok(())
    }

    /// Checks that a document's kind may lie where it does.
    fn validate_place(&self, _: &Wiki, _: NodeId) -> Result<()> {
        Ok(())
    }

    /// Checks a kind that a request names.
    fn validate_kind_name(&self, _: &Definitions, _kind: &str) -> Result<()> {
        Ok(())
    }

    /// Checks a definition of a sort that is among its features.
    fn validate_definition(&self, _: &Definitions, _: &Record) -> Result<()> {
        Ok(())
    }

    /// Checks what can be known of the definitions only once their batch is whole.
    fn validate_definitions(&self, _: &Definitions) -> Result<()> {
        Ok(())
    }

    /// Whether a new document with this id changes what other lists imply.
    fn is_implied_target(&self, _: &Definitions, _id: &str) -> bool {
        false
    }

    /// Derives again what the lists imply, and returns the documents whose rules that changes.
    fn update_implied(&self, _: &mut Wiki) -> Result<Vec<NodeId>> {
        Ok(Vec::new())
    }

    /// The name under which to report a group, where lists name one group in several ways.
    fn reported_group_name<'a>(&self, name: &'a str) -> &'a str {
        name
    }

    /// What to tell someone whose import has left `/` without a list.
    #[cfg(feature = "import")]
    fn advice_on_missing_root_list(&self) -> &'static str;
}
