//! What is worth keeping between one viewer's searches, within a budget of bytes.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};

use crate::acl::{Passes, permitted, revise_permitted};
use crate::error::{Error, Result};
use crate::model::{Access, Question};
use crate::principal::Subject;
use crate::search::{Answerer, Claim, Crew, Folding, Mask, Permitted, Run, Searcher};
use crate::store::{Changes, Snapshot};
use crate::tree::ROOT;
use crate::workers::Workers;

type Key = (Subject, What);

#[derive(Clone, PartialEq, Eq, Hash)]
enum What {
    Mask,
    Folding,
    /// For this action.
    Permitted(String),
}

#[derive(Clone)]
enum Value {
    Mask(Arc<Mask>),
    Folding(Option<Arc<Folding>>),
    Permitted(Arc<Permitted>),
}

/// It is used as it is only at its own revision. At a later one it is something to start from.
#[derive(Clone)]
struct Cached {
    revision: u64,
    access: Arc<Access>,
    value: Value,
}

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, Cached> for ByBytes {
    /// A mask that viewers share counts for each of them.
    fn weight(&self, (subject, what): &Key, cached: &Cached) -> u64 {
        const OVERHEAD: usize = 256;
        let value = match &cached.value {
            Value::Mask(mask) => mask.bytes(),
            Value::Folding(folding) => folding.as_deref().map_or(0, Folding::bytes),
            Value::Permitted(permitted) => permitted.bytes(),
        };
        let access = cached.access.principals.bytes();
        let action = if let What::Permitted(action) = what { action.len() } else { 0 };
        (OVERHEAD + subject.bytes() + access + action + value) as u64
    }
}

/// How many masks are remembered for sharing. Of two with the same place the later one stays.
const SHARED_MASKS: usize = 256;

pub(crate) struct MaskCache {
    entries: Cache<Key, Cached, ByBytes>,
    /// Each with its revision, by the hash of the rules that it passes.
    shared: Mutex<Vec<(u64, Weak<Mask>)>>,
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
        Ok(Self { entries, shared: Mutex::new(vec![(0, Weak::new()); SHARED_MASKS]) })
    }

    pub fn bytes(&self) -> u64 {
        self.entries.weight()
    }

    /// The mask of another viewer who passes the same rules, or else a new one.
    fn shared_or(
        &self,
        revision: u64,
        passes: Arc<Passes>,
        make: impl FnOnce(Arc<Passes>) -> Mask,
    ) -> Arc<Mask> {
        let place = passes.hash as usize % SHARED_MASKS;
        let shared = || self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        let (made_at, known) = shared()[place].clone();
        known.upgrade().filter(|mask| made_at == revision && mask.passes == passes).unwrap_or_else(|| {
            let mask = Arc::new(make(passes));
            shared()[place] = (revision, Arc::downgrade(&mask));
            mask
        })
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
    fn get(self, what: What) -> Option<Cached> {
        self.cache.entries.get(&(self.subject.clone(), what))
    }

    fn keep(self, what: What, snapshot: &Snapshot, access: Arc<Access>, value: Value) {
        self.cache
            .entries
            .insert((self.subject.clone(), what), Cached { revision: snapshot.revision(), access, value });
    }

    /// The viewer's standing, and what has changed since `cached` if that standing has not.
    fn since(self, cached: Option<&Cached>, snapshot: &Snapshot) -> (Arc<Access>, Option<Changes>) {
        let earlier =
            cached.and_then(|cached| Some((cached.access.clone(), snapshot.changes_since(cached.revision)?)));
        match earlier {
            Some((access, changes)) if !changes.has_people => (access, Some(changes)),
            earlier => {
                let access = Access::of(snapshot.wiki(), self.subject);
                let is_same = |old: &Access| {
                    (&old.principals.bitmap, old.superuser) == (&access.principals.bitmap, access.superuser)
                };
                let changes = earlier.filter(|(old, _)| is_same(old)).map(|(_, changes)| changes);
                (Arc::new(access), changes)
            }
        }
    }

    pub fn visible(self, snapshot: &Snapshot) -> Arc<Mask> {
        let cached = self.get(What::Mask);
        let earlier = match &cached {
            Some(Cached { value: Value::Mask(mask), revision, .. }) if *revision == snapshot.revision() => {
                return mask.clone();
            }
            Some(Cached { value: Value::Mask(mask), .. }) => Some(mask),
            _ => None,
        };
        let (access, changes) = self.since(cached.as_ref(), snapshot);
        let earlier = earlier.zip(changes);
        let passes = snapshot.state.acl.passes(&access, earlier.as_ref().map(|(mask, _)| &mask.passes));
        let mask = self.cache.shared_or(snapshot.revision(), passes, |passes| match earlier {
            Some((mask, changes)) => mask.after(snapshot, &changes, passes),
            None => Mask::new(snapshot, passes),
        });
        self.keep(What::Mask, snapshot, access, Value::Mask(mask.clone()));
        mask
    }

    /// `mask` is the viewer's at this commit.
    fn folding(self, snapshot: &Snapshot, mask: &Mask) -> Result<Option<Arc<Folding>>> {
        let cached = self.get(What::Folding);
        let earlier = match &cached {
            Some(Cached { value: Value::Folding(folding), revision, .. })
                if *revision == snapshot.revision() =>
            {
                return Ok(folding.clone());
            }
            Some(Cached { value: Value::Folding(folding), .. }) => folding.as_deref(),
            _ => None,
        };
        let (access, changes) = self.since(cached.as_ref(), snapshot);
        let folding = Folding::new(snapshot, mask, earlier.zip(changes))?.map(Arc::new);
        self.keep(What::Folding, snapshot, access, Value::Folding(folding.clone()));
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
        // A thread of an application's own pool could be given other tasks while it waited for help.
        let crew = Crew(if rayon::current_thread_index().is_none() { self.workers.threads() - 1 } else { 0 });
        let _claim = Claim::for_caller();
        serve(Run {
            searcher: Searcher { crew, ..Searcher::new(snapshot, mask) },
            answerer,
            permitted: permitted.as_deref(),
            get_folding,
        })
    }

    /// The documents on which the viewer may do the search's `action`, if it has one.
    fn permitted(self, snapshot: &Snapshot, action: Option<&str>) -> Result<Option<Arc<Permitted>>> {
        let Some(action) = action.filter(|action| *action != Question::VIEW.action) else {
            return Ok(None);
        };
        let cached = self.get(What::Permitted(action.into()));
        let earlier = match &cached {
            Some(Cached { value: Value::Permitted(known), revision, .. })
                if *revision == snapshot.revision() =>
            {
                return Ok(Some(known.clone()));
            }
            Some(Cached { value: Value::Permitted(known), .. }) => Some(&**known),
            _ => None,
        };
        let ((access, changes), wiki) = (self.since(cached.as_ref(), snapshot), snapshot.wiki());
        let sweep = || match earlier.zip(changes.filter(|changes| !changes.has_definitions)) {
            Some((known, Changes { placed, listed, .. })) => {
                let mut nodes = known.nodes.clone();
                revise_permitted(&mut nodes, wiki, &access, Question::new(action), &[placed, listed].concat())
                    .map(|()| nodes)
            }
            None => permitted(wiki, &access, Question::new(action), Some(ROOT)),
        };
        let known = Arc::new(Permitted::new(snapshot, self.workers.run(sweep)?, earlier));
        self.keep(What::Permitted(action.into()), snapshot, access, Value::Permitted(known.clone()));
        Ok(Some(known))
    }
}
