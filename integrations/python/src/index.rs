//! An open index, which closes itself for a fork.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use veilsearch::{OpenOptions, Request, Result, Subject};

use crate::arguments::{argument, duration};
use crate::batch::Batch;
use crate::fork::{self, INDEXES, InUse, call};
use crate::objects::{json, misuse};
use crate::viewer::Viewer;

/// It is locked only under the GIL, so no fork finds it locked.
static HANDLES: Mutex<Vec<Weak<Handle>>> = Mutex::new(Vec::new());

enum State {
    Open(veilsearch::Index, #[expect(dead_code, reason = "it counts")] InUse),
    /// Until the next call.
    Suspended,
    Closed,
}

pub struct Handle {
    folder: PathBuf,
    options: OpenOptions,
    state: Mutex<State>,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Handle {
    /// Only within a [`call`].
    pub fn index(&self) -> Result<veilsearch::Index> {
        let mut state = locked(&self.state);
        match &*state {
            State::Open(index, _) => Ok(index.clone()),
            State::Suspended => {
                let index = self.options.open(&self.folder)?;
                *state = State::Open(index.clone(), InUse::new(&INDEXES));
                Ok(index)
            }
            State::Closed => Err(misuse("the index is closed")),
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if fork::has_inherited_work() {
            std::mem::forget(std::mem::replace(&mut self.state, Mutex::new(State::Closed)));
        }
    }
}

#[pyfunction]
pub fn before_fork(py: Python<'_>, has_own_batch: bool) {
    if fork::become_idle(py, has_own_batch) {
        for handle in locked(&HANDLES).iter().filter_map(Weak::upgrade) {
            let mut state = locked(&handle.state);
            if matches!(*state, State::Open(..)) {
                *state = State::Suspended;
            }
        }
    }
}

#[pyclass(frozen, module = "veilsearch._native")]
pub struct Index {
    handle: Arc<Handle>,
    #[pyo3(get)]
    model: String,
}

#[pymethods]
impl Index {
    /// With a `model`, an index is made if there is none.
    #[new]
    fn new(py: Python<'_>, given: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (path, model): (PathBuf, Option<String>) = (argument!(given, "path"), argument!(given, "model"));
        let [write_timeout, file_time]: [Option<f64>; 2] =
            [argument!(given, "write_timeout"), argument!(given, "file_time")];
        let [file_memory, file_size]: [Option<u64>; 2] =
            [argument!(given, "file_memory"), argument!(given, "file_size")];
        let (cache_bytes, command): (Option<usize>, Vec<OsString>) =
            (argument!(given, "cache_bytes"), argument!(given, "extractor"));
        let mut options = OpenOptions::new();
        (options.threads, options.cluster) = (argument!(given, "threads"), argument!(given, "cluster"));
        options.cache_bytes = cache_bytes.unwrap_or(options.cache_bytes);
        options.extractor.command = Some(command);
        options.extractor.memory_bytes = file_memory.unwrap_or(options.extractor.memory_bytes);
        options.extractor.file_bytes = file_size.unwrap_or(options.extractor.file_bytes);
        let opened = call(py, move || {
            let given_or =
                |usual, name, seconds: Option<f64>| seconds.map_or(Ok(usual), |own| duration(name, own));
            options.write_timeout = given_or(options.write_timeout, "write_timeout", write_timeout)?;
            options.extractor.time = given_or(options.extractor.time, "file_time", file_time)?;
            // The process may change its directory before it opens the index again.
            let folder = std::path::absolute(path).map_err(|cause| misuse(format!("`path`: {cause}")))?;
            let index = match model {
                Some(model) => options.open_or_create(&folder, model.parse()?)?,
                None => options.open(&folder)?,
            };
            let (model, state) =
                (index.model().to_string(), Mutex::new(State::Open(index, InUse::new(&INDEXES))));
            Ok(Self { handle: Arc::new(Handle { folder, options, state }), model })
        })?;
        let mut handles = locked(&HANDLES);
        handles.retain(|handle| handle.strong_count() > 0);
        handles.push(Arc::downgrade(&opened.handle));
        Ok(opened)
    }

    #[getter]
    fn path(&self) -> &OsStr {
        self.handle.folder.as_os_str()
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        if fork::has_inherited_work() {
            return Ok(());
        }
        call(py, || {
            *locked(&self.handle.state) = State::Closed;
            Ok(())
        })
    }

    fn viewer(&self, given: &Bound<'_, PyDict>) -> PyResult<Viewer> {
        let (user, groups): (Option<String>, Vec<String>) =
            (argument!(given, "user"), argument!(given, "groups"));
        let subject = user.map_or_else(Subject::anonymous, Subject::user).with_groups(groups);
        Ok(Viewer { handle: self.handle.clone(), subject })
    }

    fn batch(&self, py: Python<'_>) -> PyResult<Batch> {
        call(py, || self.handle.index()?.batch().map(Batch::new))
    }

    /// From JSON to JSON.
    fn respond(&self, py: Python<'_>, request: &str) -> PyResult<String> {
        call(py, || json(&self.handle.index()?.respond(Request::from_json(request)?)?))
    }
}
