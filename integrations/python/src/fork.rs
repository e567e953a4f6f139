//! Running work without the GIL, in a process that may fork at any time.
//!
//! A child has its parent's locks and none of its threads. Nor does it have the file locks that its parent's
//! connections to SQLite believe they hold, so it could miss a later commit, and with it a revocation.
//! Therefore every index is closed before a fork, and each process opens it again. A child that has inherited
//! anything in use refuses all work, and drops nothing.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::objects::{exception, raised};

/// How long a fork waits for the calls and batches of other threads.
const LONGEST_FOR_CALLS: Duration = Duration::from_secs(2);
/// How long a call waits for a fork. It may come from a hook of that very fork.
const LONGEST_FOR_FORK: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_micros(200);

pub static INDEXES: AtomicUsize = AtomicUsize::new(0);
pub static BATCHES: AtomicUsize = AtomicUsize::new(0);
/// It changes only under the GIL, which a fork holds too.
static CALLS: AtomicUsize = AtomicUsize::new(0);
static FORKS: AtomicUsize = AtomicUsize::new(0);
/// The process that those were counted in.
static OWNER: AtomicU32 = AtomicU32::new(0);

/// Counts one thing as in use, for as long as it lives.
pub struct InUse(&'static AtomicUsize);

impl InUse {
    pub fn new(count: &'static AtomicUsize) -> Self {
        count.fetch_add(1, SeqCst);
        Self(count)
    }
}

impl Drop for InUse {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
    }
}

pub fn has_inherited_work() -> bool {
    OWNER.load(SeqCst) != std::process::id()
        && [&INDEXES, &BATCHES, &CALLS].iter().any(|own| own.load(SeqCst) > 0)
}

fn wait_while(py: Python<'_>, longest: Duration, holds: impl Fn() -> bool) {
    let mut started = None;
    while holds() && started.get_or_insert_with(Instant::now).elapsed() < longest {
        py.detach(|| std::thread::sleep(PAUSE));
    }
}

/// All that touches an index goes through here.
pub fn call<T: Send>(py: Python<'_>, work: impl FnOnce() -> veilsearch::Result<T> + Send) -> PyResult<T> {
    wait_while(py, LONGEST_FOR_FORK, || FORKS.load(SeqCst) > 0);
    call_in_batch(py, work)
}

/// While a batch is open it does not wait for a fork, since that waits for the batch to end.
pub fn call_in_batch<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> veilsearch::Result<T> + Send,
) -> PyResult<T> {
    wait_while(py, LONGEST_FOR_FORK, || FORKS.load(SeqCst) > 0 && BATCHES.load(SeqCst) == 0);
    let process = std::process::id();
    if OWNER.load(SeqCst) != process {
        if has_inherited_work() {
            let cause = "this process was forked during a batch or a long call, or without Python's hooks for forks, \
                         so it cannot use any index; fork at another time, or start it with \"spawn\"";
            return Err(exception(py, "fork", cause, (None, None)));
        }
        OWNER.store(process, SeqCst);
    }
    let _call = InUse::new(&CALLS);
    py.detach(work).map_err(|error| raised(py, &error))
}

/// Holds back new calls until after the fork, and says whether the indexes can now be closed.
pub fn become_idle(py: Python<'_>, has_own_batch: bool) -> bool {
    FORKS.fetch_add(1, SeqCst);
    let is_busy = || CALLS.load(SeqCst) + BATCHES.load(SeqCst) > 0;
    let may_succeed = !has_own_batch && !has_inherited_work();
    wait_while(py, LONGEST_FOR_CALLS, || may_succeed && is_busy());
    may_succeed && !is_busy()
}

#[pyfunction]
pub fn after_fork_in_parent() {
    _ = FORKS.fetch_update(SeqCst, SeqCst, |forks| forks.checked_sub(1));
}

#[pyfunction]
pub fn after_fork_in_child() {
    FORKS.store(0, SeqCst);
}
