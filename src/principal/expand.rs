//! From a user to all the groups that they are in, at any depth.

use std::collections::{BTreeMap, BTreeSet};

use roaring::RoaringBitmap;

use super::{ANONYMOUS, AUTHENTICATED, Directory, EVERYONE, PrincipalId, Subject};
use crate::column::Bits;
use crate::record::Principal;

/// Memberships that follow from access lists instead of from records: the groups of each member.
pub(crate) type ImpliedGroups = BTreeMap<PrincipalId, BTreeSet<PrincipalId>>;

/// Everything that a viewer counts as.
#[derive(Default)]
pub(crate) struct Principals {
    pub bitmap: RoaringBitmap,
    /// The same set, for evaluating many rules in a row.
    dense: Bits,
}

impl Principals {
    pub fn bytes(&self) -> usize {
        self.dense.bytes() + self.bitmap.serialized_size()
    }

    pub fn insert(&mut self, principal: PrincipalId) {
        self.bitmap.insert(principal);
        self.dense.insert(principal);
    }

    #[inline]
    pub fn contains(&self, principal: PrincipalId) -> bool {
        self.dense.contains(principal)
    }
}

impl Directory {
    /// What a subject is before any membership is followed. A deactivated user is nothing.
    pub fn seeds(&self, subject: &Subject) -> Vec<PrincipalId> {
        let user = subject.name().and_then(|name| self.find(&Principal::user(name)));
        if user.is_some_and(|user| !self.is_active(user)) {
            return Vec::new();
        }
        let standing = if subject.name().is_some() { AUTHENTICATED } else { ANONYMOUS };
        let groups = subject.groups().iter().filter_map(|name| self.find(&Principal::group(name)));
        user.into_iter().chain([standing, EVERYONE]).chain(groups).collect()
    }

    /// Follows memberships breadth first, telling `reached` of each group and its member.
    fn spread(
        &self,
        mut queue: Vec<PrincipalId>,
        implied: &ImpliedGroups,
        mut reached: impl FnMut(PrincipalId, PrincipalId),
    ) -> Bits {
        let mut seen = Bits::empty(self.names.len());
        queue.retain(|seed| seen.insert(*seed));
        let mut next = 0;
        while let Some(&member) = queue.get(next) {
            next += 1;
            let recorded =
                self.groups_of.get(member).filter(|groups| !groups.is_empty()).into_iter().flatten();
            for group in recorded.chain(implied.get(&member).into_iter().flatten().copied()) {
                if seen.insert(group) {
                    reached(group, member);
                    queue.push(group);
                }
            }
        }
        seen
    }

    pub fn expand(&self, seeds: Vec<PrincipalId>, implied: &ImpliedGroups) -> Principals {
        let dense = self.spread(seeds, implied, |_, _| {});
        let bytes: Vec<u8> = dense.words().iter().flat_map(|word| word.to_le_bytes()).collect();
        Principals { bitmap: RoaringBitmap::from_lsb0_bytes(0, &bytes), dense }
    }

    /// Gives, for any principal, a shortest chain of memberships to it from one of `seeds`.
    pub fn chains(
        &self,
        seeds: Vec<PrincipalId>,
        implied: &ImpliedGroups,
    ) -> impl Fn(PrincipalId) -> Vec<Principal> {
        let mut member_through = foldhash::HashMap::default();
        self.spread(seeds, implied, |group, member| {
            member_through.insert(group, member);
        });
        move |target| {
            let back = std::iter::successors(Some(target), |group| member_through.get(group).copied());
            let mut chain: Vec<Principal> = back.map(|id| self.principal(id)).collect();
            chain.reverse();
            chain
        }
    }
}
