//! The state of an index, its stored parts, and one commit of it.

use std::hint::black_box;
use std::sync::{Arc, OnceLock};

use super::cluster_state::ClusterState;
use super::history::{Changes, History};
use super::manifest::Manifest;
use crate::acl::AclFields;
use crate::column::{Part, Single};
use crate::error::Result;
use crate::ledger::Ledger;
use crate::model::{Outline, Spaces, Wiki};
use crate::record::{Doc, Model};
use crate::text::{Address, Layout, Location, Segment, Texts, Thesaurus};
use crate::tree::NodeId;

/// Everything that the database holds. A clone shares all of it.
#[derive(Clone)]
pub(crate) struct State {
    pub wiki: Wiki,
    pub acl: AclFields,
    pub layout: Layout,
    pub ledger: Ledger,
    pub cluster_state: ClusterState,
    /// That of the last batch, if it gave one.
    pub stamp: Single<Option<String>>,
}

/// The stored parts. Their order is part of the format: add new ones at the end.
macro_rules! parts {
    ($($name:literal: $($field:tt).+,)*) => {
        pub(super) const PART_NAMES: &[&str] = &[$($name),*];

        impl State {
            pub(super) fn parts(&self) -> Vec<&dyn Part> {
                vec![$(&self.$($field).+),*]
            }

            pub(super) fn parts_mut(&mut self) -> Vec<&mut dyn Part> {
                vec![$(&mut self.$($field).+),*]
            }
        }
    };
}

parts! {
    "definitions": wiki.definitions,
    "principals": wiki.directory.names,
    "members": wiki.directory.members,
    "memberships": wiki.directory.groups_of,
    "inactive users": wiki.directory.inactive,
    "ids": wiki.tree.ids,
    "nodes": wiki.tree.nodes,
    "shapes": wiki.tree.shapes,
    "names": wiki.tree.names,
    "lists": wiki.tree.lists,
    "grants": wiki.tree.grants,
    "free nodes": wiki.tree.first_free,
    "root state": wiki.tree.root_was_listed,
    "locations": layout.locations,
    "segments": layout.segments,
    "implied grants": wiki.implied,
    "rules": acl.rules.0,
    "bitmaps": acl.documents,
    "rule count": acl.rules_when_built,
    "sources": ledger.names,
    "owners": ledger.owners,
    "sources of lists": ledger.lists,
    "sources of groups": ledger.members,
    "sources of deactivations": ledger.inactive,
    "sources of definitions": ledger.definitions,
    "cluster": cluster_state.link,
    "unsent documents": cluster_state.unsent,
    "classes": cluster_state.classes,
    "classes of documents": cluster_state.class_of,
    "withheld documents": wiki.tree.withheld,
    "sources of withholding": ledger.withheld,
    "needed ancestors": ledger.ancestors,
    "extracted files": ledger.extractions,
    "addresses of sources": ledger.base_urls,
    "repeated documents": cluster_state.repeats,
    "relocated documents": cluster_state.relocated,
    "amended documents": cluster_state.amended,
    "stamp": stamp,
}

/// Whether a part can be made again from the others.
pub(super) fn is_derived(part: usize) -> bool {
    matches!(PART_NAMES.get(part), Some(&("implied grants" | "rules" | "bitmaps" | "rule count")))
}

impl State {
    pub fn new(model: Model) -> Self {
        Self {
            wiki: Wiki::new(model),
            acl: AclFields::default(),
            layout: Layout::default(),
            ledger: Ledger::default(),
            cluster_state: ClusterState::default(),
            stamp: Single::default(),
        }
    }
}

/// One commit, immutable, with its segments open.
pub(crate) struct Snapshot {
    pub(super) manifest: Manifest,
    pub state: State,
    pub texts: Texts,
    thesaurus: Arc<OnceLock<Result<Thesaurus>>>,
    outline: OnceLock<Outline>,
    spaces: OnceLock<Spaces>,
    history: History,
}

impl Snapshot {
    pub(super) fn unloaded(model: Model) -> Self {
        Self {
            manifest: Manifest::default(),
            state: State::new(model),
            texts: Texts::default(),
            thesaurus: Arc::default(),
            outline: OnceLock::new(),
            spaces: OnceLock::new(),
            history: History::default(),
        }
    }

