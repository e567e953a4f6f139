//! A segment on disk: one immutable file of tantivy's components, then a table of contents.
//!
//! The database holds the table's checksum, and the table holds one for each block of the file.
//! A block is checked when it is first read, so damage is an error and opening stays cheap.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use serde::{Deserialize, Serialize};
use tantivy::HasLen;
use tantivy::directory::{FileHandle, FileSlice, OwnedBytes};
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64;

use crate::disk;
use crate::error::{AtPath, Error, Result};

const BLOCK_BYTES: usize = 32 << 10;
/// Linux can cache what is written in such pieces as huge pages, which makes reading it at random faster.
const BUFFER_BYTES: usize = 2 << 20;
const EXTENSION: &str = "segment";
/// That of a file that is written without the writer's lock, and so has no number yet.
const ASIDE: &str = "merging";

/// What the database keeps of a segment.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SegmentEntry {
    pub number: u32,
    pub documents: u32,
    /// The length of the components, which is where the table starts.
    pub bytes: u64,
    checksum: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub tantivy_id: String,
    /// The index's language when the segment was written.
    pub language: String,
    pub parts: Vec<(PathBuf, Range<usize>)>,
    pub checksums: Vec<u64>,
}

#[expect(unsafe_code, reason = "mapping a file")]
pub(super) fn map(file: &File) -> io::Result<OwnedBytes> {
    // SAFETY: segment files are written once, before they are mapped, and only by those who may change the index.
    Ok(OwnedBytes::new(unsafe { memmap2::Mmap::map(file)? }))
}

/// A whole segment that has no number yet. Its lock tells a sweep that its writer is alive, and dropping it removes it.
pub(super) struct Aside {
    file: NamedTempFile,
    entry: SegmentEntry,
}

/// The entry lacks its number.
fn fill(
    mut file: &File,
    mut contents: Contents,
    parts: &[(PathBuf, FileSlice)],
    documents: u32,
) -> io::Result<SegmentEntry> {
    let (mut buffer, mut end) = (Vec::new(), 0);
    for (name, part) in parts {
        contents.parts.push((name.clone(), end..end + part.len()));
        end += part.len();
        for piece in part.read_bytes()?.chunks(BUFFER_BYTES) {
            buffer.extend_from_slice(piece);
            if buffer.len() >= BUFFER_BYTES {
                contents.checksums.extend(buffer[..BUFFER_BYTES].chunks(BLOCK_BYTES).map(xxh3_64));
                file.write_all(&buffer[..BUFFER_BYTES])?;
                buffer.drain(..BUFFER_BYTES);
            }
        }
    }
    contents.checksums.extend(buffer.chunks(BLOCK_BYTES).map(xxh3_64));
    let table = postcard::to_stdvec(&contents).map_err(io::Error::other)?;
    buffer.extend_from_slice(&table);
    file.write_all(&buffer)?;
    file.sync_all()?;
    Ok(SegmentEntry { number: 0, documents, bytes: end as u64, checksum: xxh3_64(&table) })
}

/// The folder of segment files, as one writer or reader uses it.
pub(crate) struct SegmentFolder {
    path: PathBuf,
    pattern: PathBuf,
    last_number: AtomicU32,
}

