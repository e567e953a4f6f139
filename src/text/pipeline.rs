//! From a batch's documents to segment files, through a bounded channel to indexing threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};

use super::draft::{DraftWriter, Owner};
use super::file::{SegmentEntry, SegmentFolder};
use super::{Language, Layout, Location, schema};
use crate::error::{AtPath, Error, Result};
use crate::record::{Doc, Value};
use crate::tree::NodeId;

const PARCEL_DOCUMENTS: usize = 512;
const PARCEL_BYTES: usize = 4 << 20;
/// What one thread may hold before it writes a segment.
const SEGMENT_MEMORY: usize = 128 << 20;
const MOST_THREADS: usize = 8;
/// Stands in a location for text that is on its way; `doc` is then its ticket.
const IN_FLIGHT: u32 = u32::MAX;

/// New content for a node.
pub(crate) struct Revision {
    pub node: NodeId,
    pub content: Doc,
    /// It is equal for documents that are likely to have the same readers.
    pub neighbours: u64,
    /// The author's name in its normal spelling.
    pub author: Option<String>,
    /// That of the source, if `content` was rendered from it before.
    pub fingerprint: Option<u64>,
}

/// Each revision has a ticket, by which the last one of a node is told from earlier ones.
type Parcel = Vec<(u32, Revision)>;

/// A segment file, with the owner of each document.
struct Written {
    entry: SegmentEntry,
    owners: Vec<Owner>,
}

#[derive(Clone)]
struct Worker {
    folder: Arc<SegmentFolder>,
    language: Language,
    keeps_words: bool,
    is_cancelled: Arc<AtomicBool>,
    expected_bytes: usize,
}

impl Worker {
    fn run(&self, parcels: impl Iterator<Item = Parcel>) -> Result<Vec<Written>> {
        let mut written = Vec::new();
        let mut parcels = parcels.take_while(|_| !self.is_cancelled.load(Ordering::Relaxed)).peekable();
        let mut fill = || {
            while parcels.peek().is_some() {
                written.extend(self.write_segment(&mut parcels)?);
            }
            Ok(())
        };
        match fill() {
            Ok(()) => Ok(written),
            Err(error) => {
                self.is_cancelled.store(true, Ordering::Relaxed);
                written.iter().for_each(|written| self.folder.discard(written.entry.number));
                Err(error)
            }
        }
    }

    fn write_segment(&self, parcels: impl Iterator<Item = Parcel>) -> Result<Option<Written>> {
        let mut writer = DraftWriter::new(self.folder.path(), self.expected_bytes, self.keeps_words)?;
        for parcel in parcels {
            for (ticket, Revision { node, content, neighbours, author, fingerprint }) in parcel {
                let fingerprint = fingerprint.unwrap_or_else(|| schema::fingerprint(&content));
                let mut stored =
                    schema::to_tantivy(content, fingerprint, author.as_deref()).map_err(Error::record)?;
                schema::place(&mut stored, neighbours, Owner { node, ticket });
                writer.add(stored)?;
            }
            if writer.memory() >= SEGMENT_MEMORY {
                break;
            }
        }
        if self.is_cancelled.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let (entry, owners) = writer.finish(self.language)?.write(&self.folder)?;
        Ok(Some(Written { entry, owners }))
    }
}

/// The text side of a batch. Dropping it removes the files that it has not handed over.
pub(crate) struct Pipeline {
    worker: Worker,
    threads: usize,
    parcel: Parcel,
    parcel_bytes: usize,
    tickets: u32,
    sender: Option<Sender<Parcel>>,
    running: Vec<JoinHandle<Result<Vec<Written>>>>,
    written: Vec<Written>,
}

impl Pipeline {
    /// Words that are searched elsewhere get no postings.
    pub fn new(folder: Arc<SegmentFolder>, language: Language, threads: usize, keeps_words: bool) -> Self {
        Self {
            worker: Worker {
                folder,
                language,
                keeps_words,
                is_cancelled: Arc::default(),
                expected_bytes: 1 << 20,
            },
            threads: threads.clamp(1, MOST_THREADS),
            parcel: Vec::new(),
            parcel_bytes: 0,
            tickets: 0,
            sender: None,
            running: Vec::new(),
            written: Vec::new(),
        }
    }

    pub fn push(&mut self, revision: Revision, layout: &mut Layout) -> Result<()> {
        self.tickets =
            self.tickets.checked_add(1).ok_or_else(|| Error::limit("too many documents in one batch"))?;
        *layout.locations.get_mut(revision.node) = Location { segment: IN_FLIGHT, doc: self.tickets };
        let Doc { title, body, fields, .. } = &revision.content;
        self.parcel_bytes += title.len()
            + body.len()
            + fields.values().flat_map(Value::as_slice).map(String::len).sum::<usize>();
        self.parcel.push((self.tickets, revision));
        if self.parcel.len() >= PARCEL_DOCUMENTS || self.parcel_bytes >= PARCEL_BYTES {
            self.send()
        } else {
            Ok(())
        }
    }

    fn start(&mut self) -> Result<Sender<Parcel>> {
        let (sender, receiver): (_, Receiver<Parcel>) = crossbeam_channel::bounded(2 * self.threads);
        for _ in 0..self.threads {
            let (worker, receiver) =
                (Worker { expected_bytes: SEGMENT_MEMORY, ..self.worker.clone() }, receiver.clone());
            let thread = std::thread::Builder::new().name("veilsearch-index".into());
            self.running.push(
                thread.spawn(move || worker.run(receiver.into_iter())).at_path(self.worker.folder.path())?,
            );
        }
        Ok(sender)
    }

    fn send(&mut self) -> Result<()> {
        let sender = self.sender.take().map_or_else(|| self.start(), Ok)?;
        self.parcel_bytes = 0;
        let parcel = std::mem::replace(&mut self.parcel, Vec::with_capacity(PARCEL_DOCUMENTS));
        if self.sender.insert(sender).send(parcel).is_err() {
            self.join()?;
            return Err(Error::io(self.worker.folder.path(), "the indexing threads have stopped"));
        }
        Ok(())
    }

    fn join(&mut self) -> Result<()> {
        self.sender = None;
        let mut outcome = Ok(());
        for thread in self.running.drain(..) {
            match thread
                .join()
                .unwrap_or_else(|_| Err(Error::io(self.worker.folder.path(), "an indexing thread failed")))
            {
                Ok(written) => self.written.extend(written),
                Err(error) => outcome = outcome.and(Err(error)),
            }
        }
        outcome
    }

    /// Waits for every file to be durable, and points the layout at them.
    pub fn finish(&mut self, layout: &mut Layout) -> Result<()> {
        if self.sender.is_none() {
            // One edit is not worth starting threads for.
            self.written = self.worker.run(std::iter::once(std::mem::take(&mut self.parcel)))?;
        } else if !self.parcel.is_empty() {
            self.send()?;
        }
        self.join()?;
        for Written { entry, owners } in &self.written {
            for (doc, &Owner { node, ticket }) in (0..).zip(owners) {
                if layout.locations.at(node) == (Location { segment: IN_FLIGHT, doc: ticket }) {
                    *layout.locations.get_mut(node) = Location { segment: entry.number, doc };
                }
            }
            layout.add_segment(entry.clone());
        }
        crate::disk::sync_folder(self.worker.folder.path())
    }

    /// Leaves the files in place, for a commit that is about to name them.
    pub fn hand_over(mut self) {
        self.written.clear();
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        self.worker.is_cancelled.store(true, Ordering::Relaxed);
        _ = self.join();
        self.written.iter().for_each(|written| self.worker.folder.discard(written.entry.number));
    }
}
