//! The entries of one PHP array, such as `$conf`, as a row of files sets them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::php::{self, Statement, Token};
use crate::error::{Error, Place, Result, bad_source};

/// After any of these, what looks like a plain assignment may not be run, or may not be the last word.
const DETOURS: [&str; 14] = [
    "$GLOBALS",
    "extract",
    "include",
    "include_once",
    "require",
    "require_once",
    "eval",
    "return",
    "goto",
    "endif",
    "endfor",
    "endforeach",
    "endswitch",
    "endwhile",
];

pub(super) fn needs_running(place: &Place, what: &str) -> Error {
    let advice = "let the DokuWiki plug-in fill the index, since it can ask the wiki";
    bad_source(place, format!("{what} cannot be told without running this; {advice}"))
}

/// Each value, or else the place at which it is worked out.
pub(super) struct Config(BTreeMap<String, Result<String, Place>>);

impl Config {
    pub fn read(variable: &str, files: &[PathBuf], root: &Path) -> Result<Self> {
        let mut config = Self(BTreeMap::new());
        for file in files {
            let [root, folder] =
                [root, file.parent().unwrap_or(root)].map(|path| format!("{}/", path.display()));
            let constants = [("DOKU_INC", &*root), ("__DIR__", folder.trim_end_matches('/'))];
            php::statements(file)?
                .iter()
                .try_for_each(|statement| config.take(variable, statement, &constants))?;
        }
        Ok(config)
    }

    fn take(
        &mut self,
        variable: &str,
        Statement { place, tokens }: &Statement,
        constants: &[(&str, &str)],
    ) -> Result<()> {
        use Token::{Mark, Text};

        if let [own, Mark('['), Text(key), Mark(']'), Mark('='), value @ ..] = &tokens[..]
            && own.is_word(variable)
            && let Some(value) = php::value(value, constants)
        {
            self.0.insert(key.clone(), Ok(value));
            return Ok(());
        }
        // Older releases end the file so, and that file is read next anyway.
        let is_usual = |token: &Token| matches!(token, Text(name) if name == "local.protected.php");
        let has_detour = tokens.iter().any(|token| DETOURS.iter().any(|word| token.is_word(word)));
        if has_detour && !tokens.iter().any(is_usual) {
            return Err(needs_running(place, "the settings"));
        }
        for at in (0..tokens.len()).filter(|at| tokens[*at].is_word(variable)) {
            let [Mark('['), Text(key), Mark(']'), ..] = &tokens[at + 1..] else {
                return Err(needs_running(place, "the settings"));
            };
            self.0.insert(key.clone(), Err(place.clone()));
        }
        Ok(())
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// Empty if it is not set.
    pub fn get(&self, key: &str) -> Result<&str> {
        let value = self.0.get(key).map_or(Ok(""), Result::as_deref);
        value.map_err(|place| needs_running(place, &format!("the setting `{key}`")))
    }

    pub fn is_on(&self, key: &str) -> Result<bool> {
        Ok(!["", "0"].contains(&self.get(key)?))
    }
}
