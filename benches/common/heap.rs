//! The heap in use, as the C library counts it, so that SQLite's share is included.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "a C function")]
pub fn in_use() -> usize {
    // SAFETY: it takes no arguments, and only reads the allocator's counters.
    let counts = unsafe { libc::mallinfo2() };
    counts.uordblks + counts.hblkhd
}

/// Other systems report no heap.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn in_use() -> usize {
    0
}

/// The most that the heap grows by during `work`, sampled every 50 ms.
pub fn peak_during<T>(work: impl FnOnce() -> T) -> (T, usize) {
    let (before, (running, ended)) = (in_use(), channel::<()>());
    let sampler = std::thread::spawn(move || {
        let is_running = || ended.recv_timeout(Duration::from_millis(50)) == Err(RecvTimeoutError::Timeout);
        std::iter::from_fn(|| is_running().then(in_use)).max().unwrap_or(before)
    });
    let result = work();
    drop(running);
    (result, sampler.join().unwrap_or(before).saturating_sub(before))
}
