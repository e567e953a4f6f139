//! Reading on a second thread, ahead of the importer that uses what is read.

use super::bad_source;
use crate::error::{Place, Result};

const PARCEL_ITEMS: usize = 128;
const PARCEL_BYTES: usize = 1 << 20;
const PARCELS_IN_FLIGHT: usize = 4;

/// `read` gives each item with its size, and `None` at the end. `consume` gets them in order, up to
/// and including the first error.
pub(super) fn ahead<T: Send, R>(
    place: &Place,
    mut read: impl FnMut() -> Result<Option<(T, usize)>> + Send,
    consume: impl FnOnce(&mut dyn Iterator<Item = Result<T>>) -> Result<R>,
) -> Result<R> {
    let (sender, receiver) = crossbeam_channel::bounded(PARCELS_IN_FLIGHT);
    let produce = move || {
        let (mut parcel, mut bytes) = (Vec::new(), 0);
        while let Some(next) = read().transpose() {
            bytes += next.as_ref().map_or(0, |(_, size)| *size);
            parcel.push(next.map(|(item, _)| item));
            if parcel.last().is_some_and(Result::is_err) {
                break;
            }
            if parcel.len() >= PARCEL_ITEMS || bytes >= PARCEL_BYTES {
                sender.send(std::mem::take(&mut parcel)).ok()?;
                bytes = 0;
            }
        }
        sender.send(parcel).ok()
    };
    std::thread::scope(|scope| {
        let reader = std::thread::Builder::new()
            .spawn_scoped(scope, produce)
            .map_err(|cause| bad_source(place, cause))?;
        let outcome = consume(&mut receiver.into_iter().flatten());
        // A reader that has failed must not pass for one that has come to the end.
        reader.join().map_err(|_| bad_source(place, "it could not be read")).and(outcome)
    })
}
