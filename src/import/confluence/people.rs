//! Users and groups. Nothing of a user is kept but the name, and whether the account is active.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::object::Object;
use crate::error::{Place, Result};
use crate::import::output::Output;
use crate::record::{Principal, Record};

/// A user as an object names them: by key in newer exports, by name in older ones.
#[derive(Clone)]
pub(super) enum Person {
    Key(Box<str>),
    Name(Box<str>),
}

impl Person {
    pub fn of(object: &Object, key: &str, name: &str) -> Option<Self> {
        object.owned(&[key]).map(Self::Key).or_else(|| object.owned(&[name]).map(Self::Name))
    }
}

#[derive(Default)]
pub(super) struct People {
    by_key: HashMap<Box<str>, Box<str>>,
    /// Names by id, each with whether it is active.
    accounts: BTreeMap<String, (Box<str>, bool)>,
    groups: BTreeMap<String, (Box<str>, bool)>,
    /// A group's id, a member's id, and whether the member is a group.
    memberships: BTreeSet<(String, String, bool)>,
}

impl People {
    pub const CLASSES: [&str; 6] = [
        "ConfluenceUserImpl",
        "InternalUser",
        "InternalGroup",
        "HibernateMembership",
        "DefaultHibernateUser",
        "DefaultHibernateGroup",
    ];

    pub fn add(&mut self, class: &str, object: &Object) {
        let id = || object.id.clone();
        let is_active = object
            .get(&["active"])
            .is_none_or(|active| ["true", "t"].contains(&active.to_lowercase().as_str()));
        let named = object.owned(&["name"]).map(|name| (id(), (name, is_active)));
        match class {
            "ConfluenceUserImpl" => self.by_key.extend(named.map(|(key, (name, _))| (key.into(), name))),
            "InternalUser" | "DefaultHibernateUser" => {
                self.accounts.extend(named);
                self.memberships.extend(object.collection("groups").map(|group| (group.into(), id(), false)));
            }
            "InternalGroup" | "DefaultHibernateGroup" => {
                self.groups.extend(named);
                self.memberships
                    .extend(object.collection("localMembers").map(|user| (id(), user.into(), false)));
            }
            _ => {
                let group = object.get(&["parentGroup"]).unwrap_or_default();
                for (property, is_group) in [("userMember", false), ("groupMember", true)] {
                    self.memberships.extend(
                        object.get(&[property]).map(|member| (group.into(), member.into(), is_group)),
                    );
                }
            }
        }
    }

    pub fn name<'a>(&'a self, person: &'a Person) -> Option<&'a str> {
        match person {
            Person::Key(key) => self.by_key.get(key).map(AsRef::as_ref),
            Person::Name(name) => Some(name),
        }
    }

    pub fn has_directory(&self) -> bool {
        !self.groups.is_empty()
    }

    pub fn give(&self, place: &Place, output: &mut Output) -> Result<()> {
        // One name can have an account in each directory.
        let mut users = BTreeMap::<String, bool>::new();
        for (name, is_active) in self.accounts.values() {
            *users.entry(name.to_lowercase()).or_insert(true) &= is_active;
        }
        users
            .into_iter()
            .try_for_each(|(name, is_active)| output.add(Record::user(name, is_active), place))?;
        let mut members: BTreeMap<String, Vec<Principal>> =
            self.groups.values().map(|(name, _)| (name.to_lowercase(), Vec::new())).collect();
        for (group, member, is_group) in &self.memberships {
            let member = match is_group {
                true => self.groups.get(member).map(|(name, _)| Principal::group(&**name)),
                false => self.accounts.get(member).map(|(name, _)| Principal::user(&**name)),
            };
            match (self.groups.get(group), member) {
                (Some((name, true)), Some(member)) => {
                    members.entry(name.to_lowercase()).or_default().push(member)
                }
                _ => output
                    .leave_out("memberships of an absent user, or of an absent or inactive group", group),
            }
        }
        members.into_iter().try_for_each(|(name, members)| output.add(Record::group(name, members), place))
    }
}
