//! Making the values and exceptions that are defined in Python.
//!
//! No Python code is ever run from here or from any other Rust. An interpreter that exits ends its daemon threads
//! wherever they run Python, and aborts if Rust lies below that on the stack.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple};
use serde::Serialize;
use veilsearch::{Error, ErrorKind, Timestamp};

pub type Object<'py> = Bound<'py, PyAny>;

/// A name in `_types`.
pub fn defined<'py>(py: Python<'py>, name: &str) -> PyResult<Object<'py>> {
    static TYPES: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    TYPES.get_or_try_init(py, || py.import("veilsearch._types").map(Bound::unbind))?.bind(py).getattr(name)
}

/// An instance of a dataclass, from all its fields in their order.
pub fn make<'py>(
    py: Python<'py>,
    class: &str,
    fields: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error = PyErr>,
) -> PyResult<Object<'py>> {
    let class = defined(py, class)?;
    let (made, names) = (
        class.call_method1(intern!(py, "__new__"), (&class,))?,
        class.getattr(intern!(py, "__match_args__"))?,
    );
    let attributes = made.getattr(intern!(py, "__dict__"))?.cast_into::<PyDict>()?;
    for (name, value) in names.cast_into::<PyTuple>()?.iter().zip(fields.into_pyobject(py)?) {
        attributes.set_item(name, value)?;
    }
    Ok(made)
}

/// Python has no years before the first.
pub fn moment(py: Python<'_>, own: Option<Timestamp>) -> PyResult<Option<Object<'_>>> {
    let Some(own) = own else { return Ok(None) };
    let since = defined(py, "timedelta")?.call1((0, 0, 0, own.millis()))?;
    defined(py, "EPOCH")?.add(since).or_else(|_| defined(py, "EARLIEST")).map(Some)
}

/// As `json.loads` would give it.
pub fn plain<'py>(py: Python<'py>, value: &impl Serialize) -> PyResult<Object<'py>> {
    defined(py, "scan_json")?.call1((json(value).map_err(|error| raised(py, &error))?, 0))?.get_item(0)
}

pub fn exception(
    py: Python<'_>,
    code: &str,
    message: &str,
    (file, line): (Option<&str>, Option<u64>),
) -> PyErr {
    let made = || {
        let errors = py.import("veilsearch._errors")?;
        let class = errors.getattr("BY_CODE")?.call_method1("get", (code, errors.getattr("Error")?))?;
        let without_column = errors.getattr("COLUMN")?.call_method1("sub", ("", message))?;
        let error = if file.is_some() { class.call1((message,))? } else { class.call1((without_column,))? };
        error.setattr("file", file).and_then(|()| error.setattr("line", line)).map(|()| error)
    };
    made().map_or_else(|failure| failure, PyErr::from_value)
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let place = error.place().map(|place| (place.file(), Some(place.line()).filter(|line| *line > 0)));
    exception(py, error.kind().code(), &error.to_string(), place.unwrap_or_default())
}

pub fn misuse(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::BadRequest, cause)
}

pub fn json(value: &impl Serialize) -> veilsearch::Result<String> {
    serde_json::to_string(value).map_err(misuse)
}
