//! A folder of Markdown, HTML or text: a space, with a page for each sub-folder and each file.

mod front_matter;
mod stray;
mod title;

use std::collections::BTreeMap;

use super::bad_source;
use super::decode::read_whole;
use super::files::{Entry, Files};
use super::output::Output;
use crate::error::Result;
use crate::limits::{BODY_BYTES, ID_BYTES};
use crate::record::{self, Acl, Doc, Format, Principal};
use front_matter::{FrontMatter, Problem};

/// A file, read. Its list is `Err` with the reason if it cannot be known.
struct Page {
    doc: Option<Doc>,
    list: Result<Vec<record::Entry>, String>,
}

pub(super) fn is_page(path: &str) -> bool {
    Format::of_file(path.strip_suffix(".gz").unwrap_or(path)).is_some()
}

fn binds_its_folder(path: &str) -> bool {
    let stem = crate::tree::default_name(path).split('.').next().unwrap_or_default();
    ["index", "_index", "readme"].iter().any(|name| stem.eq_ignore_ascii_case(name))
}

fn read_page(files: &mut Files, path: &str, output: &mut Output) -> Result<Page> {
    let (place, name) = (files.place(path), path.strip_suffix(".gz").unwrap_or(path));
    output.meter.advance(files.size(path));
    let is_link =
        files.entries().get(path).is_some_and(|entry| matches!(entry, Entry::Link { leads_out: false, .. }));
    let Some(bytes) = (if is_link { None } else { read_whole(files.open(path)?, BODY_BYTES, &place)? })
    else {
        output.leave_out(
            if is_link {
                "links, which could carry a page out of its restriction"
            } else {
                "files past the limit on a body"
            },
            path,
        );
        return Ok(Page { doc: None, list: Err("it was not read".into()) });
    };
    let (text, is_guessed) = output.text_or_guess(&bytes, path);
    let (matter, body) = front_matter::split(&text);
    let (FrontMatter { title, labels, modified, entries }, list) = match matter {
        Ok(matter)
            if is_guessed && matter.entries.iter().any(|entry| !entry.principal.to_string().is_ascii()) =>
        {
            (matter, Err("it names someone in an unknown encoding".into()))
        }
        Ok(matter) => (matter, Ok(())),
        Err(Problem::Unclear(reason)) => (FrontMatter::default(), Err(reason)),
        Err(Problem::Refused(reason)) => return Err(bad_source(&place.at_line(1), reason)),
    };
    let format = Format::of_file(name).unwrap_or_default();
    let stem = crate::tree::default_name(name).rsplit_once('.').map_or(name, |(stem, _)| stem);
    let title = title.or_else(|| title::of(body, format)).unwrap_or_else(|| stem.into());
    let doc = Doc { title, labels, modified, format, body: body.replace("\r\n", "\n"), ..Doc::default() }
        .kind("page");
    Ok(Page { doc: Some(doc), list: list.map(|()| entries) })
}

/// The files to index, by the folder that holds them. Every folder above one is there too.
fn pages_by_folder(files: &Files, output: &mut Output) -> Result<BTreeMap<String, Vec<String>>> {
    let mut folders = BTreeMap::from([(String::new(), Vec::new())]);
    for (path, entry) in
        files.entries().iter().filter(|(path, _)| !path.split('/').any(|name| name.starts_with('.')))
    {
        let is_wanted = is_page(path) || matches!(entry, Entry::Link { is_folder: true, .. });
        match entry {
            Entry::Link { leads_out: true, .. } if is_wanted => {
                return Err(bad_source(&files.place(path), "this link leads out of the source"));
            }
            _ if !is_page(path) => output.leave_out("files that are not Markdown, HTML or text", path),
            _ if path.contains(char::is_control) || path.len() > ID_BYTES / 2 => {
                output.leave_out("files whose path cannot be an id", path)
            }
            _ => {
                output.meter.expect(files.size(path));
                path.match_indices('/')
                    .for_each(|(end, _)| _ = folders.entry(path[..end].into()).or_default());
                folders
                    .entry(path.rsplit_once('/').map_or("", |(folder, _)| folder).into())
                    .or_default()
                    .push(path.clone());
            }
        }
    }
    Ok(folders)
}

