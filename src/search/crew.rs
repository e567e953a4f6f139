//! Sharing one search's work with idle cores.
//!
//! Waking a thread takes as long as a light search does. So the caller starts alone, and asks for help only
//! once it has seen that much is left. No answer depends on who does which task.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::error::Result;
use crate::workers::{PerProcess, Workers};

const WORTH_HELP: Duration = Duration::from_micros(120);
/// Sleeping and being woken would take longer than most last tasks do.
const LONGEST_SPIN: Duration = Duration::from_micros(200);

/// A helper that starts later than this had no idle core, whatever this process knows.
const LATEST_START: Duration = Duration::from_micros(500);
/// How long no help is asked for once the cores have been seen busy. Help lowers the throughput of a busy machine.
const BACK_OFF_MILLIS: u64 = 200;

/// By [`now`].
static BACKING_OFF_UNTIL: AtomicU64 = AtomicU64::new(0);
/// How many threads of this process are at work on searches.
static BUSY: AtomicUsize = AtomicUsize::new(0);
static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_millis() as u64
}

fn back_off() {
    BACKING_OFF_UNTIL.store(now() + BACK_OFF_MILLIS, Ordering::Relaxed);
}

/// They do nothing else, so a search never waits behind other work.
fn helpers() -> Option<Workers> {
    static HELPERS: PerProcess = PerProcess::new();
    HELPERS.get(|| Workers::named("veilsearch-help", *CORES / 2)).ok()
}

/// Cores that count as busy for as long as this lives.
pub(crate) struct Claim(usize);

impl Claim {
    pub fn for_caller() -> Self {
        if BUSY.fetch_add(1, Ordering::Relaxed) + 1 >= *CORES {
            back_off();
        }
        Self(1)
    }

    fn of_idle(most: usize) -> Self {
        let most = if now() < BACKING_OFF_UNTIL.load(Ordering::Relaxed) { 0 } else { most.min(*CORES / 2) };
        let idle = |busy: usize| CORES.saturating_sub(busy).min(most);
        let more = |busy: usize| (idle(busy) > 0).then(|| busy + idle(busy));
        Self(BUSY.fetch_update(Ordering::Relaxed, Ordering::Relaxed, more).map_or(0, idle))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        BUSY.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// The most threads that may help one search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Crew(pub usize);

impl Crew {
    /// Starts the tasks in order, and returns their results in order.
    pub fn map<T: Sync, R: Send>(self, tasks: &[T], work: impl Fn(&T) -> Result<R> + Sync) -> Result<Vec<R>> {
        let (started, mut results) = (Instant::now(), Vec::with_capacity(tasks.len()));
        for (done, task) in tasks.iter().enumerate() {
            let left = tasks.len() - done;
            if self.0 > 0
                && done > 0
                && left > 1
                && started.elapsed().mul_f64(left as f64 / done as f64) > WORTH_HELP
            {
                let claim = Claim::of_idle(self.0.min(left - 1));
                if let Some(helpers) = (claim.0 > 0).then(helpers).flatten() {
                    results.extend(together(helpers.pool(), claim.0, &tasks[done..], work)?);
                    break;
                }
            }
            results.push(work(task)?);
        }
        Ok(results)
    }
}

fn together<T: Sync, R: Send>(
    pool: &ThreadPool,
    helpers: usize,
    tasks: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let (next, working, results) =
        (AtomicUsize::new(0), AtomicUsize::new(helpers + 1), Mutex::new(Vec::new()));
    let take_tasks = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let own = Vec::from_iter(places.map_while(|at| Some((at, work(tasks.get(at)?)))));
        results.lock().unwrap_or_else(PoisonError::into_inner).extend(own);
        working.fetch_sub(1, Ordering::Relaxed);
    };
    let asked = Instant::now();
    let help = || {
        if asked.elapsed() > LATEST_START {
            back_off();
        }
        take_tasks();
    };
    pool.in_place_scope(|scope| {
        (0..helpers).for_each(|_| scope.spawn(|_| help()));
        take_tasks();
        let finished = Instant::now();
        while working.load(Ordering::Relaxed) > 0 && finished.elapsed() < LONGEST_SPIN {
            std::thread::yield_now();
        }
    });
    let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use rayon::ThreadPoolBuilder;

    use super::together;
    use crate::error::Error;

    #[test]
    fn shared_tasks_come_back_in_order_with_the_first_error() {
        let (pool, tasks) = (ThreadPoolBuilder::new().num_threads(2).build().unwrap(), Vec::from_iter(0..99));
        let all_started = Barrier::new(3);
        let doubled = together(&pool, 2, &tasks, |task| {
            if *task < 3 {
                all_started.wait();
            }
            Ok(2 * task)
        });
        assert_eq!(doubled.unwrap(), Vec::from_iter((0..198).step_by(2)));
        let failed =
            together(&pool, 2, &tasks, |task| if *task < 40 { Ok(()) } else { Err(Error::request(task)) });
        assert_eq!(failed.unwrap_err().to_string(), Error::request(40).to_string());
    }
}
