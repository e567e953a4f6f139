//! Searching as one viewer.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyDict;
use veilsearch::{Filter, Search, Subject};

use crate::arguments::{argument, choice};
use crate::fork::call;
use crate::index::Handle;
use crate::results::Results;

#[pyclass(frozen, module = "veilsearch._native")]
pub struct Viewer {
    pub handle: Arc<Handle>,
    pub subject: Subject,
}

#[pymethods]
impl Viewer {
    /// `filter` is JSON.
    fn search(&self, py: Python<'_>, given: &Bound<'_, PyDict>) -> PyResult<Results> {
        let (query, filter): (String, Option<String>) =
            (argument!(given, "query"), argument!(given, "filter"));
        let (matching, sort): (PyBackedStr, PyBackedStr) =
            (argument!(given, "match"), argument!(given, "sort"));
        let mut search = Search::new(query);
        search.prefix = argument!(given, "prefix");
        search.fold = argument!(given, "fold");
        search.recency = argument!(given, "recency");
        search.limit = argument!(given, "limit");
        search.offset = argument!(given, "offset");
        search.after = argument!(given, "after");
        search.facets = argument!(given, "facets");
        search.facet_limit = argument!(given, "facet_limit");
        search.action = argument!(given, "action");
        search.html = argument!(given, "html");
        search.fields = argument!(given, "fields");
        search.passages = argument!(given, "passages");
        search.snippets = argument!(given, "snippets");
        search.breadcrumbs = argument!(given, "breadcrumbs");
        search.corrections = argument!(given, "corrections");
        search.stamp = argument!(given, "stamp");
        call(py, || {
            (search.matching, search.sort) = (choice("match", &matching)?, choice("sort", &sort)?);
            search.filter = filter.as_deref().map(Filter::from_json).transpose()?.unwrap_or_default();
            self.handle.index()?.viewer(self.subject.clone()).search(search).map(Results::new)
        })
    }
}
