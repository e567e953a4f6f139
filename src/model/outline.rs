//! Which documents are pages, and which only parts of one. Nothing here depends on a viewer.

use super::Wiki;
use crate::column::Bits;
use crate::tree::NodeId;

/// All as nodes. A document that is in none of these is a page.
#[derive(Clone, Default)]
pub(crate) struct Outline {
    /// Those whose kind is a part's.
    pub parts: Bits,
    /// Those that hold their parent's content, such as its title. All below them is a part too.
    pub contents: Bits,
    pub not_pages: Bits,
}

impl Wiki {
    /// Whether `is_meant` holds for a kind that is a part.
    pub fn has_kind_of_part(&self, is_meant: impl Fn(&str) -> bool) -> bool {
        match &self.definitions.settings.parts {
            Some(kinds) => kinds.iter().any(|kind| is_meant(kind)),
            None => self.semantics().usual_parts().iter().any(|kind| is_meant(kind)),
        }
    }

    pub fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        outline.revise(self, 0..self.tree.nodes.len() as NodeId);
        outline
    }
}

impl Outline {
    /// Follows a change to the name, place or kind of `nodes`.
    pub fn after(&self, wiki: &Wiki, nodes: &[NodeId]) -> Self {
        let mut outline = self.clone();
        outline.revise(wiki, nodes.iter().copied());
        outline
    }

    fn revise(&mut self, wiki: &Wiki, nodes: impl Iterator<Item = NodeId>) {
        let (tree, content_name) = (&wiki.tree, wiki.semantics().content_name());
        let not_pages = wiki.definitions.settings.not_pages.as_deref().unwrap_or_default();
        let by_shape = Vec::from_iter(tree.shapes.iter().map(|(_, shape)| {
            (wiki.has_kind_of_part(|kind| kind == shape.kind), not_pages.contains(&shape.kind))
        }));
        if content_name.is_none() && by_shape.iter().all(|sort| *sort == (false, false)) {
            return;
        }
        for node in nodes {
            let (is_part, is_no_page) =
                by_shape.get(tree.node(node).shape as usize).copied().unwrap_or_default();
            let (is_document, is_content) =
                (tree.node(node).is_document(), content_name.is_some_and(|name| tree.name(node) == name));
            self.contents.set(node, is_document && is_content);
            self.parts.set(node, is_document && !is_content && is_part);
            self.not_pages.set(node, is_document && !is_content && !is_part && is_no_page);
        }
    }
}
