//! What is worth keeping between one viewer's searches, within a budget of bytes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use crate::acl::permitted;
use crate::column::Bits;
use crate::error::{Error, Result};
use crate::model::{Access, Question};
use crate::principal::Subject;
use crate::search::{Answerer, Folding, Mask, Run, Searcher};
use crate::store::Snapshot;
use crate::tree::ROOT;
use crate::workers::Workers;

/// The revision is part of every key, so nothing outlives the commit that it was made for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    revision: u64,
    subject: Subject,
    what: What,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum What {
    Mask,
    Folding,
    /// For this action.
    Permitted(String),
}

#[derive(Clone)]
enum Cached {
    Mask(Arc<Mask>),
    Folding(Option<Arc<Folding>>),
    Permitted(Arc<Bits>),
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, Cached> for ByBytes {
    fn weight(&self, key: &Key, value: &Cached) -> u64 {
        const OVERHEAD: usize = 256;
        let value = match value {
            Cached::Mask(mask) => mask.bytes(),
            Cached::Folding(folding) => folding.as_deref().map_or(0, Folding::bytes),
            Cached::Permitted(nodes) => nodes.bytes(),
        };
        let action = if let What::Permitted(action) = &key.what { action.len() } else { 0 };
        (OVERHEAD + key.subject.bytes() + action + value) as u64
    }
}

pub(crate) struct MaskCache {
    entries: Cache<Key, Cached, ByBytes>,
    newest_revision: AtomicU64,
}

impl MaskCache {
    pub fn new(bytes: usize) -> Result<Self> {
        // One shard, since a mask must fit in a shard's share of the budget.
        let options = OptionsBuilder::new()
            .shards(1)
            .estimated_items_capacity(1024)
            .weight_capacity(bytes as u64)
            .build();
        let entries = Cache::with_options(
            options.map_err(Error::request)?,
            ByBytes,
            DefaultHashBuilder::default(),
            DefaultLifecycle::default(),
        );
        Ok(Self { entries, newest_revision: AtomicU64::new(0) })
    }

    pub fn bytes(&self) -> u64 {
        self.entries.weight()
    }

    fn key(&self, snapshot: &Snapshot, subject: &Subject, what: What) -> Key {
        let revision = snapshot.revision();
        if self.newest_revision.fetch_max(revision, Ordering::Relaxed) < revision {
            self.entries.clear();
        }
        Key { revision, subject: subject.clone(), what }
    }
}

/// One viewer's masks, at whichever commit an engine answers from.
#[derive(Clone, Copy)]
pub(crate) struct Masks<'a> {
    pub cache: &'a MaskCache,
    pub workers: &'a Workers,
    pub subject: &'a Subject,
}

impl Masks<'_> {
    pub fn visible(self, snapshot: &Snapshot) -> Arc<Mask> {
        let key = self.cache.key(snapshot, self.subject, What::Mask);
        if let Some(Cached::Mask(mask)) = self.cache.entries.get(&key) {
            return mask;
        }
        let wiki = snapshot.wiki();
        let mask =
            Arc::new(Mask::new(snapshot, snapshot.state.acl.visible(wiki, &Access::of(wiki, self.subject))));
        self.cache.entries.insert(key, Cached::Mask(mask.clone()));
        mask
    }

    /// `mask` is the viewer's at this commit.
    fn folding(self, snapshot: &Snapshot, mask: &Mask) -> Result<Option<Arc<Folding>>> {
        let key = self.cache.key(snapshot, self.subject, What::Folding);
        if let Some(Cached::Folding(folding)) = self.cache.entries.get(&key) {
            return Ok(folding);
        }
        let folding = Folding::new(snapshot, mask)?.map(Arc::new);
        self.cache.entries.insert(key, Cached::Folding(folding.clone()));
        Ok(folding)
    }

    /// Serves one request through `answerer`. `mask` is the viewer's at this commit.
    pub fn run<T>(
        self,
        Searcher { snapshot, mask, .. }: Searcher<'_>,
        answerer: &dyn Answerer,
        action: Option<&str>,
        serve: impl FnOnce(Run<'_>) -> Result<T>,
    ) -> Result<T> {
        let (permitted, get_folding) = (self.permitted(snapshot, action)?, &|| self.folding(snapshot, mask));
        serve(Run {
            searcher: Searcher::new(snapshot, mask),
            answerer,
            permitted: permitted.as_deref(),
            get_folding,
        })
    }

    /// The documents on which the viewer may do the search's `action`, if it has one.
    fn permitted(self, snapshot: &Snapshot, action: Option<&str>) -> Result<Option<Arc<Bits>>> {
        let Some(action) = action.filter(|action| *action != Question::VIEW.action) else {
            return Ok(None);
        };
        let key = self.cache.key(snapshot, self.subject, What::Permitted(action.into()));
        if let Some(Cached::Permitted(nodes)) = self.cache.entries.get(&key) {
            return Ok(Some(nodes));
        }
        let wiki = snapshot.wiki();
        let sweep = || permitted(wiki, &Access::of(wiki, self.subject), Question::new(action), Some(ROOT));
        let nodes = Arc::new(self.workers.run(sweep)?);
        self.cache.entries.insert(key, Cached::Permitted(nodes.clone()));
        Ok(Some(nodes))
    }
}
