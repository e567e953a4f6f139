//! Telling what a source is from what it holds.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::decode::{Stream, decoded, peek};
use super::files::Files;
use super::filevault::repoinit;
use super::groups::{csv, ldif};
use super::meter::Meter;
use super::output::Output;
use super::records::{Records, each_record};
use super::xml::Xml;
use super::{confluence, dokuwiki, filevault, folder, jahia, macros};
use crate::attachment::is_office_file;
use crate::error::{AtPath, Place, Result, bad_source};
use crate::record::{Model, Record};
use crate::tree::default_name;

const KNOWN: &str = "records, a Confluence or Jahia export, a FileVault package, a DokuWiki, a folder of Markdown, HTML or text, \
                     CSV with `group` and `member` columns, LDIF, a repoinit script, or macro policy";

enum OfStream {
    Records,
    Confluence,
    Jahia,
    Csv(csv::Layout),
    Ldif,
    MacroPolicy,
    Repoinit,
}

enum OfFiles {
    Confluence,
    Jahia,
    FileVault,
    Folder,
}

enum Body {
    /// Already decoded.
    Stream(OfStream, Stream<'static>),
    Files(OfFiles, Files),
    /// The folder of its program. Its settings say where the rest lies.
    Dokuwiki(PathBuf),
}

/// A file, folder or stream of records or of another system's export, recognised by its content.
pub struct Source {
    label: String,
    name: Option<String>,
    /// What a record file says that it is for.
    stated_model: Option<Model>,
    body: Body,
    pub(super) meter: Meter,
}

fn recognise_text(head: &[u8], label: &str) -> Option<OfStream> {
    let text = String::from_utf8_lossy(head);
    let text = text.trim_start();
    let first_line = text
        .split(['\n', '\r'])
        .find(|line| !line.trim().is_empty() && !line.starts_with(['#', '!', ' ']))
        .unwrap_or_default();
    let is_key =
        |key: &str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "-_.*".contains(c));
    Some(match csv::sniff(head) {
        _ if repoinit::is_named_as_config(default_name(label)) || repoinit::sniff(text) => OfStream::Repoinit,
        _ if text.is_empty() || text.starts_with(['{', '[']) => OfStream::Records,
        _ if text.starts_with('<') && text.contains("<hibernate-generic") => OfStream::Confluence,
        _ if text.starts_with('<') => return jahia::sniff(text).then_some(OfStream::Jahia),
        _ if ldif::sniff(first_line) || text.contains("# extended LDIF") => OfStream::Ldif,
        Some(layout) => OfStream::Csv(layout),
        None if first_line.split_once('=').is_some_and(|(key, _)| is_key(key.trim()) && key != "sep") => {
            OfStream::MacroPolicy
        }
        None if text.split(['\n', '\r']).all(|line| line.trim().is_empty() || line.starts_with('#')) => {
            OfStream::MacroPolicy
        }
        None => return None,
    })
}

fn recognise_export(files: &mut Files) -> Option<OfFiles> {
    let has = |name: &str| files.entries().contains_key(name);
    // An export that has lost its main file must not pass for a folder of open pages.
    if has(confluence::ENTITIES) || has(confluence::DESCRIPTOR) {
        Some(OfFiles::Confluence)
    } else if filevault::holds_package(files) {
        Some(OfFiles::FileVault)
    } else {
        jahia::holds_export(files).then_some(OfFiles::Jahia)
    }
}

