//! An installed DokuWiki: its pages, its media, and all that decides who may read them.

mod access;
mod config;
mod installation;
mod names;
mod php;

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use super::files::{Entry, Files};
use super::links::{BaseUrl, encoded};
use super::output::Output;
use crate::error::{AtPath, Place, Result, bad_source};
use crate::ledger::NO_SOURCE;
use crate::limits::{BODY_BYTES, NAME_BYTES};
use crate::model::dokuwiki::MEDIA_PREFIX;
use crate::record::{Doc, DokuwikiAccess, Format, Model, Timestamp};
use crate::tree::ROOT_ID;
use installation::Installation;

pub(super) const MODEL: Model = Model::Dokuwiki;

pub(super) fn is_installation(folder: &Path) -> bool {
    folder.join("doku.php").is_file() && folder.join("inc").is_dir()
}

/// Read as a plain folder, a wiki's pages would lose their rules.
pub(super) fn refuse_part(files: &Files, place: &Place) -> Result<()> {
    let marks = ["acl.auth.php", "doku.php", "_dokuwiki.changes"];
    let holds_mark = files.entries().keys().any(|path| marks.contains(&crate::tree::default_name(path)));
    let is_data =
        |folder: &Path| ["attic", "media", "meta", "pages"].iter().all(|name| folder.join(name).is_dir());
    if holds_mark || files.folder().is_some_and(|folder| folder.ancestors().any(is_data)) {
        let advice = "give the folder that holds doku.php, unpacked, so that its rules are read too";
        return Err(bad_source(place, format!("this holds a DokuWiki, or is a part of one; {advice}")));
    }
    Ok(())
}

fn read_if_there(file: &Path) -> io::Result<Option<Vec<u8>>> {
    match std::fs::read(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && !file.is_symlink() => Ok(None),
        read => read.map(Some),
    }
}

struct Reader<'a> {
    wiki: &'a Installation,
    access: &'a DokuwikiAccess,
    base: BaseUrl,
}

impl Reader<'_> {
    /// The files in `folder` that have this `ending` and an id, each with its path and that id.
    fn list(&self, folder: &Path, ending: &str, output: &mut Output) -> Result<(Files, Vec<[String; 2]>)> {
        let (files, fnencode, mut listed) =
            (Files::of_folder(folder)?, self.wiki.conf.get("fnencode")?, Vec::new());
        for (path, entry) in files.entries() {
            let id = path.strip_suffix(ending).and_then(|name| names::id_of(name, fnencode, self.access));
            match id.filter(|id| id.len() <= NAME_BYTES) {
                _ if matches!(entry, Entry::Link { .. }) => {
                    output.leave_out("links, which are not followed", path)
                }
                Some(id) => listed.push([path.clone(), id]),
                None => output.leave_out("templates, and other files that no id leads to", path),
            }
        }
        output.meter.expect(listed.iter().map(|[path, _]| files.size(path)).sum());
        Ok((files, listed))
    }

    /// `script` is what serves it, with the start of its query.
    fn document(&self, id: &str, script: &str, file: &Path) -> Result<Doc> {
        let modified = file.metadata().and_then(|about| about.modified()).at_path(file)?;
        let seconds =
            modified.duration_since(UNIX_EPOCH).ok().and_then(|age| i64::try_from(age.as_secs()).ok());
        let language =
            self.wiki.conf.get("lang").ok().filter(|tag| crate::limits::valid_name(tag, "").is_ok());
        Ok(Doc {
            modified: seconds.and_then(|seconds| Timestamp::from_millis(seconds.checked_mul(1000)?)),
            url: self.base.join(&[script, &encoded(id).replace("%3A", ":")].concat()),
            language: language.map(String::from),
            ..Doc::new(id, ROOT_ID)
        })
    }

    fn read_pages(&self, output: &mut Output) -> Result<()> {
        let folder = self.wiki.data("datadir", "pages")?;
        let (mut files, listed) = self.list(&folder, ".txt", output)?;
        for [path, id] in listed {
            let (file, place, mut bytes) = (folder.join(&path), files.place(&path), Vec::new());
            // Taken first, so that a page that is saved meanwhile seems out of date.
            let mut doc = self.document(&id, "doku.php?id=", &file)?.format(Format::Dokuwiki);
            files.open(&path)?.take(BODY_BYTES as u64 + 1).read_to_end(&mut bytes).at_path(&file)?;
            doc.body = output.text(&bytes, &place).map(String::from).unwrap_or_else(|_| {
                output.guess(
                    "pages with bytes that are not UTF-8 were read without those; see --encoding",
                    &id,
                );
                String::from_utf8_lossy(&bytes).into_owned()
            });
            if doc.body.len() > BODY_BYTES {
                output.leave_out("the text of pages past the limit on a body", &id);
                doc.body.clear();
            }
            output.meter.advance(files.size(&path));
            output.add(doc, &place)?;
        }
        Ok(())
    }

    fn read_media(&self, output: &mut Output) -> Result<()> {
        let folder = self.wiki.data("mediadir", "media")?;
        let (mut files, listed) = self.list(&folder, "", output)?;
        for [path, name] in listed {
            let mut doc =
                self.document(&name, "lib/exe/fetch.php?media=", &folder.join(&path))?.kind("media");
            doc.id.insert_str(0, MEDIA_PREFIX);
            (doc.body, doc.format) =
                output.attachment(&mut files, &path, &name, &doc.id)?.unwrap_or_default();
            output.meter.advance(files.size(&path));
            output.add(doc, &files.place(&path))?;
        }
        Ok(())
    }
}

/// The index has one set of rules, and they would decide about the other wiki's pages too.
fn refuse_second_wiki(output: &Output, place: &Place) -> Result<()> {
    let ledger = &output.known.ledger;
    let owners = ledger.owners.iter().map(|(_, source)| *source).filter(|source| *source != NO_SOURCE);
    match owners.map(|source| ledger.names.text(source)).find(|name| *name != output.summary.name) {
        Some(other) => Err(bad_source(
            place,
            format!("an index holds one DokuWiki, and this has the pages of {other:?}"),
        )),
        None => Ok(()),
    }
}

pub(super) fn read(root: PathBuf, place: &Place, output: &mut Output) -> Result<()> {
    output.identify("DokuWiki".into());
    refuse_second_wiki(output, place)?;
    let wiki = Installation::find(root)?;
    let access = wiki.access(output)?;
    if let Some(code) = wiki.overriding_plugin()? {
        let cause = "this plug-in can open or hide any page, which the index cannot follow; disable it, or let the \
                     veilsearch plug-in fill the index and check each hit";
        return Err(bad_source(&Place::new(code.display().to_string(), 0), cause));
    }
    if !output.options.grant.is_empty() {
        output.note("--grant does not apply, as the wiki has rules of its own");
    }
    let [host, folder] =
        ["baseurl", "basedir"].map(|key| wiki.conf.get(key).unwrap_or_default().trim_end_matches('/'));
    let own_address = BaseUrl::parse(&[host, folder].concat()).unwrap_or_default();
    let reader = Reader { wiki: &wiki, access: &access, base: output.base_url(None)?.unwrap_or(own_address) };
    output.add(access.clone(), &Place::new(wiki.settings.display().to_string(), 0))?;
    reader.read_pages(output)?;
    reader.read_media(output)
}
