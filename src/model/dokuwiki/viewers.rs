//! What a viewer counts as. DokuWiki expands its wildcards for each viewer, and so does this.
//!
//! Each scope that a wildcard may reach has a principal for that line. A viewer holds it if the line, with
//! their names put in, has that scope and names them. So the compiled rules are the same for all viewers.

use std::collections::BTreeSet;

use super::ids::{MEDIA_PREFIX, lowered, scopes_round};
use super::line::{GROUP, Line, USER, as_number, encoded};
use super::policy::Policy;
use crate::model::Wiki;
use crate::principal::{Directory, Principals, Subject};
use crate::record::{DokuwikiAccess, NameMatching, Principal};

/// Gives a number to each principal that the rule of this id can name.
pub(super) fn intern_wildcards(directory: &mut Directory, policy: &Policy, id: &str) {
    if policy.wild.is_empty() {
        return;
    }
    let own = (!id.starts_with(MEDIA_PREFIX)).then(|| id.to_owned());
    for scope in scopes_round(id).chain(own) {
        for &at in policy.wild.iter().filter(|at| policy.lines[**at].may_cover(&scope)) {
            directory.intern_derived(&policy.reached(at, &scope));
        }
    }
}

/// What a wildcard becomes for one name: in a scope, and as a principal.
fn spellings(record: &DokuwikiAccess, name: &str, mark: &str) -> [String; 2] {
    [record.clean_id(name), [mark, &encoded(name)].concat()]
}

/// The scope and the principal of each line that this one becomes for a viewer with these [`spellings`].
fn expansions(line: &Line, user: Option<&[String; 2]>, groups: &[[String; 2]]) -> Vec<[String; 2]> {
    let put = |written: &[String; 2], wildcard: &str, name: &[String; 2]| {
        [0, 1].map(|at| written[at].replace(wildcard, &name[at]))
    };
    let written = [line.scope.clone(), line.principal.clone()];
    let for_user = match user {
        _ if !line.text.contains(USER) => written,
        Some(user) => put(&written, USER, user),
        None => return Vec::new(),
    };
    match line.text.contains(GROUP) {
        true => groups.iter().map(|group| put(&for_user, GROUP, group)).collect(),
        false => vec![for_user],
    }
}

pub(super) fn principals(wiki: &Wiki, policy: &Policy, subject: &Subject) -> Principals {
    let (record, directory) = (&policy.record, &wiki.directory);
    // Logging in does this to a name.
    let logged_in =
        |name: &str| if record.names == NameMatching::Cleaned { record.compared(name) } else { name.into() };
    let user = subject.name().map(logged_in);
    let listed = user.as_ref().and_then(|user| record.users.get(user));
    let mut groups =
        BTreeSet::from_iter(subject.groups().iter().chain(listed.into_iter().flatten()).cloned());
    let known = user.as_ref().map_or_else(Subject::anonymous, Subject::user).with_groups(&groups);
    // Another source may spell the user in another case, and a group that is missed could be one that is shut out.
    let wanted = user.as_deref().filter(|_| record.ignores_case()).map(lowered);
    let namesakes =
        wanted.iter().flat_map(|wanted| directory.users().filter(move |(_, name)| lowered(name) == *wanted));
    let (mut seeds, namesakes) = (directory.seeds(&known), Vec::from_iter(namesakes.map(|(id, _)| id)));
    if seeds.is_empty() || !namesakes.iter().all(|id| directory.is_active(*id)) {
        return Principals::default();
    }
    seeds.extend(namesakes);
    let mut held = directory.expand(seeds, &wiki.implied.groups);
    for id in &held.bitmap {
        if let Principal::Group(name) = directory.principal(id) {
            groups.insert(name);
        }
    }

    let groups = BTreeSet::from_iter(groups.iter().map(|group| record.group_name(group)));
    let of_groups = groups.iter().map(|group| Principal::Group(record.compared(group)));
    let of_user = user.as_ref().map(|user| Principal::User(record.compared(user)));
    let mut names = BTreeSet::from_iter(of_groups.chain(of_user).chain([Principal::Everyone]));
    names.extend(user.as_ref().and_then(|user| as_number(&encoded(user))));
    let as_user = user.map(|user| spellings(record, &user, ""));
    let as_groups = Vec::from_iter(groups.iter().map(|group| spellings(record, group, "@")));
    let (mut reached, mut names_viewer) = (Vec::new(), foldhash::HashMap::default());
    for &at in &policy.wild {
        let is_shut_out = policy.lines[at].shut_out_number().is_some_and(|number| names.contains(&number));
        for [scope, principal] in expansions(&policy.lines[at], as_user.as_ref(), &as_groups) {
            let is_named =
                |written: &String| record.named_by(written).is_some_and(|named| names.contains(&named));
            if is_shut_out || *names_viewer.entry(principal).or_insert_with_key(is_named) {
                reached.push(policy.reached(at, &scope));
            }
        }
    }
    names.extend(reached);
    names.iter().filter_map(|name| directory.find(name)).for_each(|id| held.insert(id));
    held
}
