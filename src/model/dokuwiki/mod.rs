//! One file of rules, which go by the namespaces in an id. Every document lies directly under `/`, and none has a list.
//!
//! Namespaces are not documents. DokuWiki has one only while a page is in it, so it would give a hidden page away.

mod ids;
mod line;
mod plan;
mod policy;
mod viewers;

pub(crate) use ids::MEDIA_PREFIX;
#[cfg(feature = "import")]
pub(crate) use ids::trimmed;
pub(super) use plan::DokuwikiPlan;
pub(crate) use policy::Policy;

use super::contract::{Feature, GuardedWrites, Lists, PermissionModel};
use super::{Authorizer, Question, Wiki};
use crate::error::{Error, Result};
use crate::limits::valid_name;
use crate::principal::{PrincipalId, Principals, Subject};
use crate::record::{Doc, DokuwikiAccess, Entry, Model, Principal};
use crate::tree::{AccessList, ListEntry, NodeId, ROOT, Tree};

const PAGE: &str = "page";
const MEDIA: &str = "media";
const NAMESPACE_FIELD: &str = "namespace";

pub(super) struct Dokuwiki;

fn kind_of(id: &str) -> &'static str {
    if id.starts_with(MEDIA_PREFIX) { MEDIA } else { PAGE }
}

fn has_no_lists() -> Error {
    Error::record("a dokuwiki index has no lists: its rules are the `acl` of its `dokuwiki` record")
}

impl Wiki {
    /// Returns warnings.
    pub fn set_dokuwiki_access(&mut self, record: DokuwikiAccess) -> Result<Vec<String>> {
        self.only_in(Model::Dokuwiki, "a `dokuwiki` record")?;
        record.users.values().flatten().try_for_each(|group| valid_name(group, "a group's name"))?;
        let policy = Policy::try_from(record)?;
        if self.definitions.dokuwiki.as_ref() != Some(&policy) {
            for user in policy.record.users.keys() {
                self.directory.intern(&Principal::user(user))?;
            }
            let mut named = Vec::from_iter(policy.plain.values().flatten());
            named.sort_unstable();
            for principal in named.into_iter().map(|(_, principal)| principal).chain(&policy.superusers) {
                self.directory.intern_derived(principal);
            }
            for node in self.tree.subtree(ROOT) {
                viewers::intern_wildcards(&mut self.directory, &policy, self.tree.id(node));
            }
            self.definitions.edit().dokuwiki = Some(policy.clone());
        }
        Ok(policy.warnings().collect())
    }
}

impl PermissionModel for Dokuwiki {
    fn features(&self) -> &'static [Feature] {
        &[]
    }

    fn default_kind(&self) -> &'static str {
        PAGE
    }

    fn new_tree(&self) -> Tree {
        Tree::new("wiki")
    }

    fn is_space(&self, _: &Tree, _: NodeId) -> bool {
        false
    }

    fn principals(&self, wiki: &Wiki, subject: &Subject) -> Option<Principals> {
        Some(viewers::principals(wiki, wiki.definitions.dokuwiki.as_ref()?, subject))
    }

    fn complete(&self, doc: &mut Doc) {
        let id = doc.id.strip_prefix(MEDIA_PREFIX).unwrap_or(&doc.id).to_owned();
        doc.kind.get_or_insert_with(|| kind_of(&doc.id).into());
        if doc.title.is_empty() {
            doc.title = id.rsplit(':').next().unwrap_or_default().into();
        }
        match Vec::from_iter(ids::namespaces(&id).map(String::from)) {
            none if none.is_empty() => _ = doc.fields.remove(NAMESPACE_FIELD),
            namespaces => _ = doc.fields.insert(NAMESPACE_FIELD.into(), namespaces.into()),
        }
        doc.add_keywords([id]);
    }

    fn admit(&self, wiki: &mut Wiki, id: &str) {
        if let Some(policy) = &wiki.definitions.dokuwiki {
            viewers::intern_wildcards(&mut wiki.directory, policy, id);
        }
    }

    /// Rules for `secret:*` would not reach `Secret:plan`.
    fn validate_name(&self, id: &str, _: &str) -> Result<()> {
        let name = id.strip_prefix(MEDIA_PREFIX).unwrap_or(id);
        crate::limits::at_most(name.len(), crate::limits::NAME_BYTES, "bytes in the id of a dokuwiki page")?;
        if !ids::may_be_clean(name) {
            return Err(Error::record(format!(
                "{id:?} is not an id that DokuWiki gives, so its rules might miss it"
            )));
        }
        Ok(())
    }

    fn validate_place(&self, wiki: &Wiki, node: NodeId) -> Result<()> {
        let (id, parent) = (wiki.tree.id(node), wiki.tree.node(node).parent());
        if node != ROOT && (parent != Some(ROOT) || wiki.tree.kind(node) != kind_of(id)) {
            return Err(Error::record(format!(
                "{id:?} must have the parent \"/\" and the kind `{}`",
                kind_of(id)
            )));
        }
        Ok(())
    }

    #[cfg(feature = "import")]
    fn advice_on_missing_root_list(&self) -> &'static str {
        "the index has no rules yet; give a DokuWiki as a source, or a `dokuwiki` record"
    }
}

impl Lists for Dokuwiki {
    fn validate_entry(&self, _: &Wiki, _: &Entry, _: NodeId) -> Result<()> {
        Err(has_no_lists())
    }

    fn validate_new_list(&self, _: &Wiki, _: NodeId, _: &AccessList) -> Result<()> {
        Err(has_no_lists())
    }

    fn grant(&self, _: &mut Wiki, _: &mut AccessList, _: ListEntry) -> Result<()> {
        Err(has_no_lists())
    }

    fn revoke(
        &self,
        _: &mut Wiki,
        _: NodeId,
        _: &mut AccessList,
        _: PrincipalId,
        _: Option<&[String]>,
    ) -> Result<()> {
        Err(has_no_lists())
    }
}

impl GuardedWrites for Dokuwiki {
    fn may_create(&self, authorizer: &Authorizer<'_>, node: NodeId) -> bool {
        let question = Question::create(kind_of(authorizer.wiki.tree.id(node)));
        authorizer.access.may(authorizer.wiki, question, node)
    }

    fn may_move(&self, _: &Authorizer<'_>, _: NodeId, parent: NodeId) -> bool {
        parent == ROOT
    }

    fn may_outrank(&self, _: &Wiki, _: &AccessList) -> bool {
        false
    }
}