impl SegmentFolder {
    /// New files get the owner, the group and the mode of the file `pattern`.
    pub fn new(path: PathBuf, pattern: PathBuf, last_number: u32) -> Self {
        Self { path, pattern, last_number: AtomicU32::new(last_number) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, number: u32) -> PathBuf {
        self.path.join(format!("{number}.{EXTENSION}"))
    }

    /// A file left by a failed commit is skipped, not overwritten: that commit may yet prove durable.
    fn create(&self) -> Result<(u32, File)> {
        loop {
            let next = self.last_number.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |last| {
                (last < u32::MAX - 2).then_some(last + 1)
            });
            let number =
                1 + next.map_err(|_| Error::limit("segment numbers are used up; export into a new index"))?;
            match disk::create_like(&self.file(number), &self.pattern) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => return Ok((number, created.at_path(&self.file(number))?)),
            }
        }
    }

    /// Writes and syncs a segment's file. `contents` comes without its parts and checksums.
    pub(super) fn write(
        &self,
        contents: Contents,
        parts: &[(PathBuf, FileSlice)],
        documents: u32,
    ) -> Result<SegmentEntry> {
        let (number, file) = self.create()?;
        let entry = fill(&file, contents, parts, documents).at_path(&self.file(number));
        entry.map(|entry| SegmentEntry { number, ..entry }).inspect_err(|_| self.discard(number))
    }

    /// The same, for one who does not hold the writer's lock.
    pub(super) fn write_aside(
        &self,
        contents: Contents,
        parts: &[(PathBuf, FileSlice)],
        documents: u32,
    ) -> Result<Aside> {
        let (suffix, create) = (format!(".{ASIDE}"), |path: &Path| disk::create_like(path, &self.pattern));
        let file =
            tempfile::Builder::new().suffix(&suffix).make_in(&self.path, create).at_path(&self.path)?;
        file.as_file().lock().at_path(file.path())?;
        Ok(Aside { entry: fill(file.as_file(), contents, parts, documents).at_path(file.path())?, file })
    }

    /// Gives such a file its number.
    pub(super) fn take_in(&self, Aside { file, entry }: Aside) -> Result<SegmentEntry> {
        let (number, _) = self.create()?;
        let renamed =
            file.persist(self.file(number)).map_err(|failure| failure.error).at_path(&self.file(number));
        renamed.map(|_| SegmentEntry { number, ..entry }).inspect_err(|_| self.discard(number))
    }

    pub(super) fn read(&self, entry: &SegmentEntry) -> Result<(Contents, FileSlice)> {
        let path = self.file(entry.number);
        let bytes = match File::open(&path).and_then(|file| map(&file)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "it is missing"));
            }
            mapped => mapped.at_path(&path)?,
        };
        let table = bytes.get(entry.bytes as usize..).filter(|table| xxh3_64(table) == entry.checksum);
        let contents: Option<Contents> = table.and_then(|table| postcard::from_bytes(table).ok());
        let mut contents =
            contents.ok_or_else(|| Error::damaged(&path, "its table of contents fails its checksum"))?;
        let checksums = std::mem::take(&mut contents.checksums);
        let is_checked = checksums.iter().map(|_| AtomicBool::new(false)).collect();
        let checked = Checked { bytes: bytes.slice(0..entry.bytes as usize), checksums, is_checked };
        Ok((contents, FileSlice::new(Arc::new(checked))))
    }

    /// A file that cannot be removed now is tried again by the next sweep.
    pub fn discard(&self, number: u32) {
        _ = fs::remove_file(self.file(number));
    }

    /// Removes every segment file that is not live, and what a killed merge has left. Only the holder of the writer's lock may.
    pub fn sweep(&self, live: &[SegmentEntry]) {
        let names = fs::read_dir(&self.path).into_iter().flatten().flatten().map(|entry| entry.file_name());
        for name in names {
            let number =
                name.to_str().and_then(|name| name.strip_suffix(EXTENSION)?.strip_suffix('.')?.parse().ok());
            if let Some(number) = number.filter(|number| live.iter().all(|entry| entry.number != *number)) {
                self.discard(number);
            }
            let path = self.path.join(name);
            let is_abandoned = || File::open(&path).is_ok_and(|file| file.try_lock().is_ok());
            if path.extension().is_some_and(|extension| extension == ASIDE) && is_abandoned() {
                _ = fs::remove_file(&path);
            }
        }
    }
}

struct Checked {
    bytes: OwnedBytes,
    /// By block.
    checksums: Vec<u64>,
    is_checked: Vec<AtomicBool>,
}

impl std::fmt::Debug for Checked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a segment of {} bytes", self.bytes.len())
    }
}

impl HasLen for Checked {
    fn len(&self) -> usize {
        self.bytes.len()
    }
}

impl FileHandle for Checked {
    fn read_bytes(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        for at in range.start / BLOCK_BYTES..range.end.div_ceil(BLOCK_BYTES) {
            let is_checked = self.is_checked.get(at).ok_or(io::ErrorKind::UnexpectedEof)?;
            if !is_checked.load(Ordering::Relaxed) {
                let block = &self.bytes[at * BLOCK_BYTES..self.bytes.len().min((at + 1) * BLOCK_BYTES)];
                if xxh3_64(block) != self.checksums[at] {
                    return Err(io::Error::other(format!(
                        "the block at byte {} fails its checksum",
                        at * BLOCK_BYTES
                    )));
                }
                is_checked.store(true, Ordering::Relaxed);
            }
        }
        Ok(self.bytes.slice(range))
    }
}