    /// A later commit.
    pub(super) fn followed_by(&self, manifest: Manifest, state: State, texts: Texts) -> Self {
        let has_same_settings = std::ptr::eq(&*self.wiki().definitions, &*state.wiki.definitions);
        let thesaurus = if has_same_settings { self.thesaurus.clone() } else { Arc::default() };
        let mut later = Self {
            manifest,
            state,
            texts,
            thesaurus,
            outline: OnceLock::new(),
            spaces: OnceLock::new(),
            history: History::default(),
        };
        if let Some(from) = self.manifest.revision
            && let Some(changes) = Changes::between(&self.state, &later.state)
        {
            if let Some(outline) = self.outline.get().filter(|_| has_same_settings) {
                later.outline = outline.after(later.wiki(), &changes.placed).into();
            }
            if let Some(spaces) =
                self.spaces.get().and_then(|spaces| spaces.after(later.wiki(), &changes.placed))
            {
                later.spaces = spaces.into();
            }
            later.history = self.history.followed_by(from, changes);
        }
        later
    }

    pub fn thesaurus(&self) -> Result<&Thesaurus> {
        self.thesaurus
            .get_or_init(|| Thesaurus::of(&self.wiki().definitions.settings))
            .as_ref()
            .map_err(Clone::clone)
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.wiki().outline())
    }

    pub fn spaces(&self) -> &Spaces {
        self.spaces.get_or_init(|| Spaces::of(self.wiki()))
    }

    /// What has changed since an earlier commit, if that is known and not much.
    pub fn changes_since(&self, revision: u64) -> Option<Changes> {
        self.history.since(revision)
    }

    pub fn revision(&self) -> u64 {
        self.manifest.revision.unwrap_or(0)
    }

    pub fn format(&self) -> u32 {
        self.manifest.format
    }

    pub fn wiki(&self) -> &Wiki {
        &self.state.wiki
    }

    pub fn documents(&self) -> u64 {
        self.texts.segments.iter().map(|live| live.alive_count as u64).sum()
    }

    pub fn address(&self, node: NodeId) -> Option<Address> {
        let Location { segment, doc } = self.state.layout.locations.at(node);
        Some((self.texts.position(segment)?, doc))
    }

    pub fn node_at(&self, (at, doc): Address) -> NodeId {
        self.texts.segments[at].node(doc)
    }

    pub fn text_of(&self, node: NodeId) -> Option<(&Segment, u32)> {
        self.address(node).map(|(at, doc)| (&*self.texts.segments[at].segment, doc))
    }

    /// A document whole, whoever may see it.
    pub fn document(&self, node: NodeId) -> Result<Doc> {
        let tree = &self.wiki().tree;
        Ok(Doc {
            parent: tree.node(node).parent().map_or("", |parent| tree.id(parent)).into(),
            name: tree.names.get(node).cloned(),
            ..self.named(node, Segment::content)?
        })
    }

    /// The same, but it may lack its place, its body, its fields and all else that a list of hits does not show.
    pub fn card(&self, node: NodeId) -> Result<Doc> {
        self.named(node, Segment::card)
    }

    /// Starts to fetch what [`card`](Self::card) reads. Short loops let their cache misses overlap.
    pub fn prefetch_cards(&self, addresses: &[Address]) {
        let tree = &self.wiki().tree;
        addresses.iter().for_each(|&(at, doc)| self.texts.segments[at].segment.prefetch_card(doc));
        for node in addresses.iter().map(|address| self.node_at(*address)) {
            black_box((tree.id(node), tree.node(node), self.state.layout.locations.at(node)));
        }
    }

    fn named(&self, node: NodeId, read: fn(&Segment, u32, &str) -> Result<Doc>) -> Result<Doc> {
        let tree = &self.wiki().tree;
        let content =
            self.text_of(node).map(|(segment, doc)| read(segment, doc, tree.id(node))).transpose()?;
        Ok(Doc {
            id: tree.id(node).into(),
            kind: Some(tree.kind(node).into()),
            ..content.unwrap_or_default()
        })
    }
}
