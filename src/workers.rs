//! Where parallel work runs.
//!
//! Never in rayon's global pool: an application's own tasks there may be waiting for a lock that
//! this work holds.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, ErrorKind, Result};

#[derive(Clone)]
pub(crate) struct Workers(Arc<ThreadPool>);

/// A pool that is started when it is first needed, and again in a forked process, which has none of its threads.
pub(crate) struct PerProcess(Mutex<Option<(u32, Workers)>>);

impl PerProcess {
    pub const fn new() -> Self {
        Self(Mutex::new(None))
    }

    pub fn get(&self, start: impl FnOnce() -> Result<Workers>) -> Result<Workers> {
        let (mut known, process) =
            (self.0.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
        if let Some((_, workers)) = known.as_ref().filter(|(owner, _)| *owner == process) {
            return Ok(workers.clone());
        }
        let workers = start()?;
        // To end the parent's pool would take locks that its threads may have held.
        std::mem::forget(known.replace((process, workers.clone())));
        Ok(workers)
    }
}

fn no_threads(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("threads cannot be started: {cause}"))
}

impl Workers {
    /// With 0 threads there is one for each core.
    pub fn new(threads: usize) -> Result<Self> {
        // Thousands take minutes to start, and slow every commit.
        let most = std::thread::available_parallelism().map_or(1, usize::from).max(256);
        Self::named("veilsearch", threads.min(most))
    }

    pub fn named(name: &'static str, threads: usize) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| name.into()).build();
        Ok(Self(Arc::new(pool.map_err(no_threads)?)))
    }

    pub fn shared() -> Result<Self> {
        static SHARED: PerProcess = PerProcess::new();
        SHARED.get(|| Self::new(0))
    }

    /// Apart from all others, since a commit may be waiting for a load to end.
    pub fn for_loading() -> Result<Self> {
        static LOADING: PerProcess = PerProcess::new();
        LOADING.get(|| Self::new(0))
    }

    pub fn pool(&self) -> &ThreadPool {
        &self.0
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Freeing what a large commit replaced takes as long as some commits do.
    pub fn drop_later(&self, value: impl Send + 'static) {
        self.0.spawn(move || drop(value));
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        if rayon::current_thread_index().is_none() {
            return self.0.install(work);
        }
        // A rayon thread that waits takes up other tasks, which could ask for the locks that it holds.
        std::thread::scope(|scope| {
            let waiter = std::thread::Builder::new()
                .spawn_scoped(scope, || self.0.install(work))
                .map_err(no_threads)?;
            waiter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
