//! A batch, which any thread may add to.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use veilsearch::{
    Commit, Error, ErrorKind, ImportOptions, Place, Principal, Progress, Record, Result, Source,
};

use crate::arguments::argument;
use crate::fork::{self, BATCHES, InUse, call_in_batch};
use crate::index::locked;
use crate::objects::{Object, json, make, misuse};

struct Open {
    batch: veilsearch::Batch,
    /// How many records and sources it has been given.
    steps: u64,
    _in_use: InUse,
}

#[pyclass(frozen, module = "veilsearch._native")]
pub struct Batch {
    open: Mutex<Option<Open>>,
    /// Of the latest import. Another thread reads it, and reports it.
    progress: Mutex<Option<Progress>>,
    is_discarded: AtomicBool,
    /// It is kept here, since Ctrl-C can come between a commit and its return.
    committed: OnceLock<Commit>,
}

fn ended() -> Error {
    misuse("the batch has ended")
}

impl Batch {
    pub fn new(batch: veilsearch::Batch) -> Self {
        let open = Open { batch, steps: 0, _in_use: InUse::new(&BATCHES) };
        Self {
            open: Mutex::new(Some(open)),
            progress: Mutex::default(),
            is_discarded: AtomicBool::new(false),
            committed: OnceLock::new(),
        }
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<Open>) -> Result<T> + Send,
    ) -> PyResult<T> {
        call_in_batch(py, || work(&mut locked(&self.open)))
    }
}

#[pymethods]
impl Batch {
    /// `record` is JSON.
    fn add(&self, py: Python<'_>, record: &str) -> PyResult<()> {
        self.with(py, |open| {
            let Open { batch, steps, .. } = open.as_mut().ok_or_else(ended)?;
            *steps += 1;
            let place = Place::record(*steps);
            batch.add_at(Record::from_json(record).map_err(|error| error.at(&place))?, &place)
        })
    }

    /// Returns the summary as JSON.
    fn import_source(&self, py: Python<'_>, given: &Bound<'_, PyDict>) -> PyResult<String> {
        let (path, name): (PathBuf, Option<String>) = (argument!(given, "path"), argument!(given, "name"));
        let grant: Vec<String> = argument!(given, "grant");
        let mut options =
            ImportOptions::new().sync(argument!(given, "sync")).force(argument!(given, "force"));
        options.base_url = argument!(given, "base_url");
        options.encoding = argument!(given, "encoding");
        options.time_zone = argument!(given, "time_zone");
        options.shown_macros = argument!(given, "shown_macros");
        options.open_html_export = argument!(given, "open_html_export");
        self.with(py, |open| {
            let Open { batch, steps, .. } = open.as_mut().ok_or_else(ended)?;
            *steps += 1;
            let principal = |name: &String| {
                name.parse::<Principal>().map_err(|cause| misuse(format!("`grant`: {cause}")))
            };
            options.grant = grant.iter().map(principal).collect::<Result<_>>()?;
            let source = Source::open(&path).map_err(|cause| match path.try_exists() {
                Ok(false) => Error::new(ErrorKind::BadSource, cause),
                _ => cause,
            })?;
            json(&batch.import_until(name.into_iter().fold(source, Source::named), &options, |progress| {
                *locked(&self.progress) = Some(progress);
                if self.is_discarded.load(Ordering::Relaxed) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            })?)
        })
    }

    /// `None` if there is no news since it was last asked.
    fn take_progress<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let progress = call_in_batch(py, || Ok(locked(&self.progress).take()))?;
        progress.map(|own| make(py, "Progress", (own.records, own.bytes, own.total_bytes))).transpose()
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        self.with(py, |open| {
            let Open { batch, _in_use, .. } = open.take().ok_or_else(ended)?;
            batch.commit().map(|commit| _ = self.committed.set(commit))
        })
    }

    #[getter]
    fn committed<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let commit = |own: &Commit| {
            make(py, "Commit", (own.revision, own.tokenized, own.removed, own.unsent, &own.warnings))
        };
        self.committed.get().map(commit).transpose()
    }

    /// It stops an import that is under way. In a child it leaves the batch alone, as that is its parent's.
    fn discard(&self, py: Python<'_>) -> PyResult<()> {
        self.is_discarded.store(true, Ordering::Relaxed);
        if fork::has_inherited_work() {
            return Ok(());
        }
        self.with(py, |open| {
            *open = None;
            Ok(())
        })
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        if fork::has_inherited_work() {
            std::mem::forget(std::mem::take(&mut self.open));
        }
    }
}
