//! Permission-aware full-text search for wikis.
//!
//! An [`Index`] holds documents in a tree, their access lists and nested groups, under the
//! permission [`Model`] of Confluence, Jahia, Jackrabbit Oak or DokuWiki. It is changed through a [`Batch`]
//! and read through a [`Viewer`].
//!
//! - **Exact.** A search returns a document if and only if it matches and the viewer may see it.
//! - **Sealed.** Hidden documents change no byte of a response: no score, count or suggestion.
//! - **Immediate.** Once a commit returns, every search in any process obeys it.
//! - **Atomic.** A batch of text and permission changes takes effect whole or not at all.
//!
//! ```
//! use veilsearch::{Action, Doc, Entry, Index, Model, Principal, Record, Subject};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! let index = Index::open_or_create(folder.path(), Model::Confluence)?;
//! let mut batch = index.batch()?;
//! batch.set_acl("/", [Entry::allow(Principal::Authenticated, ["view"])])?;
//! batch.put(Doc::space("ENG").title("Engineering"))?;
//! batch.set_acl("ENG", [Entry::allow(Principal::Authenticated, ["view", "edit"])])?;
//! batch.put(Doc::page("42", "ENG").title("Q3 budget").body("Two more build servers."))?;
//! batch.set_acl("42", [Entry::allow(Principal::group("finance"), ["view"])])?;
//! batch.add(Record::join("finance", Principal::user("ana")))?;
//! batch.commit()?;
//!
//! let ana = index.viewer(Subject::user("ana"));
//! assert_eq!(ana.search("budget")?.hits[0].id, "42");
//! assert!(ana.can(Action::Edit, "42")?);
//! assert_eq!(index.viewer(Subject::user("bo")).search("budget")?.total, 0);
//!
//! index.apply([Record::leave("finance", Principal::user("ana"))])?;
//! assert_eq!(ana.search("budget")?.total, 0);
//! # Ok(())
//! # }
//! ```

#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable, clippy::todo)]
#![cfg_attr(test, allow(clippy::unwrap_used))]

#[macro_use]
mod setters;

mod acl;
mod api;
mod attachment;
#[cfg(feature = "cluster")]
mod cluster;
mod column;
mod disk;
mod engine;
mod error;
#[cfg(feature = "http")]
mod http;
#[cfg(feature = "import")]
mod import;
mod ledger;
mod limits;
#[cfg(feature = "mcp")]
mod mcp;
mod model;
mod principal;
mod record;
mod request;
mod rule;
mod search;
mod store;
mod text;
#[cfg(any(feature = "cluster", feature = "http"))]
mod tls;
mod tree;
mod workers;
mod write;

pub use api::{
    AclReport, Action, Audience, Batch, Check, ClusterStats, Decision, DryRun, Index, Indexed, Listing,
    OpenOptions, Reason, RuleStep, Stats, Viewer,
};
pub use attachment::Extractor;
pub use error::{Error, ErrorKind, Place, Result};
#[cfg(feature = "http")]
pub use http::{Administrator, Credentials, Gate, Refusal, Server, ServerOptions, SpaceAdministrator};
#[cfg(feature = "import")]
pub use import::{ImportOptions, Progress, Source, Summary, Tally};
pub use limits::MAX_LINE_BYTES;
pub use principal::Subject;
pub use record::{
    Acl, DenyScope, Doc, DokuwikiAccess, Effect, Entry, External, Format, Grant, Heading, Kind, MacroPolicy,
    Model, NameMatching, Names, Permission, Principal, Provenance, Record, Role, Settings, Timestamp, Value,
    Workspace,
};
pub use request::{Request, Response};
pub use rule::Layer;
pub use search::{
    Crumb, FacetCount, Filter, Highlight, Hit, Match, Part, Passage, Results, Search, Section, Sort,
    Suggestion, SuggestionKind,
};
pub use write::{Commit, Preview, SightChange};

/// The Rust in the manual is compiled and run as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/guide-embedding.md")]
#[cfg_attr(feature = "http", doc = include_str!("../docs/http.md"))]
struct Manual;
