//! Runs an importer on its own thread, and takes what it gives through a bounded channel.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;

use super::channel::channel;
use super::links::BaseUrl;
use super::options::{ImportOptions, Progress};
use super::output::{Context, Item, Output};
use super::source::Source;
use super::summary::Summary;
use super::sync::{Import, Statement};
use crate::attachment::Extractor;
use crate::error::{Error, Place, Result, bad_source};
use crate::record::Record;
use crate::store::Snapshot;
use crate::tree::ROOT_ID;
use crate::write::Transaction;

const REPORT_EVERY: Duration = Duration::from_millis(100);

fn pump(
    source: Source,
    options: &ImportOptions,
    context: Context,
    mut progress: impl FnMut(Progress) -> ControlFlow<()>,
    mut take: impl FnMut(Item, Place) -> Result<()>,
) -> Result<Summary> {
    let (place, meter) = (source.place(), source.meter.clone());
    let own_model = context.known.wiki.model;
    if let Some(model) = source.model().filter(|model| *model != own_model) {
        return Err(bad_source(
            &place,
            format!("this source is for the {model} model, and the index is {own_model}"),
        ));
    }
    if let Some(label) =
        options.encoding.as_ref().filter(|label| encoding_rs::Encoding::for_label(label.as_bytes()).is_none())
    {
        return Err(Error::request(format!("{label:?} is not the name of an encoding")));
    }
    options.base_url.as_deref().map(BaseUrl::parse).transpose()?;
    let (sender, receiver) = channel();
    let mut output = Output::new(options.clone(), context, meter.clone(), sender);
    // Not a scoped thread: after a bad record there is no point in waiting for more of a pipe.
    let reader = std::thread::Builder::new().name("veilsearch-import".into()).spawn(move || {
        let place = source.place();
        let read = source.read(&mut output);
        // Records before a fault are checked too, so that the first fault is the one reported.
        read.and(output.flush(&place))
            .map(|()| Summary { next_sync: output.clock.next_change(), ..output.summary })
    });
    let (reader, mut records) = (reader.map_err(|cause| bad_source(&place, cause))?, 0);
    loop {
        match receiver.recv_timeout(REPORT_EVERY) {
            Ok(chunk) => {
                records += chunk.len() as u64;
                chunk.into_iter().try_for_each(|(item, place)| take(item, place))?;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        let [bytes, total] = meter.read();
        if progress(Progress { records, bytes, total_bytes: (total > 0).then_some(total) }).is_break() {
            return Err(bad_source(&place, "the import was stopped"));
        }
    }
    reader.join().unwrap_or_else(|_| Err(bad_source(&place, "it could not be read")))
}

pub(super) fn import(
    transaction: &mut Transaction,
    source: Source,
    options: &ImportOptions,
    progress: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Summary> {
    let (place, mut statement) = (source.place(), Statement::new(source.is_records() && !options.sync));
    let (committed, extractor) = transaction.surroundings();
    let context = Context {
        committed,
        extractor,
        known: transaction.staging().state().clone(),
        earlier_sources: transaction.staging().sources().map(|(source, _)| source).collect(),
        scratch: transaction.scratch(),
    };
    transaction.attempt(&place, |transaction| {
        let take = |item, place| statement.take(transaction, item, &place);
        let mut summary = pump(source, options, context, progress, take)?;
        let import = Import { staging: transaction.staging(), options, summary: &mut summary, place: &place };
        import.conclude(statement).map(|()| summary)
    })
}

/// Appends what a source holds as plain records, which belong to no source.
pub(super) fn collect(
    source: Source,
    options: &ImportOptions,
    (committed, extractor): (&Arc<Snapshot>, &Extractor),
    records: &mut Vec<(Record, Place)>,
) -> Result<Summary> {
    let known = &committed.state;
    let take = |item, place| {
        let record = match item {
            Item::Record(record) => record,
            Item::Ancestor(doc) if known.wiki.tree.find(&doc.id).is_none() => doc.into(),
            Item::Assumed(entry) => Record::grant(ROOT_ID, entry),
            Item::Scripted(holder, entry) => Record::grant(holder, entry),
            Item::Ancestor(_) | Item::AmbiguousName(_) | Item::Retracted | Item::Extracted(..) => {
                return Ok(());
            }
        };
        records.push((record, place));
        Ok(())
    };
    let context = Context {
        known: known.clone(),
        committed: committed.clone(),
        extractor: extractor.clone(),
        earlier_sources: Vec::new(),
        scratch: std::env::temp_dir(),
    };
    pump(source, options, context, |_| ControlFlow::Continue(()), take)
}