impl Source {
    /// Looks at a file or folder. Nothing more is read until it is imported.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (label, about) = (path.display().to_string(), path.metadata().at_path(path)?);
        if dokuwiki::is_installation(path) {
            let body = Body::Dokuwiki(path.into());
            return Ok(Self { label, name: None, stated_model: None, body, meter: Meter::default() });
        }
        if about.is_dir() {
            return Self::of_files(Files::of_folder(path)?, label);
        }
        let open = || File::open(path).at_path(path);
        let mut magic = [0; 4];
        if about.is_file()
            && open()?.read_exact(&mut magic).is_ok()
            && matches!(&magic, b"PK\x03\x04" | b"PK\x05\x06")
        {
            let mut files = Files::of_zip(open()?, label.clone())?;
            if recognise_export(&mut files).is_none() {
                files.unwrap_folder();
            }
            return Self::of_files(files, label);
        }
        let source = Self::from_reader(label, open()?)?;
        source.meter.expect(about.len());
        Ok(source)
    }

    /// Looks at the start of a stream, such as standard input. Errors will call it `label`.
    pub fn from_reader(label: impl Into<String>, reader: impl Read + Send + 'static) -> Result<Self> {
        let (label, meter) = (label.into(), Meter::default());
        let place = Place::new(label.as_str(), 0);
        let (head, stream) = decoded(Box::new(meter.watch(reader)))
            .and_then(peek)
            .map_err(|cause| bad_source(&place, cause))?;
        if head.starts_with(b"PK\x03\x04") {
            return Err(bad_source(&place, "a zip cannot be read from a stream; give its path"));
        }
        let format = recognise_text(&head, &label)
            .ok_or_else(|| bad_source(&place, format!("this is not a known kind of source: {KNOWN}")))?;
        let stated_model = match Records::new(head.as_slice(), place).next_record() {
            Ok(Some((Record::Settings(settings), _))) => settings.model,
            _ => None,
        };
        Ok(Self { label, name: None, stated_model, body: Body::Stream(format, stream), meter })
    }

    fn of_files(mut files: Files, label: String) -> Result<Self> {
        let marks = [
            confluence::ENTITIES,
            "META-INF/vault/filter.xml",
            "repository.xml",
            ".content.xml",
            "_rep_policy.xml",
            "_rep_cugPolicy.xml",
        ];
        confluence::refuse_csv_export(&files, &Place::new(label.as_str(), 0))?;
        let format = recognise_export(&mut files);
        if format.is_none() {
            dokuwiki::refuse_part(&files, &Place::new(label.as_str(), 0))?;
        }
        // Read as a plain folder, an export's attachments would lose their restrictions.
        let inner = files
            .entries()
            .keys()
            .find(|path| marks.iter().any(|mark| format!("/{path}").ends_with(&format!("/{mark}"))));
        if let Some(inner) = inner.filter(|_| format.is_none()) {
            return Err(bad_source(
                &files.place(inner),
                "this belongs to an export; give each export's own folder as a source (for FileVault, the one that holds jcr_root)",
            ));
        }
        if format.is_none()
            && !files.entries().is_empty()
            && !files.entries().keys().any(|path| folder::is_page(path) || is_office_file(path))
        {
            return Err(bad_source(
                &Place::new(label, 0),
                format!("this is not a known kind of source: {KNOWN}"),
            ));
        }
        Ok(Self {
            label,
            name: None,
            stated_model: None,
            body: Body::Files(format.unwrap_or(OfFiles::Folder), files),
            meter: Meter::default(),
        })
    }

    /// Sets the name by which a sync knows the source from one run to the next. By default it is
    /// what the source calls itself, such as a space's key, or else the last part of its path.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    fn format(&self) -> (&'static str, Option<Model>) {
        match &self.body {
            Body::Stream(OfStream::Records, _) => ("records", self.stated_model),
            Body::Stream(OfStream::Csv(_), _) => ("CSV of groups", None),
            Body::Stream(OfStream::Ldif, _) => ("LDIF", None),
            Body::Stream(OfStream::MacroPolicy, _) => ("macro policy", Some(confluence::MODEL)),
            Body::Stream(OfStream::Confluence, _) | Body::Files(OfFiles::Confluence, _) => {
                ("Confluence export", Some(confluence::MODEL))
            }
            Body::Stream(OfStream::Jahia, _) | Body::Files(OfFiles::Jahia, _) => {
                ("Jahia export", Some(jahia::MODEL))
            }
            Body::Stream(OfStream::Repoinit, _) => ("repoinit script", Some(filevault::MODEL)),
            Body::Files(OfFiles::FileVault, _) => ("FileVault package", Some(filevault::MODEL)),
            Body::Files(OfFiles::Folder, _) => ("folder", Some(folder::MODEL)),
            Body::Dokuwiki(_) => ("DokuWiki", Some(dokuwiki::MODEL)),
        }
    }

    /// The model that the source is for, unless it suits any.
    pub fn model(&self) -> Option<Model> {
        self.format().1
    }

    pub(super) fn is_records(&self) -> bool {
        matches!(self.body, Body::Stream(OfStream::Records, _))
    }

    pub(super) fn place(&self) -> Place {
        Place::new(self.label.as_str(), 0)
    }

    pub(super) fn read(self, output: &mut Output) -> Result<()> {
        let place = self.place();
        output.summary.format = self.format().0.into();
        output.summary.name = match &self.body {
            Body::Files(_, files) => files.name().into(),
            Body::Stream(..) | Body::Dokuwiki(_) => Path::new(&self.label)
                .file_name()
                .map_or(self.label.clone(), |name| name.to_string_lossy().into()),
        };
        (output.summary.source, output.given_name) = (self.label, self.name);
        output.identify(output.summary.name.clone());
        match self.body {
            Body::Stream(OfStream::Records, stream) => {
                each_record(stream, &place, |record, place| output.add(record, &place))
            }
            Body::Stream(OfStream::Confluence, stream) => {
                confluence::read_entities(Xml::of_decoded(stream, place), output)
            }
            Body::Stream(OfStream::Jahia, stream) => jahia::read_file(stream, &place, output),
            Body::Stream(OfStream::Csv(layout), stream) => csv::read(stream, layout, &place, output),
            Body::Stream(OfStream::Ldif, stream) => ldif::read(stream, &place, output),
            Body::Stream(OfStream::MacroPolicy, stream) => macros::read(stream, &place, output),
            Body::Stream(OfStream::Repoinit, stream) => filevault::read_script(stream, &place, output),
            Body::Files(OfFiles::Confluence, files) => confluence::read_export(files, output),
            Body::Files(OfFiles::Jahia, files) => jahia::read_export(files, output),
            Body::Files(OfFiles::FileVault, files) => filevault::read(files, output),
            Body::Files(OfFiles::Folder, files) => folder::read(files, output),
            Body::Dokuwiki(root) => dokuwiki::read(root, &place, output),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("label", &self.label)
            .field("format", &self.format().0)
            .finish_non_exhaustive()
    }
}
