//! Questions that an administrator asks of the index as a whole.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use super::{Check, Index};
use crate::error::{AtPath, Error, Result};
use crate::model::Access;
use crate::principal::Subject;
use crate::record::json::is_default;
use crate::record::{Acl, Effect, Model, Principal, Settings};
use crate::rule::{Combine, Compiler, RuleId, RuleNode};
use crate::store::State;

/// Who may do something.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Audience {
    /// The users that the index knows of and who may, in order.
    pub users: Vec<String>,
    /// Whether a logged-in user of whom the index knows nothing may.
    pub any_user: bool,
    /// Whether the anonymous visitor may.
    pub anonymous: bool,
}

/// A document's own list, and the ACL fields that search uses for it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct AclReport {
    /// Its own list, as the record that would set it.
    pub acl: Acl,
    /// Why it is withheld, if it is itself.
    #[serde(skip_serializing_if = "is_default")]
    pub withheld: Option<String>,
    /// The ids above it, from `/` down, whose lists may bear on it too.
    pub ancestors: Vec<String>,
    /// The step that decides who may read it.
    pub read: usize,
    /// The step for each property that has a rule of its own.
    #[serde(skip_serializing_if = "is_default")]
    pub fields: BTreeMap<String, usize>,
    /// The steps, each of which refers to earlier ones by position.
    pub rules: Vec<RuleStep>,
}

/// A step of a compiled rule. Each answers allow or deny, or gives no answer, which in the end refuses.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RuleStep {
    /// Allows a viewer who holds any of these.
    Allow(Vec<Principal>),
    /// Denies a viewer who holds any of these.
    Deny(Vec<Principal>),
    /// The first of these steps that answers.
    First(Vec<usize>),
    /// Allows if all of these steps do.
    All(Vec<usize>),
    /// Allows if any of these steps does.
    Any(Vec<usize>),
}

/// The size and settings of an index. They count hidden documents, so they are not for viewers.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Stats {
    /// The permission model.
    pub model: Model,
    /// The version of the stored format.
    pub format: u32,
    /// The newest commit.
    pub revision: u64,
    /// Documents of all kinds.
    pub documents: u64,
    /// Users that any record has named.
    pub users: u64,
    /// Groups that any record has named.
    pub groups: u64,
    /// Access lists.
    pub lists: u64,
    /// Steps of compiled rules, which documents share.
    pub rules: u64,
    /// Files of text.
    pub segments: u64,
    /// Old versions of documents that no merge has dropped yet.
    pub dead_documents: u64,
    /// The size of the folder.
    pub disk_bytes: u64,
    /// The memory that viewers' masks take in this process.
    pub cache_bytes: u64,
    /// The settings that records have given.
    pub settings: Settings,
    /// The cluster that does the searching, if one does.
    #[serde(skip_serializing_if = "is_default")]
    pub cluster: Option<ClusterStats>,
}

/// What the folder knows of its cluster.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ClusterStats {
    /// The URL of the index there.
    pub url: String,
    /// The sets of documents that share an ACL field. A viewer's filter names at most half of them.
    pub classes: u64,
    /// The documents that are yet to be sent to it.
    pub unsent: u64,
    /// How hits are ranked there, and whether their order is sealed.
    pub ranking: &'static str,
}

/// The steps that `roots` are made of, and the position of each rule among them.
fn steps(state: &State, roots: impl Iterator<Item = RuleId>) -> (Vec<RuleStep>, BTreeMap<RuleId, usize>) {
    let (table, used) = (&state.acl.rules.0, state.acl.rules.parts_of(roots));
    let positions: BTreeMap<RuleId, usize> = used.iter().copied().zip(0..).collect();
    let step = |rule: RuleId| match table.key(rule) {
        Some(RuleNode::Test(effect, principals)) => {
            let mut principals: Vec<Principal> =
                principals.iter().map(|id| state.wiki.directory.principal(*id)).collect();
            principals.sort();
            if *effect == Effect::Allow { RuleStep::Allow(principals) } else { RuleStep::Deny(principals) }
        }
        Some(RuleNode::Combined(how, left, right)) => {
            let parts = [left, right].into_iter().filter_map(|part| positions.get(part).copied()).collect();
            match how {
                Combine::First => RuleStep::First(parts),
                Combine::All => RuleStep::All(parts),
                Combine::Any => RuleStep::Any(parts),
            }
        }
        _ => RuleStep::Allow(Vec::new()),
    };
    (used.into_iter().map(step).collect(), positions)
}

