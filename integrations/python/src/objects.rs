//! Making the values and exceptions that are defined in Python.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use serde::Serialize;
use veilsearch::{Error, ErrorKind};

/// Calls a class or a function of `_types`.
pub fn make<'py>(
    py: Python<'py>,
    name: &str,
    arguments: impl PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    static TYPES: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let types = TYPES.get_or_try_init(py, || py.import("veilsearch._types").map(Bound::unbind))?;
    types.bind(py).call_method1(name, arguments)
}

pub fn exception(py: Python<'_>, code: &str, message: &str, place: Option<(Option<&str>, u64)>) -> PyErr {
    let made = py.import("veilsearch._errors").and_then(|own| own.call_method1("of", (code, message, place)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let place = error.place().map(|place| (place.file(), place.line()));
    exception(py, error.kind().code(), &error.to_string(), place)
}

pub fn misuse(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::BadRequest, cause)
}

pub fn json(value: &impl Serialize) -> veilsearch::Result<String> {
    serde_json::to_string(value).map_err(misuse)
}
