//! The state that the models work on.

use super::contract::{Feature, PermissionModel};
use super::{Definitions, jahia};
use crate::column::Single;
use crate::error::{Error, Result};
use crate::principal::Directory;
use crate::record::Model;
use crate::tree::{NodeId, Tree};

/// Stands as `modified_by` for the anonymous visitor. An unknown editor would pass macro policy.
pub(crate) const ANONYMOUS_EDITOR: &str = "(anonymous)";

/// All that decides who may do what.
#[derive(Clone)]
pub(crate) struct Wiki {
    pub model: Model,
    pub definitions: Single<Definitions>,
    pub directory: Directory,
    pub tree: Tree,
    pub implied: Single<jahia::Implied>,
}

impl Wiki {
    pub fn new(model: Model) -> Self {
        let (tree, directory) =
            (model.semantics().new_tree(), Directory::new(model.has(Feature::CaseInsensitiveNames)));
        Self { model, definitions: Single::default(), directory, tree, implied: Single::default() }
    }

    pub fn semantics(&self) -> &'static dyn PermissionModel {
        self.model.semantics()
    }

    pub fn secures_properties(&self) -> bool {
        self.model.has(Feature::PropertySecurity)
    }

    pub fn space_of(&self, node: NodeId) -> Option<NodeId> {
        self.tree.upward(node).find(|&node| self.is_space(node))
    }

    /// A number that is equal, or else near, for documents that are likely to have the same readers.
    pub fn neighbours(&self, node: NodeId) -> u64 {
        // A batch may have great depths until it is validated.
        let lineage = || self.tree.upward(node).take(crate::limits::TREE_DEPTH);
        let space = lineage().find(|above| self.is_space(*above));
        let holder = lineage().find(|above| self.tree.node(*above).has_list);
        u64::from(space.unwrap_or_default()) << 32 | u64::from(holder.unwrap_or_default())
    }

    pub fn is_space(&self, node: NodeId) -> bool {
        self.semantics().is_space(&self.tree, node)
    }

    /// Derives again what the lists imply, and returns the documents whose rules that changes.
    pub fn update_implied(&mut self) -> Result<Vec<NodeId>> {
        self.semantics().update_implied(self)
    }

    pub(super) fn only_in(&self, model: Model, what: &str) -> Result<()> {
        if self.model != model {
            return Err(Error::record(format!(
                "{what} belongs to the {model} model, and this index is {}",
                self.model
            )));
        }
        Ok(())
    }

    /// Refuses `what` unless this model has the feature, and names one that does.
    pub(super) fn require(&self, feature: Feature, what: &str) -> Result<()> {
        let mut models = [self.model].into_iter().chain(Model::ALL);
        self.only_in(models.find(|model| model.has(feature)).unwrap_or(self.model), what)
    }
}
