//! Reading keyword arguments, so that an error names the one at fault.

use std::any::TypeId;
use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};
use serde::de::DeserializeOwned;
use serde::de::value::{self, StrDeserializer};

use crate::objects::{misuse, raised};

/// Reads the argument `$name` from a dict of them.
macro_rules! argument {
    ($given:ident, $name:literal) => {
        crate::arguments::read($given, pyo3::intern!($given.py(), $name))?
    };
}
pub(crate) use argument;

pub fn read<'py, T: FromPyObjectOwned<'py> + 'static>(
    given: &Bound<'py, PyDict>,
    name: &Bound<'py, PyString>,
) -> PyResult<T> {
    let (py, value) = (given.py(), given.as_any().get_item(name)?);
    // `passages=True` would otherwise ask for one character.
    if value.is_instance_of::<PyBool>() && TypeId::of::<T>() == TypeId::of::<usize>() {
        return Err(PyTypeError::new_err(format!("`{name}` must be a number, not bool")));
    }
    if value.is_instance_of::<PyString>() && TypeId::of::<T>() == TypeId::of::<Vec<String>>() {
        return Err(PyTypeError::new_err(format!("`{name}` must be a list of str, not one str")));
    }
    value.extract().map_err(|cause| {
        let cause: PyErr = Into::into(cause);
        let message = format!("`{name}`: {}", cause.value(py));
        match cause.is_instance_of::<PyTypeError>(py) {
            true => PyTypeError::new_err(message),
            false => raised(py, &misuse(message)),
        }
    })
}

/// One of the words that JSON has for an option.
pub fn choice<T: DeserializeOwned>(name: &str, word: &str) -> veilsearch::Result<T> {
    T::deserialize(StrDeserializer::<value::Error>::new(word))
        .map_err(|cause| misuse(format!("`{name}`: {cause}")))
}

pub fn duration(name: &str, seconds: f64) -> veilsearch::Result<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|cause| misuse(format!("`{name}`: {cause}")))
}
