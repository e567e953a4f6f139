//! Durable state: the database, the commit protocol and the format version.
//!
//! A commit first makes its new segment files durable, then writes the chunks that changed in one
//! SQLite transaction. Files that the database does not name are garbage, so a crash at any point
//! shows either all of a batch or none of it.

mod cluster_state;
mod connection;
mod database;
mod history;
mod lock;
mod manifest;
mod presence;
mod sharing;
mod snapshot;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[cfg(feature = "cluster")]
pub(crate) use cluster_state::{ClassId, ClusterState, Link};
pub(crate) use history::Changes;
pub(crate) use manifest::FORMAT;
pub(crate) use snapshot::{Snapshot, State};
pub(crate) use writer::Writer;

use crate::disk;
use crate::error::{AtPath, Error, ErrorKind, Result};
use crate::record::Model;
use crate::text::SegmentFolder;
use crate::workers::Workers;
use database::Database;
use lock::WriterLock;

const DATABASE: &str = "index.db";
const TEXT: &str = "text";

/// A connection, and the newest commit seen through it.
struct Follower {
    database: Database,
    snapshot: Arc<Snapshot>,
    /// Set for a repair, which must work when what is derived cannot be read, until it has committed that.
    skips_derived: bool,
}

pub(crate) struct Store {
    folder: PathBuf,
    follower: Mutex<Follower>,
    /// Kept between batches, so that a commit does not pay for opening it.
    write_connection: Mutex<Option<Database>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_own_file(name: &str) -> bool {
    name.starts_with(DATABASE) || name == TEXT || lock::FILES.contains(&name)
}

impl Store {
    pub fn exists(folder: &Path) -> bool {
        folder.join(DATABASE).exists()
    }

    /// Makes an empty index unless there is one. The database gets its name only once it is whole.
    pub fn create(folder: &Path, model: Model, timeout: Duration) -> Result<()> {
        if Self::exists(folder) {
            return Ok(());
        }
        disk::create_private_folder(folder)?;
        let mut names = folder.read_dir().at_path(folder)?.flatten().map(|entry| entry.file_name());
        let is_foreign = |name: &str| !is_own_file(name) && !name.starts_with('.') && name != "lost+found";
        if let Some(name) = names.find(|name| is_foreign(&name.to_string_lossy())) {
            let cause = format!(
                "{} holds other files, such as {name:?}; give a new or empty folder",
                folder.display()
            );
            return Err(Error::new(ErrorKind::NoIndex, cause));
        }
        let _lock = WriterLock::acquire(folder, timeout)?;
        if Self::exists(folder) {
            return Ok(());
        }
        if folder.join(TEXT).read_dir().is_ok_and(|mut files| files.next().is_some()) {
            return Err(Error::damaged(&folder.join(DATABASE), "it is missing"));
        }
        disk::create_private_folder(&folder.join(TEXT))?;
        Database::create(&folder.join(DATABASE), &State::new(model))?;
        disk::sync_folder(folder)?;
        let parent = std::path::absolute(folder).at_path(folder)?.parent().map(Path::to_owned);
        parent.map_or(Ok(()), |parent| disk::sync_folder(&parent))
    }

    pub fn open(folder: &Path, skips_derived: bool) -> Result<Self> {
        if !folder.join(DATABASE).try_exists().unwrap_or(folder.is_dir()) {
            return Err(Error::new(ErrorKind::NoIndex, format!("there is no index in {}", folder.display())));
        }
        // The process may change its directory while the index is open.
        let folder = std::path::absolute(folder).at_path(folder)?;
        let database = Database::open(&folder.join(DATABASE))?;
        let snapshot = Arc::new(Snapshot::unloaded(database.model()?));
        let store = Self {
            folder,
            follower: Mutex::new(Follower { database, snapshot, skips_derived }),
            write_connection: Mutex::default(),
        };
        store.current()?;
        Ok(store)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn segment_folder(&self, state: &State) -> SegmentFolder {
        SegmentFolder::new(
            self.folder.join(TEXT),
            self.folder.join(DATABASE),
            state.layout.segments.last_number,
        )
    }

    /// The newest commit of any process.
    pub fn current(&self) -> Result<Arc<Snapshot>> {
        let follower = &mut *locked(&self.follower);
        while Some(follower.database.revision()?) != follower.snapshot.manifest.revision {
            let seen = follower.snapshot.manifest.revision;
            Workers::for_loading()?.run(|| self.catch_up(follower))?;
            if follower.snapshot.manifest.revision != seen {
                break;
            }
        }
        Ok(follower.snapshot.clone())
    }

    /// Leaves the snapshot as it was if a later commit has already replaced something that it needs.
    fn catch_up(&self, follower: &mut Follower) -> Result<()> {
        let (old, reading) = (&follower.snapshot, follower.database.revision()?);
        let loaded = follower.database.load(&old.manifest, &old.state, follower.skips_derived);
        let followed = loaded.and_then(|(manifest, state)| {
            let texts = old.texts.follow(&old.state.layout, &state.layout, &self.segment_folder(&state))?;
            Ok(old.followed_by(manifest, state, texts))
        });
        match followed {
            Ok(snapshot) => follower.snapshot = Arc::new(snapshot),
            Err(_) if follower.database.revision()? != reading => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Reads everything from disk again and checks every checksum.
    pub fn verify_files(folder: &Path) -> Result<Arc<Snapshot>> {
        let store = Self::open(folder, false)?;
        locked(&store.follower).database.check_integrity()?;
        let snapshot = store.current()?;
        snapshot.texts.segments.iter().try_for_each(|live| live.segment.verify())?;
        Ok(snapshot)
    }

    /// Removes the index if nothing was ever committed to it, and says whether it did.
    pub fn discard_if_unused(&self, timeout: Duration) -> Result<bool> {
        let _lock = WriterLock::acquire(&self.folder, timeout)?;
        if self.current()?.revision() > 0 {
            return Ok(false);
        }
        let text = self.folder.join(TEXT);
        std::fs::remove_dir_all(&text).at_path(&text)?;
        for file in self.folder.read_dir().at_path(&self.folder)?.flatten() {
            if is_own_file(&file.file_name().to_string_lossy()) {
                std::fs::remove_file(file.path()).at_path(&file.path())?;
            }
        }
        Ok(true)
    }
}
