//! Runs an importer on its own thread, and feeds a batch from it through a bounded channel.

use std::path::PathBuf;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::output::Output;
use super::{Source, Summary, bad_source};
use crate::api::{Batch, Commit, Viewer};
use crate::error::{Place, Result};
use crate::model::Wiki;
use crate::record::{Principal, Record};

const PARCELS_IN_FLIGHT: usize = 8;
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// How to read a [`Source`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// Who may read a source that does not say so itself.
    pub grant: Vec<Principal>,
}

impl ImportOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        grant: impl IntoIterator<Item = Principal> => grant.into_iter().collect();
    }
}

/// How far an import has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Records taken so far.
    pub records: u64,
    /// Bytes read so far.
    pub bytes: u64,
    /// Bytes to read in all, if that is known.
    pub total_bytes: Option<u64>,
}

fn pump(
    source: Source,
    options: &ImportOptions,
    (known, scratch): (Wiki, PathBuf),
    mut progress: impl FnMut(Progress),
    mut take: impl FnMut(Record, Place) -> Result<()>,
) -> Result<Summary> {
    let (place, meter) = (source.place(), source.meter.clone());
    if let Some(model) = source.model().filter(|model| *model != known.model) {
        return Err(bad_source(
            &place,
            format!("this source is for the {model} model, and the index is {}", known.model),
        ));
    }
    let (sender, receiver) = crossbeam_channel::bounded(PARCELS_IN_FLIGHT);
    let mut output = Output::new(options.clone(), known, scratch, meter.clone(), sender);
    // Not a scoped thread: after a bad record there is no point in waiting for more of a pipe.
    let reader = std::thread::Builder::new().name("veilsearch-import".into()).spawn(move || {
        let place = source.place();
        let read = source.read(&mut output);
        // Records before a fault are checked too, so that the first fault is the one reported.
        read.and(output.flush(&place)).map(|()| output.summary)
    });
    let (reader, mut records) = (reader.map_err(|cause| bad_source(&place, cause))?, 0);
    loop {
        match receiver.recv_timeout(REPORT_EVERY) {
            Ok(parcel) => {
                records += parcel.len() as u64;
                parcel.into_iter().try_for_each(|(record, place)| take(record, place))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        let [bytes, total] = meter.read();
        progress(Progress { records, bytes, total_bytes: (total > 0).then_some(total) });
    }
    reader.join().unwrap_or_else(|_| Err(bad_source(&place, "it could not be read")))
}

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
        progress: impl FnMut(Progress),
    ) -> Result<Summary> {
        let context = (self.staging.state.wiki.clone(), self.writer.segments.path().to_owned());
        pump(source, options, context, progress, |record, place| self.add_at(record, &place))
            .map_err(|error| self.fail(error))
    }
}

impl Viewer {
    /// Does [`submit`](Self::submit) with all that `sources` hold, which must fit in memory.
    pub fn submit_sources(
        &self,
        sources: impl IntoIterator<Item = Source>,
        options: &ImportOptions,
    ) -> Result<(Vec<Summary>, Commit)> {
        let (snapshot, mut records) = (self.snapshot()?, Vec::new());
        let mut read = |source| {
            let context = (snapshot.wiki().clone(), std::env::temp_dir());
            pump(
                source,
                options,
                context,
                |_| {},
                |record, place| {
                    records.push((record, place));
                    Ok(())
                },
            )
        };
        let summaries = sources.into_iter().map(&mut read).collect::<Result<_>>()?;
        Ok((summaries, self.submit_at(records)?))
    }
}
