//! The tantivy directory of a single segment.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tantivy::directory::error::{DeleteError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, Directory, FileHandle, FileSlice, OwnedBytes, TerminatingWrite, WatchCallback,
    WatchHandle, WritePtr,
};
use tempfile::{SpooledData, SpooledTempFile};

use super::file::map;

const SPILL_BYTES: usize = 1 << 20;

/// A segment's components by file name: slices of its finished file, or, while it is being made,
/// memory and nameless temporary files, of which a crash leaves nothing.
#[derive(Clone, Debug)]
pub(super) struct Parts {
    scratch: Arc<Path>,
    files: Arc<Mutex<BTreeMap<PathBuf, FileSlice>>>,
    /// tantivy's lists of segments and files. They are never stored: the database does that job.
    notes: Arc<Mutex<BTreeMap<PathBuf, Vec<u8>>>>,
}

impl Parts {
    pub fn new(scratch: &Path) -> Self {
        Self { scratch: scratch.into(), files: Arc::default(), notes: Arc::default() }
    }

    pub fn files(&self) -> MutexGuard<'_, BTreeMap<PathBuf, FileSlice>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Directory for Parts {
    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        Ok(Arc::new(self.open_read(path)?))
    }

    fn open_read(&self, path: &Path) -> Result<FileSlice, OpenReadError> {
        self.files().get(path).cloned().ok_or_else(|| OpenReadError::FileDoesNotExist(path.into()))
    }

    fn delete(&self, path: &Path) -> Result<(), DeleteError> {
        self.files().remove(path);
        Ok(())
    }

    fn exists(&self, path: &Path) -> Result<bool, OpenReadError> {
        Ok(self.files().contains_key(path))
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        let spool = Some(tempfile::spooled_tempfile_in(SPILL_BYTES, &self.scratch));
        Ok(io::BufWriter::with_capacity(
            32 << 10,
            Box::new(PartWriter { parts: self.clone(), path: path.into(), spool }),
        ))
    }

    fn atomic_read(&self, path: &Path) -> Result<Vec<u8>, OpenReadError> {
        let notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes.get(path).cloned().ok_or_else(|| OpenReadError::FileDoesNotExist(path.into()))
    }

    fn atomic_write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into(), bytes.into());
        Ok(())
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }

    fn watch(&self, _: WatchCallback) -> tantivy::Result<WatchHandle> {
        Ok(WatchHandle::empty())
    }
}

struct PartWriter {
    parts: Parts,
    path: PathBuf,
    spool: Option<SpooledTempFile>,
}

impl Write for PartWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.spool.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl TerminatingWrite for PartWriter {
    fn terminate_ref(&mut self, _: AntiCallToken) -> io::Result<()> {
        let bytes = match self.spool.take().ok_or(io::ErrorKind::BrokenPipe)?.into_inner() {
            SpooledData::InMemory(cursor) => OwnedBytes::new(cursor.into_inner()),
            SpooledData::OnDisk(file) => map(&file)?,
        };
        self.parts.files().insert(self.path.clone(), FileSlice::new(Arc::new(bytes)));
        Ok(())
    }
}
