//! Telling other processes that this one has the database open, in a way that cannot be undone by accident.
//!
//! SQLite says so with POSIX locks, and a process loses those when any of its code closes the file: a backup that copies
//! the folder does. The next process to leave would then delete the log, and this one would never see another
//! revocation. So the same bytes are also held with Linux's locks on open files, which only their holder can end.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use super::locked;

/// The start and the length of SQLite's shared lock on a database, and of its "dead man's switch" on the log's index.
const SHARED: (i32, i32) = (0x4000_0002, 510);
const IN_USE: (i32, i32) = (128, 1);

/// A process, and the identity of a database.
type Key = (u32, Option<(u64, u64)>);

#[derive(Default)]
struct Held {
    connections: usize,
    files: [Option<File>; 2],
}

/// The files are closed with a process's last connection, since that too ends its POSIX locks.
static HELD: Mutex<BTreeMap<Key, Held>> = Mutex::new(BTreeMap::new());

/// Where the file system has no such locks, SQLite's own are all there is.
#[cfg(target_os = "linux")]
fn set_lock(file: &File, (start, length): (i32, i32), is_held: bool) {
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc::{F_RDLCK, F_UNLCK, SEEK_SET, flock};

    let l_type = if is_held { F_RDLCK } else { F_UNLCK } as _;
    let lock =
        flock { l_type, l_whence: SEEK_SET as _, l_start: start.into(), l_len: length.into(), l_pid: 0 };
    _ = fcntl(file, FcntlArg::F_OFD_SETLK(&lock));
}

#[cfg(not(target_os = "linux"))]
fn set_lock(_: &File, _: (i32, i32), _: bool) {}

/// Of one connection. It is made before that, and dropped before it, so that the last to close can clear the log away.
pub(super) struct Presence {
    key: Key,
    is_held: bool,
}

impl Presence {
    pub fn new(identity: Option<(u64, u64)>) -> Self {
        let key = (std::process::id(), identity);
        locked(&HELD).entry(key).or_default().connections += 1;
        Self { key, is_held: false }
    }

    /// Once the connection has read through the log.
    pub fn hold(&mut self, database: &Path) {
        if std::mem::replace(&mut self.is_held, true) || !cfg!(target_os = "linux") {
            return;
        }
        let places = [(database.to_owned(), SHARED), (database.with_extension("db-shm"), IN_USE)];
        for (file, (path, bytes)) in locked(&HELD).entry(self.key).or_default().files.iter_mut().zip(places) {
            if file.is_none() {
                *file = File::open(path).ok().inspect(|file| set_lock(file, bytes, true));
            }
        }
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        // A forked process shares its parent's open files, and so their locks.
        if self.key.0 != std::process::id() {
            return;
        }
        let mut all = locked(&HELD);
        let Some(held) = all.get_mut(&self.key) else { return };
        held.connections -= 1;
        if held.connections == 0 {
            // Closing is not enough while a child process that is just starting shares the descriptors.
            held.files.iter().flatten().for_each(|file| set_lock(file, (0, 0), false));
            all.remove(&self.key);
        }
    }
}
