//! Users and groups from a directory, as `ldapsearch` and Active Directory write it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::dn::Dn;
use super::ldif_entries::{Attribute, Entries};
use crate::error::{Place, Result};
use crate::import::bad_source;
use crate::import::decode::{Stream, buffered, limit_lines};
use crate::import::output::Output;
use crate::record::{Principal, Record};

const GROUP_CLASSES: [&str; 6] =
    ["group", "groupofnames", "groupofuniquenames", "posixgroup", "groupofmembers", "groupofentries"];
const USER_CLASSES: [&str; 6] =
    ["person", "inetorgperson", "organizationalperson", "posixaccount", "account", "user"];
/// No other attribute is read, so passwords and addresses go nowhere.
const USED: [&str; 20] = [
    "dn",
    "objectclass",
    "changetype",
    "result",
    "cn",
    "uid",
    "samaccountname",
    "member",
    "uniquemember",
    "memberuid",
    "memberof",
    "memberurl",
    "gidnumber",
    "primarygroupid",
    "useraccountcontrol",
    "nsaccountlock",
    "logindisabled",
    "pwdaccountlockedtime",
    "shadowexpire",
    "objectsid",
];
const ACCOUNT_DISABLED: u32 = 2;

pub(in crate::import) fn sniff(first_line: &str) -> bool {
    ["dn:", "version:", "search:"].iter().any(|start| first_line.to_lowercase().starts_with(start))
}

struct Entry {
    values: Vec<(String, String)>,
    place: Place,
}

impl Entry {
    fn of(attributes: Vec<Attribute>, file: &Place, output: &Output) -> Result<Self> {
        let mut entry =
            Self { values: Vec::new(), place: attributes.first().map_or(file, |first| &first.place).clone() };
        for Attribute { name, value, place } in attributes {
            let (base, options) = name.split_once(';').unwrap_or((&name, ""));
            let value = match base {
                _ if !USED.contains(&base) || options.starts_with("lang-") => continue,
                _ if options.ends_with("url") => {
                    return Err(bad_source(
                        &place,
                        format!("`{base}` is kept at a URL, which is not fetched"),
                    ));
                }
                _ if options.starts_with("range=") && options != "range=0-*" => {
                    return Err(bad_source(
                        &place,
                        format!(
                            "`{name}` holds only some of the members; export with a tool that fetches all ranges"
                        ),
                    ));
                }
                "dn" if entry.first("dn").is_some() => {
                    return Err(bad_source(&place, "a blank line is missing before this entry"));
                }
                // The last part of the identifier is what `primaryGroupID` refers to.
                "objectsid" => {
                    value.last_chunk().map(|last| u32::from_le_bytes(*last).to_string()).unwrap_or_default()
                }
                _ => output.text(&value, &place)?.into_owned(),
            };
            entry.values.push((base.into(), value));
        }
        Ok(entry)
    }

    fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.values
            .iter()
            .filter(move |(key, value)| key == name && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    fn first<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        self.all(name).next()
    }

    fn is_of(&self, classes: &[&str]) -> bool {
        self.all("objectclass").any(|class| classes.contains(&class.to_lowercase().as_str()))
    }

    fn is_disabled(&self) -> bool {
        let today = jiff::Timestamp::now().as_second() / (24 * 60 * 60);
        self.first("useraccountcontrol")
            .and_then(|flags| flags.parse::<u32>().ok())
            .is_some_and(|flags| flags & ACCOUNT_DISABLED != 0)
            || self
                .all("nsaccountlock")
                .chain(self.all("logindisabled"))
                .any(|flag| flag.eq_ignore_ascii_case("true"))
            || self.first("pwdaccountlockedtime") == Some("000001010000Z")
            || self
                .first("shadowexpire")
                .and_then(|day| day.parse().ok())
                .is_some_and(|day| (1..=today).contains(&day))
    }

    fn principal(&self, dn: &Dn) -> Option<Principal> {
        let common_name = dn.leaf("cn").or_else(|| self.first("cn"));
        let login = self.first("samaccountname").or_else(|| dn.leaf("uid")).or_else(|| self.first("uid"));
        if self.is_of(&GROUP_CLASSES)
            || ["member", "uniquemember", "memberuid"].iter().any(|name| self.first(name).is_some())
        {
            return common_name.or(login).map(Principal::group);
        }
        login.or(common_name.filter(|_| self.is_of(&USER_CLASSES))).map(Principal::user)
    }
}