fn give_list(
    id: &str,
    list: Result<Vec<record::Entry>, String>,
    place: &crate::Place,
    output: &mut Output,
) -> Result<()> {
    let entries = list.unwrap_or_else(|reason| {
        output.hide("pages whose front matter is in doubt", &format!("{id}: {reason}"));
        vec![record::Entry::allow(Principal::Nobody, ["view"])]
    });
    if entries.is_empty() { Ok(()) } else { output.add(Acl::new(id, entries), place) }
}

pub(super) fn read(mut files: Files, output: &mut Output) -> Result<()> {
    let (space, top) = (files.name().to_owned(), files.place(""));
    output.identify(format!("folder {space}"));
    let grant = output.options.grant.clone();
    if grant.is_empty() {
        output.note("no one can see this folder's pages; --grant says who may");
    }
    output.open_unlisted_application(&grant, &top);
    output.add(Doc::space(&space).title(&space), &top)?;
    output.add(
        Acl::new(&space, grant.into_iter().map(|reader| record::Entry::allow(reader, ["view"]))),
        &top,
    )?;

    let id_of = |path: &str| format!("{space}/{path}");
    // A space cannot be restricted, so a front page that is becomes the parent of all others.
    let mut top_parent = space.clone();
    for (folder, paths) in pages_by_folder(&files, output)? {
        let (binding, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| binds_its_folder(path));
        let mut binding = binding
            .into_iter()
            .map(|path| Ok((read_page(&mut files, &path, output)?, path)))
            .collect::<Result<Vec<_>>>()?;
        binding.sort_by_key(|(page, _)| page.list.as_ref().is_ok_and(Vec::is_empty));
        if let [(first, path), (second, other), ..] = binding.as_slice()
            && second
                .list
                .as_ref()
                .is_ok_and(|list| !list.is_empty() && first.list.as_ref().is_ok_and(|first| first != list))
        {
            return Err(bad_source(
                &files.place(other),
                format!("it and {path} restrict their folder differently"),
            ));
        }
        let list = binding.iter().map(|(page, _)| page.list.clone()).find(Result::is_err);
        let list =
            list.or_else(|| binding.first().map(|(page, _)| page.list.clone())).unwrap_or(Ok(Vec::new()));
        let mut parent = top_parent.clone();
        if !folder.is_empty() {
            let (above, place) =
                (folder.rsplit_once('/').map_or(parent, |(above, _)| id_of(above)), files.place(&folder));
            parent = id_of(&folder);
            output.add(Doc::page(&parent, above).title(crate::tree::default_name(&folder)), &place)?;
            give_list(&parent, list, &place, output)?;
        } else if !list.as_ref().is_ok_and(Vec::is_empty) {
            let (Page { doc, .. }, path) = binding.remove(0);
            (top_parent, parent) = (id_of(&path), id_of(&path));
            output.add(
                Doc { id: id_of(&path), parent: space.clone(), ..doc.unwrap_or_default() }.kind("page"),
                &files.place(&path),
            )?;
            give_list(&parent, list, &files.place(&path), output)?;
        }
        let mut binding = binding.into_iter();
        let mut others = others.into_iter();
        while let Some((page, path)) = match binding.next() {
            None => others
                .next()
                .map(|path| read_page(&mut files, &path, output).map(|page| (page, path)))
                .transpose()?,
            read => read,
        } {
            if let Some(doc) = page.doc {
                output.add(Doc { id: id_of(&path), parent: parent.clone(), ..doc }, &files.place(&path))?;
                give_list(&id_of(&path), page.list, &files.place(&path), output)?;
            }
        }
    }
    Ok(())
}
