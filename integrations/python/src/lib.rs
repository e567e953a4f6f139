//! The native part of the Python package. What users call is in `python/veilsearch`.
//!
//! Records and most requests cross as JSON, so that they are checked by the crate's own readers. A search does not,
//! as that would take longer than many searches do.

#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod arguments;
mod batch;
mod fork;
mod index;
mod objects;
mod results;
mod viewer;

use pyo3::prelude::*;

/// In a child that was started to read a file, it does that and exits.
#[pyfunction]
fn serve_extractor() {
    veilsearch::Extractor::serve();
}

// `fork` counts on the GIL.
#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::{
        batch::Batch,
        fork::{after_fork_in_child, after_fork_in_parent},
        index::{Index, before_fork},
        results::{Hit, Results},
        serve_extractor,
        viewer::Viewer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
