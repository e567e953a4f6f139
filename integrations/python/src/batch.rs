//! A batch, which any thread may add to.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;
use std::thread::ThreadId;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use veilsearch::{Error, ErrorKind, ImportOptions, Place, Principal, Progress, Record, Result, Source};

use crate::arguments::argument;
use crate::fork::{self, BATCHES, InUse, call};
use crate::index::locked;
use crate::objects::{json, make, misuse};

struct Open {
    batch: veilsearch::Batch,
    /// How many records and sources it has been given.
    steps: u64,
    _in_use: InUse,
}

#[pyclass(frozen, module = "veilsearch._native")]
pub struct Batch {
    open: Mutex<Option<Open>>,
    /// The thread that is in an import's `progress`, and so holds the lock on `open`.
    reporter: Mutex<Option<ThreadId>>,
}

fn ended() -> Error {
    misuse("the batch has ended")
}

impl Batch {
    pub fn new(batch: veilsearch::Batch) -> Self {
        let open = Open { batch, steps: 0, _in_use: InUse::new(&BATCHES) };
        Self { open: Mutex::new(Some(open)), reporter: Mutex::default() }
    }

    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Option<Open>) -> Result<T> + Send,
    ) -> PyResult<T> {
        call(py, || {
            if *locked(&self.reporter) == Some(std::thread::current().id()) {
                return Err(misuse("a batch cannot be used from its own `progress`"));
            }
            work(&mut locked(&self.open))
        })
    }

    /// It is also where Ctrl-C is noticed.
    fn report(
        &self,
        callback: Option<&Py<PyAny>>,
        Progress { records, bytes, total_bytes, .. }: Progress,
    ) -> PyResult<()> {
        *locked(&self.reporter) = Some(std::thread::current().id());
        let outcome = Python::attach(|py| {
            if let Some(callback) = callback {
                callback.call1(py, (make(py, "Progress", (records, bytes, total_bytes))?,))?;
            }
            // The callback may have forked, and the child has no thread that reads the source.
            fork::has_inherited_work().then(|| call(py, || Ok(()))).transpose()?;
            py.check_signals()
        });
        if !fork::has_inherited_work() {
            *locked(&self.reporter) = None;
        }
        outcome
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
        let (grant, callback): (Vec<String>, Option<Py<PyAny>>) =
            (argument!(given, "grant"), argument!(given, "progress"));
        let mut options =
            ImportOptions::new().sync(argument!(given, "sync")).force(argument!(given, "force"));
        options.base_url = argument!(given, "base_url");
        options.encoding = argument!(given, "encoding");
        options.time_zone = argument!(given, "time_zone");
        options.shown_macros = argument!(given, "shown_macros");
        options.open_html_export = argument!(given, "open_html_export");
        let mut interruption = None;
        let summary = self.with(py, |open| {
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
                interruption = self.report(callback.as_ref(), progress).err();
                if interruption.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?)
        });
        interruption.map_or(summary, Err)
    }

    fn commit<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let commit = self.with(py, |open| {
            let Open { batch, _in_use, .. } = open.take().ok_or_else(ended)?;
            batch.commit()
        })?;
        make(
            py,
            "Commit",
            (commit.revision, commit.tokenized, commit.removed, commit.unsent, commit.warnings),
        )
    }

    /// In a child it leaves the batch alone, as that is its parent's.
    fn discard(&self, py: Python<'_>) -> PyResult<()> {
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
