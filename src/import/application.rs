//! Who may use a `confluence` application, for sources that do not say.

use super::output::Output;
use crate::error::{Place, Result};
use crate::ledger::assumptions_of;
use crate::model::{Access, Question};
use crate::principal::{EVERYONE, Subject};
use crate::record::{Entry, Principal};
use crate::store::State;
use crate::tree::ROOT;

fn is_assumed(State { wiki, ledger, .. }: &State, principal: &Principal) -> bool {
    let assumed = ledger.lists.all_of(ROOT).filter(|(source, _)| ledger.is_assumption(*source));
    let mut entries = assumed.flat_map(|(_, list)| &list.entries);
    entries
        .any(|entry| entry.principal == EVERYONE || Some(entry.principal) == wiki.directory.find(principal))
}

fn lets_in(State { wiki, .. }: &State, principal: &Principal) -> bool {
    Access::of(wiki, &Subject::least(principal)).may(wiki, Question::VIEW, ROOT)
}

/// Lets `principals` use the application, unless someone else has decided who may.
pub(super) fn open_unless_listed(principals: &[Principal], place: &Place, output: &mut Output) -> Result<()> {
    let State { wiki, ledger, .. } = &output.known;
    let own_assumptions = ledger.names.find(&assumptions_of(&output.summary.name));
    let is_own = own_assumptions.is_some_and(|source| ledger.lists.of(ROOT, source).is_some());
    let is_new = !*wiki.tree.root_was_listed;
    for principal in principals {
        if is_new {
            output.note(format!("`/` has never had a list, so `view` on it is granted to {principal}"));
        }
        // Sharing an assumption opens nothing, and keeps it when the other source drops it.
        if is_new || is_own || is_assumed(&output.known, principal) {
            output.assume(Entry::allow(principal.clone(), ["view"]), place)?;
        } else if !lets_in(&output.known, principal) {
            output.note(format!(
                "the list of `/` does not let {principal} use the application, and was left as it is; a `grant` record on `/` changes that"
            ));
        }
    }
    Ok(())
}
