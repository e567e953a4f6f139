//! Replacing one source's share of a list, a group, a user's standing or a definition.

use std::collections::HashSet;

use roaring::RoaringBitmap;

use crate::api::Staging;
use crate::error::{Place, Result};
use crate::ledger::{SourceId, edit_shares, put_share};
use crate::principal::PrincipalId;
use crate::record::{Effect, Model, Record};
use crate::store::State;
use crate::tree::{AccessList, NodeId, ROOT};

const ASSUMED: &str = " (assumed)";

/// What was assumed for a source is kept as another source's share, under this name.
pub(in crate::import) fn assumptions_of(source: &str) -> String {
    [source, ASSUMED].concat()
}

/// Where the parts disagree, the stricter holds.
fn join_lists(model: Model, mut parts: Vec<AccessList>) -> AccessList {
    parts.retain(|part| *part != AccessList::default());
    let mut parts = parts.into_iter();
    let mut whole = parts.next().unwrap_or_default();
    for part in parts {
        whole.breaks_inheritance |= part.breaks_inheritance;
        whole.closed = match (whole.closed, part.closed) {
            (Some(these), Some(those)) => {
                Some(these.into_iter().filter(|member| those.contains(member)).collect())
            }
            (these, those) => these.or(those),
        };
        if model == Model::Oak {
            whole.entries.extend(part.entries);
            continue;
        }
        part.entries.into_iter().for_each(|entry| whole.add(entry));
        let denies = whole.entries.iter().filter(|entry| entry.effect == Effect::Deny);
        let denied: HashSet<_> =
            denies.flat_map(|entry| entry.grants.iter().map(|role| (entry.principal, *role))).collect();
        for entry in whole.entries.iter_mut().filter(|entry| entry.effect == Effect::Allow) {
            entry.grants.retain(|role| !denied.contains(&(entry.principal, *role)));
        }
        whole.entries.retain(|entry| !entry.grants.is_empty());
    }
    whole
}

pub(super) fn withdrawal(definition: Record) -> Record {
    match definition {
        Record::Role(role) => role.remove(true).into(),
        Record::Permission(permission) => permission.remove(true).into(),
        Record::Kind(kind) => kind.remove(true).into(),
        Record::Macro(policy) => policy.remove(true).into(),
        other => other,
    }
}

/// Jahia's modules add to each other's roles and permissions. Of any other definition the last holds.
fn join_definitions(whole: Record, part: Record) -> Record {
    let add = |names: &mut Vec<String>, more: Vec<String>| {
        names.extend(more);
        names.sort_unstable();
        names.dedup();
    };
    match (whole, part) {
        (Record::Role(mut whole), Record::Role(part)) => {
            add(&mut whole.permissions, part.permissions);
            (whole.parent, whole.privileged) =
                (whole.parent.or(part.parent), whole.privileged || part.privileged);
            for (name, external) in part.external {
                add(
                    &mut whole.external.entry(name).or_insert(external.clone()).permissions,
                    external.permissions,
                );
            }
            whole.into()
        }
        (Record::Permission(mut whole), Record::Permission(part)) => {
            add(&mut whole.includes, part.includes);
            whole.into()
        }
        (_, part) => part,
    }
}

impl Staging {
    /// The list becomes each source's share in turn, then whatever came through the API.
    pub(super) fn share_list(&mut self, node: NodeId, source: SourceId, share: AccessList, place: &Place) {
        let State { wiki, ledger, .. } = &mut self.state;
        ledger.trim_list(wiki, node);
        let (share, old) =
            (Some(share).filter(|share| *share != AccessList::default()), ledger.lists.get(node));
        if old.into_iter().flatten().find(|(owner, _)| *owner == source).map(|(_, old)| old) == share.as_ref()
        {
            return;
        }
        let list = wiki.tree.list(node).cloned().unwrap_or_default();
        let remainder =
            old.into_iter().flatten().fold(list, |rest, (_, share)| wiki.list_without(rest, share));
        edit_shares(&mut ledger.lists, node, |shares| put_share(shares, source, share));
        let mut parts = ledger.lists.get(node).cloned().unwrap_or_default();
        // In `oak` a later entry wins, and what was only assumed must not outrank a stated deny.
        parts.sort_by_key(|(owner, _)| !ledger.names.text(*owner).ends_with(ASSUMED));
        let parts = parts.into_iter().map(|(_, share)| share);
        let whole = join_lists(wiki.model, parts.chain([remainder]).collect());
        self.set_list(node, whole, place);
    }

    pub(super) fn withdraw_assumptions(&mut self, place: &Place) {
        let ledger = &self.state.ledger;
        let owners = ledger.lists.get(ROOT).into_iter().flatten().map(|(owner, _)| *owner);
        for owner in Vec::from_iter(owners.filter(|owner| ledger.names.text(*owner).ends_with(ASSUMED))) {
            self.share_list(ROOT, owner, AccessList::default(), place);
        }
    }

    pub(super) fn share_members(&mut self, group: PrincipalId, source: SourceId, share: RoaringBitmap) {
        let State { wiki, ledger, .. } = &mut self.state;
        ledger.trim_group(wiki, group);
        edit_shares(&mut ledger.members, group, |shares| {
            let mut dropped = shares
                .iter()
                .find(|(owner, _)| *owner == source)
                .map(|(_, old)| old.clone())
                .unwrap_or_default();
            share.iter().for_each(|member| wiki.directory.link(group, member, true));
            put_share(shares, source, Some(share).filter(|share| !share.is_empty()));
            shares.iter().for_each(|(_, still_given)| dropped -= still_given);
            dropped.iter().for_each(|member| wiki.directory.link(group, member, false));
        });
    }

    /// A user is inactive while any source says so. A source cannot undo what the API did.
    pub(super) fn share_standing(&mut self, user: PrincipalId, source: SourceId, is_active: bool) {
        let State { wiki, ledger, .. } = &mut self.state;
        if wiki.directory.is_active(user) == is_active && ledger.inactive.get(user).is_none() {
            return;
        }
        edit_shares(&mut ledger.inactive, user, |shares| {
            let was_given = !shares.is_empty();
            put_share(shares, source, (!is_active).then_some(()));
            if was_given == shares.is_empty() {
                wiki.directory.inactive.set(user, (!shares.is_empty()).then_some(()));
            }
        });
    }

    pub(super) fn share_definition(
        &mut self,
        key: &str,
        source: SourceId,
        share: Option<Record>,
        place: &Place,
    ) -> Result<()> {
        let old = self.state.ledger.definitions.get(key).cloned().unwrap_or_default();
        let mut shares = old.clone();
        put_share(&mut shares, source, share);
        if shares == old {
            return Ok(());
        }
        let joined = shares.iter().map(|(_, share)| share.clone()).reduce(join_definitions);
        if let Some(record) = joined.or_else(|| old.into_iter().next().map(|(_, old)| withdrawal(old))) {
            self.apply(record, place).map_err(|error| error.at(place))?;
        }
        self.state.ledger.definitions.edit().extend((!shares.is_empty()).then(|| (key.to_owned(), shares)));
        Ok(())
    }
}