impl Index {
    /// Who may do what `check` asks. No one may do anything to an absent document.
    pub fn who(&self, check: &Check) -> Result<Audience> {
        let snapshot = self.snapshot()?;
        let (wiki, compiler) = (snapshot.wiki(), Compiler::default());
        let node = wiki.tree.find(&check.id);
        let rule = wiki.rule(check.question(), node, &compiler)?;
        let table = compiler.finish();
        let may = |access: Access| {
            node.is_some()
                && table.outcomes(&access.principals).get(rule as usize).is_some_and(|o| access.passes(*o))
        };
        let known: Vec<&str> = wiki.directory.users().map(|(_, name)| name).collect();
        let allowed = known
            .into_par_iter()
            .with_min_len(256)
            .filter(|name| may(Access::of(wiki, &Subject::user(*name))));
        let mut users: Vec<String> = self.backend.workers.run(|| Ok(allowed.map(str::to_owned).collect()))?;
        users.sort_unstable();
        let [any_user, anonymous] = [Principal::Authenticated, Principal::Anonymous]
            .map(|who| may(Access::of(wiki, &Subject::least(&who))));
        Ok(Audience { users, any_user, anonymous })
    }

    /// The list and the ACL fields of `id`, or `None` if it is absent.
    pub fn acl(&self, id: &str) -> Result<Option<AclReport>> {
        let snapshot = self.snapshot()?;
        let (wiki, mut state) = (snapshot.wiki(), snapshot.state.clone());
        let Some(node) = wiki.tree.find(id) else { return Ok(None) };
        let (mut read, properties) = snapshot.state.acl.of_document(node);
        if !wiki.tree.node(node).is_document() {
            // The root is never a hit, so its rule is not stored.
            let compiler = Compiler::default();
            read = wiki.rule(crate::model::Question::VIEW, Some(node), &compiler)?;
            state.acl.rules = compiler.finish();
        }
        let (rules, positions) = steps(&state, properties.iter().map(|(_, rule)| *rule).chain([read]));
        let position = |rule: &RuleId| positions.get(rule).copied().unwrap_or(0);
        let fields = properties.iter().map(|(name, rule)| (name.clone(), position(rule))).collect();
        let ancestors = wiki
            .tree
            .lineage(node)
            .into_iter()
            .filter(|above| *above != node)
            .map(|above| wiki.tree.id(above).into());
        Ok(Some(AclReport {
            acl: wiki.acl(node),
            withheld: wiki.tree.withheld.get(node).cloned(),
            ancestors: ancestors.collect(),
            read: position(&read),
            fields,
            rules,
        }))
    }

    /// Whether the macro `key` may run in the page, blog or comment `id` (`confluence`).
    pub fn macro_allowed(&self, id: &str, key: &str) -> Result<bool> {
        if key.len() > crate::limits::NAME_BYTES {
            return Err(Error::limit(format!(
                "a macro's key is past the limit of {} bytes",
                crate::limits::NAME_BYTES
            )));
        }
        let snapshot = self.snapshot()?;
        let node = snapshot.wiki().tree.find(id);
        let last_editor =
            node.map(|node| snapshot.document(node)).transpose()?.and_then(|doc| doc.modified_by);
        snapshot.wiki().macro_may_run(key, node, last_editor.as_deref())
    }

    /// Whether any record has named this user. One who is unknown can still search.
    pub fn knows_user(&self, name: &str) -> Result<bool> {
        Ok(self.snapshot()?.wiki().directory.find(&Principal::user(name)).is_some())
    }

    /// The size and settings of the index.
    pub fn stats(&self) -> Result<Stats> {
        let snapshot = self.snapshot()?;
        let (wiki, segments) = (snapshot.wiki(), &snapshot.texts.segments);
        let (documents, cluster_state) = (snapshot.documents(), &snapshot.state.cluster_state);
        let size_of = |folder: &std::path::Path| -> Result<u64> {
            let files =
                folder.read_dir().at_path(folder)?.flatten().filter_map(|entry| entry.metadata().ok());
            Ok(files.filter(|file| file.is_file()).map(|file| file.len()).sum())
        };
        Ok(Stats {
            model: wiki.model,
            format: snapshot.format(),
            revision: snapshot.revision(),
            documents,
            users: wiki.directory.users().count() as u64,
            groups: wiki.directory.groups().count() as u64,
            lists: wiki.tree.lists.iter().count() as u64,
            rules: snapshot.state.acl.rules.0.len() as u64,
            segments: segments.len() as u64,
            dead_documents: segments
                .iter()
                .map(|live| (live.segment.documents() - live.alive_count) as u64)
                .sum(),
            disk_bytes: size_of(self.backend.store.folder())?
                + size_of(self.backend.store.segment_folder(&snapshot.state).path())?,
            cache_bytes: self.masks.bytes(),
            settings: wiki.definitions.settings.clone(),
            cluster: (*cluster_state.link).as_ref().map(|link| ClusterStats {
                url: link.url.clone(),
                classes: cluster_state.classes.iter().filter(|(_, members)| !members.is_empty()).count()
                    as u64,
                unsent: cluster_state.unsent.len(),
                ranking: "sealed: BM25 over the viewer's documents, without the engine's statistics",
            }),
        })
    }
}
