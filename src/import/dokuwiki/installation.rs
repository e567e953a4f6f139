//! Where an installation keeps its settings, its plug-ins and its data.

use std::path::{Path, PathBuf};

use super::config::{Config, needs_running};
use super::php::{self, Statement, Token};
use crate::error::{AtPath, Place, Result, bad_source};

/// The settings that the official container image keeps apart from the administrator's.
const IMAGE_SETTINGS: &str = "conf.core";

/// The events by which a plug-in can open or hide any page.
const OVERRIDES: [&str; 2] = ["AUTH_ACL_CHECK", "PAGEUTILS_ID_HIDEPAGE"];

pub(super) struct Installation {
    pub root: PathBuf,
    pub settings: PathBuf,
    pub conf: Config,
}

fn defined(statement: &Statement, constant: &str, root: &Path) -> Option<PathBuf> {
    let tokens = &statement.tokens;
    let is_start = |start: &[Token]| start[0].is_word("define") && start[2] == Token::Text(constant.into());
    let value = tokens[tokens.windows(4).position(is_start)? + 4..]
        .split(|token| *token == Token::Mark(')'))
        .next()?;
    Some(root.join(php::value(value, &[("__DIR__", root.join("inc").to_str()?)])?))
}

/// `inc/preload.php` can move anything anywhere. Only what Debian and the official image do with it is followed.
fn settings_folder(root: &Path) -> Result<PathBuf> {
    let preload = php::statements(&root.join("inc/preload.php"))?;
    let Some(Statement { place, .. }) = preload.first() else { return Ok(root.join("conf")) };
    let of_debian = preload.iter().find_map(|statement| defined(statement, "DOKU_MAIN_CONF", root));
    let plain = match (of_debian, &preload[..]) {
        (Some(folder), _) => {
            (!folder.join("farm").exists() && !folder.join("preload.php").exists()).then_some(folder)
        }
        _ if root.join(IMAGE_SETTINGS).is_dir() => {
            (!root.join("lib/plugins/farmer").exists()).then(|| root.join("conf"))
        }
        (None, [only]) => defined(only, "DOKU_CONF", root).filter(|_| only.tokens[0].is_word("define")),
        _ => None,
    };
    plain.ok_or_else(|| needs_running(place, "where the wiki's settings lie"))
}

impl Installation {
    pub fn find(root: PathBuf) -> Result<Self> {
        let (settings, image) = (settings_folder(&root)?, root.join(IMAGE_SETTINGS));
        let files = [
            image.join("dokuwiki.php"),
            settings.join("dokuwiki.php"),
            image.join("docker.php"),
            settings.join("local.php"),
            image.join("docker.protected.php"),
            settings.join("local.protected.php"),
        ];
        let (conf, place) =
            (Config::read("$conf", &files, &root)?, Place::new(settings.display().to_string(), 0));
        // Without them `useacl` would seem to be off, which opens every page.
        if !conf.has("savedir") || !conf.has("useacl") {
            return Err(bad_source(&place, "DokuWiki's settings, dokuwiki.php, are not here"));
        }
        let mut own = php::statements(&settings.join("local.php"))?;
        own.extend(php::statements(&settings.join("local.protected.php"))?);
        if own.is_empty() {
            return Err(bad_source(
                &place,
                "there is no local.php, or it is empty, so the wiki is not set up or its settings are lost",
            ));
        }
        Ok(Self { root, settings, conf })
    }

    /// `setting` may move it from its `usual` place in `savedir`.
    pub fn data(&self, setting: &str, usual: &str) -> Result<PathBuf> {
        Ok(match self.conf.get(setting)? {
            "" => self.root.join(self.conf.get("savedir")?.trim_start_matches("./")).join(usual),
            own => self.root.join(own),
        })
    }

    /// The first enabled plug-in whose code names one of the [`OVERRIDES`].
    pub fn overriding_plugin(&self) -> Result<Option<PathBuf>> {
        let lists = ["plugins.php", "plugins.local.php", "plugins.required.php", "plugins.protected.php"];
        let switches = Config::read("$plugins", &lists.map(|list| self.settings.join(list)), &self.root)?;
        for plugin in children(&self.root.join("lib/plugins"))? {
            let name = plugin.file_name().unwrap_or_default().to_string_lossy();
            if name == "veilsearch" || (switches.has(&name) && switches.is_on(&name) == Ok(false)) {
                continue;
            }
            for file in children(&plugin.join("action"))?.into_iter().chain([plugin.join("action.php")]) {
                let code = if file.is_file() { std::fs::read(&file).at_path(&file)? } else { continue };
                if OVERRIDES.iter().any(|event| memchr::memmem::find(&code, event.as_bytes()).is_some()) {
                    return Ok(Some(file));
                }
            }
        }
        Ok(None)
    }
}

fn children(folder: &Path) -> Result<Vec<PathBuf>> {
    let children = folder.is_dir().then(|| folder.read_dir()).transpose().at_path(folder)?;
    children.into_iter().flatten().map(|child| Ok(child.at_path(folder)?.path())).collect()
}
