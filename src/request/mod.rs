//! The requests that `veilsearch batch` and the server read as JSON, and their responses.

mod operation;
mod respond;
mod response;
#[cfg(feature = "http")]
mod untrusted;

pub use operation::Request;
pub use response::Response;
#[cfg(feature = "http")]
pub(crate) use {
    operation::{OPERATIONS, Operation},
    untrusted::{admit_untrusted, needs_service_key, respond_to, told_to_viewer},
};
