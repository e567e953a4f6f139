//! Names of users and groups as numbers, and their direct memberships.

use roaring::RoaringBitmap;
use unicode_normalization::UnicodeNormalization;

use super::PrincipalId;
use crate::column::{Column, Interner, Sparse, Strings};
use crate::error::{Error, Result};
use crate::record::Principal;

/// The spelling by which names are compared.
pub(crate) fn normal_name(name: &str, ignores_case: bool) -> String {
    match (name.is_ascii(), ignores_case) {
        (true, true) => name.to_ascii_lowercase(),
        (true, false) => name.to_owned(),
        // Not full case folding, which would make "Maße" and "Masse" one person.
        (false, true) => name.nfc().collect::<String>().to_lowercase().nfc().collect(),
        (false, false) => name.nfc().collect(),
    }
}

/// Every principal that the index has seen, and who is a direct member of what.
#[derive(Clone)]
pub(crate) struct Directory {
    ignores_case: bool,
    /// Only the normal spelling is kept: the first one seen might come from a hidden page.
    pub names: Interner<Strings>,
    pub members: Column<RoaringBitmap, 32>,
    /// The inverse of `members`.
    pub groups_of: Column<RoaringBitmap, 64>,
    pub inactive: Sparse<()>,
}

impl Directory {
    pub fn new(ignores_case: bool) -> Self {
        let mut names = Interner::<Strings>::default();
        for built_in in
            [Principal::Nobody, Principal::Everyone, Principal::Authenticated, Principal::Anonymous]
        {
            names.push(&built_in.to_string());
        }
        let (members, groups_of, inactive) = Default::default();
        Self { ignores_case, names, members, groups_of, inactive }
    }

    pub fn normal_name(&self, name: &str) -> String {
        normal_name(name, self.ignores_case)
    }

    fn key(&self, principal: &Principal) -> String {
        match principal {
            Principal::User(name) => ["user:", &self.normal_name(name)].concat(),
            Principal::Group(name) => ["group:", &self.normal_name(name)].concat(),
            built_in => built_in.to_string(),
        }
    }

    pub fn find(&self, principal: &Principal) -> Option<PrincipalId> {
        self.names.find(&self.key(principal))
    }

    pub fn intern(&mut self, principal: &Principal) -> Result<PrincipalId> {
        principal.validate()?;
        Ok(self.names.intern(&self.key(principal)))
    }

    pub fn principal(&self, id: PrincipalId) -> Principal {
        match self.names.text(id).strip_prefix("wildcard:") {
            Some(rule) => Principal::Wildcard(rule.into()),
            None => self.names.text(id).parse().unwrap_or(Principal::Nobody),
        }
    }

    /// For a principal that a model has made up, and no record has named.
    pub fn intern_derived(&mut self, principal: &Principal) -> PrincipalId {
        self.names.intern(&self.key(principal))
    }

    pub fn is_user(&self, id: PrincipalId) -> bool {
        self.names.text(id).starts_with("user:")
    }

    pub fn users(&self) -> impl Iterator<Item = (PrincipalId, &str)> {
        self.names.iter().filter_map(|(id, key)| Some((id, key.strip_prefix("user:")?)))
    }

    pub fn groups(&self) -> impl Iterator<Item = (PrincipalId, &str)> {
        self.names.iter().filter_map(|(id, key)| Some((id, key.strip_prefix("group:")?)))
    }

    pub fn is_active(&self, user: PrincipalId) -> bool {
        self.inactive.get(user).is_none()
    }

    pub fn set_active(&mut self, user: &str, active: bool) -> Result<()> {
        let user = self.intern(&Principal::user(user))?;
        self.inactive.set(user, (!active).then_some(()));
        Ok(())
    }

    pub fn intern_member(&mut self, member: &Principal) -> Result<PrincipalId> {
        match member {
            Principal::User(_) | Principal::Group(_) => self.intern(member),
            other => Err(Error::record(format!("a group's members are users and groups, not `{other}`"))),
        }
    }

    pub fn set_members(&mut self, group: &str, members: &[Principal]) -> Result<()> {
        let group = self.intern(&Principal::group(group))?;
        let wanted: RoaringBitmap =
            members.iter().map(|member| self.intern_member(member)).collect::<Result<_>>()?;
        let changed = self.members.get(group).map_or_else(|| wanted.clone(), |present| present ^ &wanted);
        changed.iter().for_each(|member| self.link(group, member, wanted.contains(member)));
        Ok(())
    }

    pub fn set_membership(&mut self, group: &str, member: &Principal, is_member: bool) -> Result<()> {
        let group = self.intern(&Principal::group(group))?;
        let member = self.intern_member(member)?;
        self.link(group, member, is_member);
        Ok(())
    }

    pub fn link(&mut self, group: PrincipalId, member: PrincipalId, is_member: bool) {
        if self.members.get(group).is_some_and(|members| members.contains(member)) != is_member {
            let change = if is_member { RoaringBitmap::insert } else { RoaringBitmap::remove };
            change(self.members.get_mut(group), member);
            change(self.groups_of.get_mut(member), group);
        }
    }
}
