//! The results of a search. Each attribute becomes a Python object only when it is read.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PyTuple};
use pyo3::{IntoPyObjectExt, intern};
use veilsearch::{Highlight, Part, Section, Value};

use crate::objects::{Object, defined, make, moment, plain};

/// From UTF-8 bytes to the characters by which Python slices. Highlights come in order.
fn count_in_characters(text: &str, highlights: &mut [Highlight]) {
    let (mut bytes, mut characters) = (0, 0);
    for at in highlights.iter_mut().flat_map(|Highlight { start, end, .. }| [start, end]) {
        characters += text.get(bytes..*at).map_or(0, |between| between.chars().count());
        (bytes, *at) = (*at, characters);
    }
}

fn highlights<'py>(py: Python<'py>, own: &[Highlight]) -> PyResult<Vec<Object<'py>>> {
    let (new, class) = (py.get_type::<PyTuple>().getattr(intern!(py, "__new__"))?, defined(py, "Highlight")?);
    own.iter().map(|highlight| new.call1((&class, (highlight.start, highlight.end)))).collect()
}

fn section<'py>(py: Python<'py>, own: Option<&Section>) -> PyResult<Option<Object<'py>>> {
    own.map(|own| make(py, "Section", (&own.title, &own.anchor))).transpose()
}

fn part<'py>(py: Python<'py>, own: Option<&Part>) -> PyResult<Option<Object<'py>>> {
    let part = |own: &Part| {
        make(py, "Part", (&own.id, &own.kind, &own.title, &own.url, &own.author, moment(py, own.modified)?))
    };
    own.map(part).transpose()
}

/// One page of a search. It depends only on what the viewer may see. Iterating gives its hits.
#[pyclass(frozen, eq, module = "veilsearch")]
#[derive(PartialEq)]
pub struct Results {
    hits: Vec<Hit>,
    closest: Vec<Hit>,
    /// Without those two.
    rest: veilsearch::Results,
}

impl Results {
    pub fn new(mut rest: veilsearch::Results) -> Self {
        let [hits, closest] =
            [&mut rest.hits, &mut rest.closest].map(|own| own.drain(..).map(Hit::new).collect());
        Self { hits, closest, rest }
    }
}

#[pymethods]
impl Results {
    #[getter]
    fn total(&self) -> u64 {
        self.rest.total
    }

    #[getter]
    fn hits(&self) -> Vec<Hit> {
        self.hits.clone()
    }

    #[getter]
    fn facets<'py>(&self, py: Python<'py>) -> PyResult<BTreeMap<&String, Vec<Object<'py>>>> {
        let count =
            |own: &veilsearch::FacetCount| make(py, "FacetCount", (&own.value, own.count, &own.title));
        self.rest
            .facets
            .iter()
            .map(|(name, own)| Ok((name, own.iter().map(count).collect::<PyResult<_>>()?)))
            .collect()
    }

    #[getter]
    fn facets_with_more(&self) -> &[String] {
        &self.rest.facets_with_more
    }

    #[getter]
    fn next(&self) -> Option<&str> {
        self.rest.next.as_deref()
    }

    #[getter]
    fn did_you_mean(&self) -> Option<&str> {
        self.rest.did_you_mean.as_deref()
    }

    #[getter]
    fn closest(&self) -> Vec<Hit> {
        self.closest.clone()
    }

    #[getter]
    fn incomplete(&self) -> bool {
        self.rest.incomplete
    }

    #[getter]
    fn hints(&self) -> &[String] {
        &self.rest.hints
    }

    /// The same as plain data, for JSON or pickle.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let mut all = self.rest.clone();
        [all.hits, all.closest] =
            [&self.hits, &self.closest].map(|own| own.iter().map(|hit| (*hit.0).clone()).collect());
        plain(py, &all)
    }

    fn __len__(&self) -> usize {
        self.hits.len()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.hits())?.try_iter()
    }

    fn __getitem__<'py>(&self, at: &Object<'py>) -> PyResult<Object<'py>> {
        PyList::new(at.py(), self.hits())?.as_any().get_item(at)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Results(total={}, hits={})", self.rest.total, PyList::new(py, self.hits())?.repr()?))
    }
}

/// A document that matches, and that the viewer may see.
#[pyclass(frozen, eq, module = "veilsearch")]
#[derive(Clone, PartialEq)]
pub struct Hit(Arc<veilsearch::Hit>);

impl Hit {
    fn new(mut hit: veilsearch::Hit) -> Self {
        count_in_characters(&hit.snippet, &mut hit.highlights);
        count_in_characters(&hit.title, &mut hit.title_highlights);
        hit.passages.iter_mut().for_each(|own| count_in_characters(&own.text, &mut own.highlights));
        Self(Arc::new(hit))
    }
}

#[pymethods]
impl Hit {
    #[getter]
    fn id(&self) -> &str {
        &self.0.id
    }

    #[getter]
    fn kind(&self) -> &str {
        &self.0.kind
    }

    #[getter]
    fn title(&self) -> &str {
        &self.0.title
    }

    #[getter]
    fn score(&self) -> f64 {
        self.0.score
    }

    #[getter]
    fn snippet(&self) -> &str {
        &self.0.snippet
    }

    #[getter]
    fn highlights<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        highlights(py, &self.0.highlights)
    }

    #[getter]
    fn title_highlights<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        highlights(py, &self.0.title_highlights)
    }

    #[getter]
    fn title_html(&self) -> Option<&str> {
        self.0.title_html.as_deref()
    }

    #[getter]
    fn snippet_html(&self) -> Option<&str> {
        self.0.snippet_html.as_deref()
    }

    #[getter]
    fn part<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        part(py, self.0.part.as_ref())
    }

    #[getter]
    fn section<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        section(py, self.0.section.as_ref())
    }

    #[getter]
    fn missing(&self) -> &[String] {
        &self.0.missing
    }

    #[getter]
    fn url(&self) -> Option<&str> {
        self.0.url.as_deref()
    }

    #[getter]
    fn modified<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        moment(py, self.0.modified)
    }

    #[getter]
    fn labels(&self) -> &[String] {
        &self.0.labels
    }

    #[getter]
    fn author(&self) -> Option<&str> {
        self.0.author.as_deref()
    }

    #[getter]
    fn fields<'py>(&self, py: Python<'py>) -> PyResult<BTreeMap<&String, Object<'py>>> {
        let value = |own: &Value| match own {
            Value::One(text) => text.into_bound_py_any(py),
            many => many.as_slice().into_bound_py_any(py),
        };
        self.0.fields.iter().map(|(name, own)| Ok((name, value(own)?))).collect()
    }

    #[getter]
    fn breadcrumb<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.0.breadcrumb.iter().map(|crumb| make(py, "Crumb", (&crumb.id, &crumb.title))).collect()
    }

    #[getter]
    fn passages<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let passage = |own: &veilsearch::Passage| {
            let (section, part) = (section(py, own.section.as_ref())?, part(py, own.part.as_ref())?);
            make(py, "Passage", (&own.text, highlights(py, &own.highlights)?, section, part, &own.url))
        };
        self.0.passages.iter().map(passage).collect()
    }

    /// The same as plain data, for JSON or pickle.
    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        plain(py, &*self.0)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let [id, title] = [&self.0.id, &self.0.title].map(|text| text.into_bound_py_any(py)?.repr());
        Ok(format!("Hit(id={}, title={}, score={:.2})", id?, title?, self.0.score))
    }
}
