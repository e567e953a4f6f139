//! The public ways to start an import. Each only hands the write path to `run`.

use std::ops::ControlFlow;

use super::options::{ImportOptions, Progress};
use super::run;
use super::source::Source;
use super::summary::Summary;
use crate::api::{Batch, Viewer};
use crate::error::{Error, Result};
use crate::write::Commit;

impl Batch {
    /// Adds all that a source holds. After an error the batch can only fail.
    pub fn import(&mut self, source: Source, options: &ImportOptions) -> Result<Summary> {
        self.import_with(source, options, |_| {})
    }

    /// As [`import`](Self::import), calling `progress` several times a second.
    pub fn import_with(
        &mut self,
        source: Source,
        options: &ImportOptions,
        mut progress: impl FnMut(Progress),
    ) -> Result<Summary> {
        self.import_until(source, options, |so_far| {
            progress(so_far);
            ControlFlow::Continue(())
        })
    }

    /// As [`import_with`](Self::import_with), but `progress` can stop the import, which fails the batch.
    pub fn import_until(
        &mut self,
        source: Source,
        options: &ImportOptions,
        progress: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Summary> {
        run::import(self.transaction(), source, options, progress)
    }
}

impl Viewer {
    /// Does [`submit`](Self::submit) with all that `sources` hold, which must fit in memory. What it
    /// adds belongs to no source, so it cannot be a sync.
    pub fn submit_sources(
        &self,
        sources: impl IntoIterator<Item = Source>,
        options: &ImportOptions,
    ) -> Result<(Vec<Summary>, Commit)> {
        if options.sync {
            return Err(Error::request("a sync cannot be submitted as a user"));
        }
        let (snapshot, mut records) = (self.snapshot()?, Vec::new());
        let read = |source| run::collect(source, options, (&snapshot, self.extractor()), &mut records);
        let summaries = sources.into_iter().map(read).collect::<Result<_>>()?;
        Ok((summaries, self.submit_at(records)?))
    }
}
