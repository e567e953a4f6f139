//! The handle through which one subject searches, asks and submits.

use std::sync::Arc;

use super::{Check, Index, Listing};
use crate::acl::permitted;
use crate::engine::Masks;
use crate::error::{Error, Place, Result};
use crate::limits::{self, at_most};
use crate::model::{Access, Authorizer, Question};
use crate::principal::Subject;
use crate::record::{Doc, Names, Record};
use crate::search::{Parsed, Results, Search, Suggestion};
use crate::store::Snapshot;
use crate::tree::{NodeId, ROOT, ROOT_ID};
use crate::write::{self, Commit, Transaction};

/// An index as one [`Subject`] may see it. Each call sees the newest commit.
///
/// What [`search`](Self::search), [`suggest`](Self::suggest), [`get`](Self::get) and
/// [`visible`](Self::visible) return depends only on what the subject may see, and can be shown to
/// them as it is. Checks, lists and explanations give the model's own answer, and are for the trusted application.
#[derive(Debug, Clone)]
pub struct Viewer {
    pub(super) index: Index,
    pub(super) subject: Subject,
}

impl Viewer {
    /// Who is looking.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    fn require_name(&self) -> Result<()> {
        // An empty name is a variable that was never set, and must not count as logged in.
        if self.subject.name().is_some_and(|name| name.trim().is_empty()) {
            return Err(Error::request("the viewer's name is empty; ask as the anonymous visitor instead"));
        }
        Ok(())
    }

    pub(crate) fn snapshot(&self) -> Result<Arc<Snapshot>> {
        self.require_name().and_then(|()| self.index.snapshot())
    }

    /// The documents that match and that the viewer may see. No hit needs checking again.
    pub fn search(&self, search: impl Into<Search>) -> Result<Results> {
        let search = search.into();
        search.validate()?;
        let snapshot = self.snapshot()?;
        if let Some(stamp) = search.stamp.as_ref().filter(|_| search.stamp != *snapshot.state.stamp) {
            return Err(Error::lacks_stamp(stamp));
        }
        let Parsed { query, hints } = search.parse(snapshot.thesaurus()?)?;
        let engine = self.index.backend.engines.of(&snapshot.state)?;
        let mut results = engine.search(snapshot, self.masks(), &query, &search)?;
        results.hints.splice(..0, hints);
        Ok(results)
    }

    /// Those of `ids` that the viewer may see, in the order given, and all as of one commit. It takes up
    /// to 100,000, and lets another engine use this one as its filter.
    pub fn visible(&self, ids: impl Names) -> Result<Vec<String>> {
        let (mut ids, snapshot) = (ids.into_strings(), self.snapshot()?);
        at_most(ids.len(), limits::IDS, "`ids`")?;
        let mask = self.masks().visible(&snapshot);
        ids.retain(|id| snapshot.wiki().tree.find(id).is_some_and(|node| mask.sees(node)));
        Ok(ids)
    }

    fn masks(&self) -> Masks<'_> {
        Masks { cache: &self.index.masks, workers: &self.index.backend.workers, subject: &self.subject }
    }

    /// Titles and words that complete what the viewer has typed or, failing that, a correction.
    pub fn suggest(&self, typed: &str) -> Result<Vec<Suggestion>> {
        let snapshot = self.snapshot()?;
        self.index.backend.engines.of(&snapshot.state)?.suggest(snapshot, self.masks(), typed)
    }

    /// The query, in JSON, that selects this viewer's documents on the cluster, for an application that
    /// searches there itself.
    ///
    /// It holds for the newest commit only, so ask for it before each search. It does not hide
    /// properties, and it does not seal the engine's scores.
    #[cfg(feature = "cluster")]
    pub fn cluster_filter(&self) -> Result<String> {
        self.index.backend.engines.cluster.filter(self.snapshot()?, self.masks())
    }

    /// A document's readable parts, or `None` if it is hidden or absent.
    pub fn get(&self, id: &str) -> Result<Option<Doc>> {
        let snapshot = self.snapshot()?;
        let (wiki, access) = (snapshot.wiki(), Access::of(snapshot.wiki(), &self.subject));
        let sees = |node: &NodeId| access.may(wiki, Question::VIEW, *node);
        let Some(node) = wiki.tree.find(id).filter(|&node| wiki.tree.node(node).is_document()).filter(sees)
        else {
            return Ok(None);
        };
        let mut doc = snapshot.document(node)?;
        doc.retain_properties(|name| access.reads_property(wiki, node, name));
        if wiki.tree.node(node).parent().filter(sees).is_none() {
            doc.parent.clear();
        }
        Ok(Some(doc))
    }

    /// Whether the viewer may do `action` to `id`. It is false for an absent id, and an error if the
    /// question makes no sense, as does editing `/`.
    pub fn can(&self, action: impl AsRef<str>, id: &str) -> Result<bool> {
        self.check(&Check::new(action, id))
    }

    /// As [`can`](Self::can), for questions about a field or about creating a kind.
    pub fn check(&self, check: &Check) -> Result<bool> {
        let snapshot = self.snapshot()?;
        let wiki = snapshot.wiki();
        Access::of(wiki, &self.subject).allows(wiki, check.question(), wiki.tree.find(&check.id))
    }

    pub(crate) fn with_authorizer<T>(
        &self,
        id: &str,
        ask: impl FnOnce(Authorizer<'_>, Option<NodeId>) -> T,
    ) -> Result<T> {
        let snapshot = self.snapshot()?;
        let wiki = snapshot.wiki();
        Ok(ask(Authorizer { wiki, access: &Access::of(wiki, &self.subject) }, wiki.tree.find(id)))
    }

    /// Whether the viewer administers the application, or the space in which `id` really lies.
    pub fn administers(&self, id: &str) -> Result<bool> {
        self.with_authorizer(id, |authorizer, node| authorizer.administers(node.unwrap_or(ROOT)))
    }

    /// The ids, in order, of the documents on which the viewer may do an action.
    pub fn list(&self, listing: &Listing) -> Result<Vec<String>> {
        let snapshot = self.snapshot()?;
        let (wiki, access) = (snapshot.wiki(), Access::of(snapshot.wiki(), &self.subject));
        let mask = listing.visible_only.then(|| self.masks().visible(&snapshot));
        let (authorizer, mut administered) =
            (Authorizer { wiki, access: &access }, foldhash::HashMap::default());
        let mut may_name = |node: NodeId| {
            mask.as_ref().is_none_or(|mask| mask.sees(node))
                || *administered.entry(wiki.space_of(node)).or_insert_with(|| authorizer.administers(node))
        };
        let under = listing.under.as_deref().unwrap_or(ROOT_ID);
        let top = wiki.tree.find(under).filter(|&node| under == ROOT_ID || may_name(node));
        let (question, kind) = match (listing.action.as_str(), listing.kind.as_deref()) {
            ("create", Some(kind)) => (Question::create(kind), None),
            (action, kind) => (Question::new(action), kind),
        };
        kind.map_or(Ok(()), |kind| wiki.semantics().validate_kind_name(&wiki.definitions, kind))?;
        let mut ids = Vec::new();
        self.index.backend.workers.run(|| permitted(wiki, &access, question, top))?.for_each(|node| {
            if Some(node) != top && may_name(node) && kind.is_none_or(|kind| wiki.tree.kind(node) == kind) {
                ids.push(wiki.tree.id(node));
            }
        });
        ids.sort_unstable();
        Ok(ids
            .into_iter()
            .skip(listing.offset)
            .take(listing.limit.unwrap_or(usize::MAX))
            .map(str::to_owned)
            .collect())
    }

    /// Commits `records` as one batch if the viewer may make every change, and otherwise fails as
    /// [`Forbidden`](crate::ErrorKind::Forbidden). Each change is judged against the state before the batch.
    ///
    /// The viewer becomes `modified_by` of each document, and `author` of the new ones, whatever the
    /// records say. A document's `boost` stays as it is, unless the viewer administers its space.
    pub fn submit(&self, records: impl IntoIterator<Item: Into<Record>>) -> Result<Commit> {
        self.submit_at(records.into_iter().map(Into::into).zip((1..).map(Place::record)))
    }

    /// As [`submit`](Self::submit), for records read from the places that errors should name.
    pub fn submit_at(&self, records: impl IntoIterator<Item = (Record, Place)>) -> Result<Commit> {
        self.submit_within(records.into_iter().collect(), false)
            .map(|(commit, unread)| commit.with_warnings(unread))
    }

    /// Also gives a warning for each file that has no text.
    pub(crate) fn submit_within(
        &self,
        mut records: Vec<(Record, Place)>,
        only_visible: bool,
    ) -> Result<(Commit, Vec<String>)> {
        self.require_name()?;
        let backend = &self.index.backend;
        let unread = backend.read_files(records.iter_mut().map(|(record, place)| (record, place.clone())))?;
        Ok((write::submit(Transaction::begin(backend)?, &self.subject, records, only_visible)?, unread))
    }

    #[cfg(feature = "import")]
    pub(crate) fn extractor(&self) -> &crate::Extractor {
        &self.index.backend.extractor
    }
}
