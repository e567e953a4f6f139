//! The rules, the users, and the settings that bear on them, as one record.

use std::collections::BTreeMap;
use std::path::Path;

use super::config::needs_running;
use super::installation::Installation;
use super::php::{self, Token};
use crate::error::{AtPath, Place, Result, bad_source};
use crate::import::output::Output;
use crate::limits::valid_name;
use crate::model::dokuwiki::trimmed;
use crate::record::{DokuwikiAccess, NameMatching};

fn text_of(file: &Path) -> Result<Option<String>> {
    Ok(super::read_if_there(file).at_path(file)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
}

/// A line is `login:hash:name:mail:groups`. A backslash escapes a colon, a `#` or itself.
fn user_and_groups(line: &str) -> Option<(String, Vec<String>)> {
    let (mut cells, mut chars) = (vec![String::new()], trimmed(line).chars().peekable());
    while let Some(c) = chars.next().filter(|c| *c != '#') {
        match chars.next_if(|next| c == '\\' && ":#\\".contains(*next)) {
            None if c == ':' && cells.len() < 5 => cells.push(String::new()),
            escaped => cells.last_mut()?.push(escaped.unwrap_or(c)),
        }
    }
    let groups = cells.get(4).into_iter().flat_map(|groups| groups.trim_end().split(','));
    let groups = groups.filter(|group| !["", "0"].contains(group)).map(String::from).collect();
    (cells.len() > 1).then(|| (cells.swap_remove(0), groups))
}

impl Installation {
    /// One of the tables by which this very release makes ids.
    fn table(&self, name: &str) -> Result<Vec<Token>> {
        let file = self.root.join(format!("inc/Utf8/tables/{name}.php"));
        let table = php::statements(&file)?.pop().map(|statement| statement.tokens);
        let advice = "this is missing; DokuWiki's releases from 2020 on have it";
        table.ok_or_else(|| bad_source(&Place::new(file.display().to_string(), 0), advice))
    }

    fn replacements(&self, name: &str) -> Result<BTreeMap<String, String>> {
        let pair = |tokens: &[Token]| match tokens {
            [Token::Text(old), Token::Mark('='), Token::Mark('>'), Token::Text(new)] => {
                Some((old.clone(), new.clone()))
            }
            _ => None,
        };
        Ok(self.table(name)?.windows(4).filter_map(pair).collect())
    }

    fn add_users(&self, access: &mut DokuwikiAccess, output: &mut Output) -> Result<()> {
        let file = self.settings.join("users.auth.php");
        for (number, line) in (1..).zip(text_of(&file)?.unwrap_or_default().split('\n')) {
            let Some((user, groups)) = user_and_groups(line) else { continue };
            // Leaving a group out could lift a rule that shuts it out.
            let names = groups.iter().chain([&user]).try_for_each(|name| valid_name(name, "a name"));
            names.map_err(|error| error.at(&Place::new(file.display().to_string(), number)))?;
            access.users.insert(user, groups);
        }
        output.summary.taken.insert("users".into(), access.users.len() as u64);
        Ok(())
    }

    fn add_rules(&self, access: &mut DokuwikiAccess, output: &mut Output) -> Result<()> {
        let backend = self.conf.get("authtype")?;
        access.names = match backend {
            "authplain" => NameMatching::Cleaned,
            "authad" => NameMatching::ActiveDirectory,
            "authldap" => NameMatching::AnyCase,
            "authpdo" => NameMatching::Exact,
            _ => {
                let code = self.root.join("lib/plugins").join(backend).display().to_string();
                return Err(needs_running(&Place::new(code, 0), "how this back end compares names"));
            }
        };
        match access.names {
            NameMatching::Cleaned => self.add_users(access, output)?,
            _ => output.note(format!(
                "{backend} keeps the users, so give each viewer's groups when searching, or as LDIF or CSV"
            )),
        }
        access.superuser = self.conf.get("superuser")?.into();
        match text_of(&self.settings.join("acl.auth.php"))? {
            Some(rules) => access.acl = rules,
            None => output.note("there is no acl.auth.php, so only superusers see anything"),
        }
        Ok(())
    }

    pub fn access(&self, output: &mut Output) -> Result<DokuwikiAccess> {
        let conf = &self.conf;
        let tables = match conf.get("deaccent")? {
            "2" => &["romanization", "loweraccents"][..],
            "" | "0" => &[],
            _ => &["loweraccents"],
        };
        let character = |token| if let Token::Number(code) = token { char::from_u32(code) } else { None };
        let mut access = DokuwikiAccess {
            useacl: Some(conf.is_on("useacl")?),
            hidepages: conf.get("hidepages")?.into(),
            sepchar: conf.get("sepchar")?.chars().next(),
            useslash: conf.is_on("useslash")?,
            specials: self
                .table("specials")?
                .into_iter()
                .filter_map(character)
                .filter(|c| !c.is_ascii())
                .collect(),
            replacements: tables.iter().map(|name| self.replacements(name)).collect::<Result<_>>()?,
            ..DokuwikiAccess::default()
        };
        match access.useacl {
            Some(false) => output.note("`useacl` is off, so everyone may read every page"),
            _ => self.add_rules(&mut access, output)?,
        }
        Ok(access)
    }
}
