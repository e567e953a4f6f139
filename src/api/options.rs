//! How to open an index.

use std::path::Path;
use std::time::Duration;

use super::Index;
use crate::attachment::Extractor;
use crate::error::{Error, ErrorKind, Result};
use crate::record::Model;
use crate::store::Store;

/// How to open an index, where the defaults of [`Index::open`] do not suit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OpenOptions {
    /// The most memory for viewers' masks: 256 MiB by default.
    pub cache_bytes: usize,
    /// How long a writer waits for another before it fails as [`ErrorKind::Busy`]: 60 s by default.
    pub write_timeout: Duration,
    /// The threads for indexing and reindexing, and the most that one heavy search uses while cores are idle.
    /// By default there is one for each core.
    pub threads: Option<usize>,
    /// The URL of an index on OpenSearch or Elasticsearch that is to do the searching. The next commit
    /// stores it, so it need be given only once. It takes the `cluster` feature and an empty index, or
    /// one that is on a cluster already.
    pub cluster: Option<String>,
    /// How the text of PDF and office files is read.
    pub extractor: Extractor,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            cache_bytes: 256 << 20,
            write_timeout: Duration::from_secs(60),
            threads: None,
            cluster: None,
            extractor: Extractor::new(),
        }
    }
}

impl OpenOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        cache_bytes: usize => cache_bytes;
        write_timeout: Duration => write_timeout;
        threads: usize => Some(threads);
        cluster: impl Into<String> => Some(cluster.into());
        extractor: Extractor => extractor;
    }

    /// Opens the index in `folder`. One of an earlier format is first migrated, which takes about as
    /// long as indexing it did.
    pub fn open(&self, folder: impl AsRef<Path>) -> Result<Index> {
        self.open_with(folder, |_, _| {})
    }

    /// As [`open`](Self::open). During a migration it tells `progress` how many documents are done, of how many.
    pub fn open_with(&self, folder: impl AsRef<Path>, progress: impl Fn(u64, u64)) -> Result<Index> {
        let index = Index::over(Store::open(folder.as_ref(), false)?, self)?;
        index.backend.migrate(&progress).map(|()| index)
    }

    /// Opens the index in `folder`, which must have this model, or makes an empty one there.
    pub fn open_or_create(&self, folder: impl AsRef<Path>, model: Model) -> Result<Index> {
        let folder = folder.as_ref();
        Store::create(folder, model, self.write_timeout)?;
        let index = self.open(folder)?;
        if index.model() != model {
            let cause =
                format!("the index in {} has the {} model, not {model}", folder.display(), index.model());
            return Err(Error::new(ErrorKind::NoIndex, cause));
        }
        Ok(index)
    }

    /// Does [`Index::reindex`] on an index whose ACL fields are too damaged for it to open.
    pub fn repair(&self, folder: impl AsRef<Path>, progress: impl Fn(u64, u64) + Sync) -> Result<Index> {
        Index::over(Store::open(folder.as_ref(), true)?, self)?.reindex_with(progress)?;
        self.open(folder)
    }
}
