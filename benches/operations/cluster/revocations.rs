//! How long it takes to revoke a tenth of the pages, which lie below `p0`.

use std::time::Duration;

use veilsearch::{Acl, Doc, Entry, Index, Principal, Record, Subject};

use crate::common::{Result, median, timed};

/// To the end of a search that obeys it.
fn revoke(index: &Index, record: Record) -> Result<Duration> {
    let search = || index.viewer(Subject::user("wide")).search("under:p0");
    let (before, (after, time)) = (search()?, timed(|| Ok(index.apply([record]).and_then(|_| search())?))?);
    if before.total == 0 || after.total > 0 { Err("the subtree was not revoked".into()) } else { Ok(time) }
}

fn restrict(principal: Principal) -> Record {
    Acl::new("p0", [Entry::allow(principal, ["view"])]).into()
}

/// By a new list, by changing that list, and by a move. The viewer `wide` is in `group`.
pub fn measure(index: &Index, group: &Principal) -> Result<[Duration; 3]> {
    // Nearly all of its class follows p0, so this sends only the few documents that do not.
    let by_new_list = revoke(index, restrict(Principal::Nobody))?;
    let by_change = |_| {
        index.apply([restrict(group.clone())])?;
        revoke(index, restrict(Principal::Nobody))
    };
    let by_change = median((0..15).map(by_change).collect::<Result<_>>()?);
    index.apply([Record::from(Doc::space("closed")), Acl::new("p0", []).into()])?;
    Ok([by_new_list, by_change, revoke(index, Record::move_to("p0", "closed"))?])
}
