//! The one error type: a kind to act on, a cause to read, and where it was found.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::Arc;

use serde::{Serialize, Serializer};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for code that must react to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A record is malformed or does not fit the index. Its batch is rejected whole.
    BadRecord,
    /// A request is malformed, or asks a question that makes no sense in the model.
    BadRequest,
    /// An export or other source cannot be understood.
    BadSource,
    /// Input is past one of the stated limits.
    Limit,
    /// The viewer may not make a submitted change.
    Forbidden,
    /// Another writer held the index for longer than the timeout.
    Busy,
    /// The folder holds no index, or one of another model.
    NoIndex,
    /// The index was written by a newer release.
    NewerFormat,
    /// A file of the index fails its checks.
    Damaged,
    /// The cluster cannot be reached, has failed, or is behind the index.
    Cluster,
    /// The operating system refused a read or a write.
    Io,
    /// The index does not have the stamp that was asked for.
    Stale,
}

impl ErrorKind {
    /// The stable name that JSON responses use.
    pub fn code(self) -> &'static str {
        match self {
            Self::BadRecord => "bad_record",
            Self::BadRequest => "bad_request",
            Self::BadSource => "bad_source",
            Self::Limit => "limit",
            Self::Forbidden => "forbidden",
            Self::Busy => "busy",
            Self::NoIndex => "no_index",
            Self::NewerFormat => "newer_format",
            Self::Damaged => "damaged",
            Self::Cluster => "cluster",
            Self::Io => "io",
            Self::Stale => "stale",
        }
    }
}

/// Where in the input something was found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    file: Option<Arc<str>>,
    line: u64,
}

impl Place {
    /// A line of a file, counted from 1. Line 0 stands for the file as a whole.
    pub fn new(file: impl Into<Arc<str>>, line: u64) -> Self {
        Self { file: Some(file.into()), line }
    }

    /// The position of a record in its batch, counted from 1.
    pub fn record(number: u64) -> Self {
        Self { file: None, line: number }
    }

    /// Another line of the same file.
    #[must_use]
    pub fn at_line(&self, line: u64) -> Self {
        Self { file: self.file.clone(), line }
    }

    /// The file, if the input came from one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line in the file or, without a file, the record's position in its batch.
    pub fn line(&self) -> u64 {
        self.line
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), 0) => write!(f, "{file}"),
            (Some(file), line) => write!(f, "{file}:{line}"),
            (None, number) => write!(f, "record {number}"),
        }
    }
}

/// A failure, printed as one line: the place, then the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    place: Option<Place>,
}

impl Error {
    /// An error of the given kind, for sources of records written outside this crate.
    pub fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, cause: cause.to_string(), place: None }
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where in the input, if input was the cause.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// Names the place, unless a more exact one is known or the input is not to blame.
    #[must_use]
    pub fn at(mut self, place: &Place) -> Self {
        use ErrorKind::{BadRecord, BadSource, Forbidden, Limit};
        if self.place.is_none() && matches!(self.kind, BadRecord | BadSource | Forbidden | Limit) {
            self.place = Some(place.clone());
        }
        self
    }

    pub(crate) fn record(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::BadRecord, cause)
    }

    pub(crate) fn request(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::BadRequest, cause)
    }

    pub(crate) fn limit(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Limit, cause)
    }

    pub(crate) fn io(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Io, format!("{}: {cause}", path.display()))
    }

    pub(crate) fn damaged(path: &Path, cause: impl fmt::Display) -> Self {
        let remedy = "restore the folder from a backup, or index an export or the sources into a new one";
        Self::new(ErrorKind::Damaged, format!("{} is damaged ({cause}); {remedy}", path.display()))
    }

    pub(crate) fn lacks_stamp(stamp: &str) -> Self {
        Self::new(
            ErrorKind::Stale,
            format!("the index does not have the stamp {stamp:?}: its last batch gave another, or none"),
        )
    }

    /// Damage to something that can be derived again.
    pub(crate) fn stale(path: &Path, cause: impl fmt::Display) -> Self {
        let remedy = "`veilsearch reindex` rebuilds that part";
        Self::new(ErrorKind::Damaged, format!("{} is damaged ({cause}); {remedy}", path.display()))
    }
}

/// As `{"code", "message"}`.
impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("code", self.kind.code()), ("message", &self.to_string())])
    }
}

/// Adds the path that the operating system's message lacks.
pub(crate) trait AtPath<T> {
    fn at_path(self, path: &Path) -> Result<T>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at_path(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::io(path, cause))
    }
}

#[cfg(feature = "import")]
pub(crate) fn bad_source(place: &Place, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::BadSource, cause).at(place)
}
