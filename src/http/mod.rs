//! The HTTP API: a thin layer over the same requests that `batch` reads.

mod audit;
mod auth;
mod bulk;
mod credentials;
mod guard;
#[cfg(feature = "mcp")]
mod mcp;
mod metrics;
mod openapi;
mod page;
mod refusal;
mod routes;
mod server;
mod token;

pub use credentials::Credentials;
pub use guard::{Administrator, Gate, SpaceAdministrator};
pub use refusal::Refusal;
pub use server::{Server, ServerOptions};
