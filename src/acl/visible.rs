//! From the rules that a viewer passes to the documents and properties that they may read.

use std::collections::BTreeMap;
use std::sync::Arc;

use roaring::RoaringBitmap;
use xxhash_rust::xxh3::xxh3_64;

use super::AclFields;
use crate::column::Bits;
use crate::model::{Access, Wiki};
use crate::record::property;
use crate::rule::{Outcome, RuleId, RuleNode};
use crate::tree::NodeId;

/// Below this share of documents, uniting bitmaps beats scanning every ACL field.
const SPARSE_ONE_IN: u64 = 16;

/// Which rules a viewer passes. Viewers with equal ones see the same.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Passes {
    /// Of all the rest, to find equal ones by.
    pub hash: u64,
    is_superuser: bool,
    outcomes: Vec<Outcome>,
}

impl Passes {
    pub fn bytes(&self) -> usize {
        self.outcomes.len()
    }

    fn allows(&self, rule: RuleId) -> bool {
        self.is_superuser || self.outcomes.get(rule as usize) == Some(&Outcome::Allow)
    }
}

/// What one viewer may read.
#[derive(Clone)]
pub(crate) struct Visible {
    pub documents: Bits,
    /// For each property, the visible documents in which it is hidden.
    pub hidden_properties: BTreeMap<String, RoaringBitmap>,
}

impl AclFields {
    /// `earlier` are those of the same principals, at a commit since which rules have only been added.
    pub fn passes(&self, access: &Access, earlier: Option<&Arc<Passes>>) -> Arc<Passes> {
        if access.superuser.is_some() {
            return Arc::new(Passes { is_superuser: true, ..Passes::default() });
        }
        if let Some(earlier) = earlier.filter(|earlier| earlier.outcomes.len() == self.rules.0.len()) {
            return earlier.clone();
        }
        let mut outcomes = earlier.map(|earlier| earlier.outcomes.clone()).unwrap_or_default();
        self.rules.extend_outcomes(&access.principals, &mut outcomes);
        let hash = xxh3_64(&Vec::from_iter(outcomes.iter().map(|outcome| *outcome as u8)));
        Arc::new(Passes { hash, is_superuser: false, outcomes })
    }

    /// The properties that are hidden in the documents of one rule.
    fn hidden_under<'a>(&'a self, rule: RuleId, passes: &'a Passes) -> impl Iterator<Item = &'a str> {
        let properties = match self.rules.0.key(rule) {
            Some(RuleNode::WithProperties(_, properties)) if passes.allows(rule) => &properties[..],
            _ => &[],
        };
        let hidden =
            properties.iter().filter(|(_, rule)| !passes.allows(*rule)).map(|(name, _)| name.as_str());
        hidden.flat_map(|name| {
            [name].into_iter().chain(property::DATES.contains(&name).then_some(property::MODIFIED))
        })
    }

    /// Puts `visible` right for nodes that have got another rule, or have come or gone.
    pub fn revise(&self, visible: &mut Arc<Visible>, wiki: &Wiki, passes: &Passes, nodes: &[NodeId]) {
        for &node in nodes {
            let rule = self.by_document.at(node);
            let is_visible = passes.allows(rule)
                && wiki.tree.node(node).is_document()
                && !matches!(self.rules.0.key(rule), Some(RuleNode::Unlisted));
            // Most changes are nothing to most viewers, and then nothing is copied.
            if is_visible == visible.documents.contains(node) && !(is_visible && wiki.secures_properties()) {
                continue;
            }
            let Visible { documents, hidden_properties } = Arc::make_mut(visible);
            documents.set(node, is_visible);
            hidden_properties.values_mut().for_each(|hidden| _ = hidden.remove(node));
            for name in self.hidden_under(rule, passes) {
                hidden_properties.entry(name.into()).or_default().insert(node);
            }
            hidden_properties.retain(|_, hidden| !hidden.is_empty());
        }
    }

    pub fn visible(&self, wiki: &Wiki, passes: &Passes) -> Visible {
        let (nodes, outcomes) = (wiki.tree.nodes.len(), &passes.outcomes);
        if passes.is_superuser {
            let mut documents = Bits::full(nodes);
            documents.retain(|node| wiki.tree.node(node).is_document());
            let unlisted = self.rules.0.find(&RuleNode::Unlisted).and_then(|rule| self.documents.get(rule));
            unlisted.into_iter().flatten().for_each(|node| documents.remove(node));
            return Visible { documents, hidden_properties: BTreeMap::new() };
        }
        let passing =
            || self.documents.iter().zip(outcomes).filter(|(_, outcome)| **outcome == Outcome::Allow);

        let mut seen = 0;
        let is_sparse = passing().all(|((_, documents), _)| {
            seen += documents.len();
            seen * SPARSE_ONE_IN <= nodes as u64
        });
        let mut documents = if is_sparse { Bits::empty(nodes) } else { self.scan(outcomes) };
        for ((_, bitmap), _) in passing().take_while(|_| is_sparse) {
            bitmap.iter().for_each(|node| _ = documents.insert(node));
        }

        let mut hidden_properties = BTreeMap::<String, RoaringBitmap>::new();
        for ((rule, bitmap), _) in passing().take_while(|_| wiki.secures_properties()) {
            for name in self.hidden_under(rule, passes).filter(|_| !bitmap.is_empty()) {
                *hidden_properties.entry(name.into()).or_default() |= bitmap;
            }
        }
        Visible { documents, hidden_properties }
    }

    fn scan(&self, outcomes: &[Outcome]) -> Bits {
        let passes: Vec<u8> = outcomes.iter().map(|outcome| u8::from(*outcome == Outcome::Allow)).collect();
        let word = |rules: &[u32]| {
            let bits = rules.iter().map(|rule| u64::from(passes.get(*rule as usize).copied().unwrap_or(0)));
            bits.rev().fold(0, |word, bit| word << 1 | bit)
        };
        Bits::from_words(self.by_document.slices().flat_map(|rules| rules.chunks(64)).map(word).collect())
    }
}