/// One end of a membership, before all entries are known.
enum End {
    Known(Principal),
    Member(String),
    Group(String),
    /// A primary group, by its attribute and number.
    Numbered(&'static str, String),
}

#[derive(Default)]
struct Directory {
    by_dn: HashMap<String, Principal>,
    by_number: HashMap<(&'static str, String), Principal>,
    named_at: HashMap<String, u64>,
    groups: BTreeMap<Principal, BTreeSet<Principal>>,
    memberships: Vec<(End, End)>,
}

impl Directory {
    fn add(&mut self, entry: &Entry, dn: &str, output: &mut Output) -> Result<()> {
        if entry.all("changetype").any(|change| !change.eq_ignore_ascii_case("add")) {
            return Err(bad_source(&entry.place, "this LDIF holds changes; export the entries themselves"));
        }
        if entry.first("memberurl").is_some() {
            output.leave_out("the members of dynamic groups", dn);
        }
        let parsed = Dn::parse(dn);
        let Some(principal) = entry.principal(&parsed) else { return Ok(()) };
        let is_new = self.by_dn.insert(parsed.key(), principal.clone()).is_none();
        let name = output.known.wiki.directory.normal_name(&principal.to_string());
        if let Some(line) = self.named_at.insert(name, entry.place.line()).filter(|_| is_new) {
            return Err(bad_source(
                &entry.place,
                format!(
                    "the entry at line {line} is also {principal}, and joining the two could widen access"
                ),
            ));
        }
        let this = || End::Known(principal.clone());
        self.memberships.extend(entry.all("memberof").map(|group| (End::Group(group.into()), this())));
        for (of_group, of_user) in [("gidnumber", "gidnumber"), ("objectsid", "primarygroupid")] {
            match &principal {
                Principal::Group(_) => self.by_number.extend(
                    entry.first(of_group).map(|number| ((of_group, number.into()), principal.clone())),
                ),
                _ => self.memberships.extend(
                    entry.first(of_user).map(|number| (End::Numbered(of_group, number.into()), this())),
                ),
            }
        }
        if let Principal::User(name) = &principal {
            return output.add(Record::user(name, !entry.is_disabled()), &entry.place);
        }
        self.groups.entry(principal.clone()).or_default();
        self.memberships.extend(
            entry
                .all("member")
                .chain(entry.all("uniquemember"))
                .map(|member| (this(), End::Member(member.into()))),
        );
        self.memberships
            .extend(entry.all("memberuid").map(|user| (this(), End::Known(Principal::user(user)))));
        Ok(())
    }

    fn resolve(&self, end: &End, output: &mut Output) -> Option<Principal> {
        let (text, attribute, make): (_, _, fn(String) -> Principal) = match end {
            End::Known(principal) => return Some(principal.clone()),
            End::Numbered(attribute, number) => {
                return self.by_number.get(&(attribute, number.clone())).cloned();
            }
            End::Member(dn) => (dn, "uid", Principal::User),
            End::Group(dn) => (dn, "cn", Principal::Group),
        };
        let dn = Dn::parse(text);
        // An entry that is not in the file must not pass for its namesake that is.
        let is_free = |guess: &Principal| {
            !self.named_at.contains_key(&output.known.wiki.directory.normal_name(&guess.to_string()))
        };
        let guess = dn.leaf(attribute).map(|name| make(name.into())).filter(is_free);
        let found = self.by_dn.get(&dn.key()).cloned().or_else(|| {
            guess.inspect(|_| {
                output.guess("entries that are not in the file were named by the start of their DN", text)
            })
        });
        if found.is_none() {
            output.leave_out("memberships of entries that are not in the file", text);
        }
        found
    }
}

pub(in crate::import) fn read(stream: Stream<'_>, file: &Place, output: &mut Output) -> Result<()> {
    let (mut entries, mut directory, mut is_complete) =
        (Entries::new(buffered(limit_lines(stream)), file.clone()), Directory::default(), false);
    while let Some(attributes) = Some(entries.next_entry()?).filter(|attributes| !attributes.is_empty()) {
        let entry = Entry::of(attributes, file, output)?;
        if let Some(result) = entry.all("result").find(|result| result.split(' ').next() != Some("0")) {
            return Err(bad_source(
                &entry.place,
                format!("the search ended with `{result}`, so entries are missing"),
            ));
        }
        is_complete = entry.first("result").is_some();
        match entry.first("dn") {
            Some(dn) => directory.add(&entry, dn, output)?,
            None if is_complete || entry.values.is_empty() => {}
            None => {
                return Err(bad_source(
                    &entry.place,
                    "these lines belong to no `dn`; is there a blank line too many?",
                ));
            }
        }
    }
    if entries.expects_result && !is_complete {
        return Err(bad_source(
            file,
            "the result of the search is missing from its end; is the file cut short?",
        ));
    }
    for (group, member) in std::mem::take(&mut directory.memberships) {
        if let Some((group, member)) =
            directory.resolve(&group, output).zip(directory.resolve(&member, output))
        {
            directory.groups.entry(group).or_default().insert(member);
        }
    }
    directory.groups.into_iter().try_for_each(|(group, members)| match group {
        Principal::Group(name) => output.add(Record::group(name, members), file),
        _ => Ok(()),
    })
}
