//! Telling what a source is from what it holds.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::decode::{Stream, buffered, decoded, peek};
use super::files::Files;
use super::output::{Meter, Output};
use super::records::Records;
use super::xml::Xml;
use super::{bad_source, confluence, macros};
use crate::error::{AtPath, Place, Result};
use crate::record::{Model, Record};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Records,
    Confluence,
    MacroPolicy,
}

enum Body {
    /// Already decoded.
    Stream(Stream<'static>),
    Files(Files),
}

/// A file, folder or stream of records or of another system's export, recognised by its content.
pub struct Source {
    label: String,
    format: Format,
    model: Option<Model>,
    body: Body,
    pub(super) meter: Meter,
}

fn format_of_text(head: &str) -> Option<Format> {
    let head = head.trim_start();
    let mut lines =
        head.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', '!']));
    let is_key =
        |key: &str| !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "-_.*".contains(c));
    if head.is_empty() || head.starts_with(['{', '[']) {
        Some(Format::Records)
    } else if head.starts_with('<') {
        head.contains("<hibernate-generic").then_some(Format::Confluence)
    } else {
        lines.next()?.split_once('=').filter(|(key, _)| is_key(key.trim())).map(|_| Format::MacroPolicy)
    }
}

impl Source {
    /// Looks at a file or folder. Nothing more is read until it is imported.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (label, about) = (path.display().to_string(), path.metadata().at_path(path)?);
        if about.is_dir() {
            return Self::of_files(Files::of_folder(path)?, label);
        }
        let open = || File::open(path).at_path(path);
        let mut magic = [0; 4];
        if about.is_file()
            && open()?.read_exact(&mut magic).is_ok()
            && matches!(&magic, b"PK\x03\x04" | b"PK\x05\x06")
        {
            return Self::of_files(Files::of_zip(open()?, label.clone())?, label);
        }
        let source = Self::from_reader(label, open()?)?;
        source.meter.expect(about.len());
        Ok(source)
    }

    /// Looks at the start of a stream, such as standard input. Errors will call it `name`.
    pub fn from_reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Result<Self> {
        let (label, meter) = (name.into(), Meter::default());
        let place = Place::new(label.as_str(), 0);
        let (head, stream) = decoded(Box::new(meter.watch(reader)))
            .and_then(peek)
            .map_err(|cause| bad_source(&place, cause))?;
        if head.starts_with(b"PK\x03\x04") {
            return Err(bad_source(&place, "a zip cannot be read from a stream; give its path"));
        }
        let format = format_of_text(&String::from_utf8_lossy(&head)).ok_or_else(|| unknown(&place))?;
        let model = match (format, Records::new(head.as_slice(), place).next_record()) {
            (Format::Records, Ok(Some((Record::Settings(settings), _)))) => settings.model,
            _ => format.model(),
        };
        Ok(Self { label, format, model, body: Body::Stream(stream), meter })
    }

    fn of_files(mut files: Files, label: String) -> Result<Self> {
        if !files.entries().contains_key(confluence::ENTITIES) {
            files.unwrap_folder();
        }
        if !files.entries().contains_key(confluence::ENTITIES) {
            return Err(unknown(&Place::new(label, 0)));
        }
        let format = Format::Confluence;
        Ok(Self { label, format, model: format.model(), body: Body::Files(files), meter: Meter::default() })
    }

    /// The model that the source is for, unless it suits any.
    pub fn model(&self) -> Option<Model> {
        self.model
    }

    pub(super) fn place(&self) -> Place {
        Place::new(self.label.as_str(), 0)
    }

    pub(super) fn read(self, output: &mut Output) -> Result<()> {
        let place = self.place();
        (output.summary.source, output.summary.format) = (self.label, self.format.name().into());
        match (self.format, self.body) {
            (Format::Records, Body::Stream(stream)) => {
                let mut records = Records::new(buffered(stream), place);
                while let Some((record, place)) = records.next_record()? {
                    output.add(record, &place)?;
                }
                Ok(())
            }
            (Format::MacroPolicy, Body::Stream(stream)) => macros::read(stream, &place, output),
            (Format::Confluence, Body::Stream(stream)) => {
                confluence::read_entities(Xml::of_decoded(stream, place), output)
            }
            (_, Body::Files(files)) => confluence::read_export(files, output),
        }
    }
}

fn unknown(place: &Place) -> crate::Error {
    bad_source(place, "this is not a known kind of source: records, a Confluence XML export or macro policy")
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Records => "records",
            Self::Confluence => "Confluence export",
            Self::MacroPolicy => "macro policy",
        }
    }

    fn model(self) -> Option<Model> {
        match self {
            Self::Records => None,
            Self::Confluence | Self::MacroPolicy => Some(Model::Confluence),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source")
            .field("name", &self.label)
            .field("format", &self.format.name())
            .finish_non_exhaustive()
    }
}
