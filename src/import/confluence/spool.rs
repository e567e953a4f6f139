use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::error::{AtPath, Result};

#[derive(Clone, Copy)]
pub(super) struct Spooled {
    start: u64,
    pub bytes: usize,
}

/// Texts set aside in a nameless file, so that memory does not grow with them.
pub(super) struct Spool {
    file: BufWriter<File>,
    folder: PathBuf,
    end: u64,
}

impl Spool {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            file: BufWriter::new(tempfile::tempfile_in(folder).at_path(folder)?),
            folder: folder.into(),
            end: 0,
        })
    }

    /// Not to be called after `take`.
    pub fn put(&mut self, text: &str) -> Result<Spooled> {
        self.file.write_all(text.as_bytes()).at_path(&self.folder)?;
        let spooled = Spooled { start: self.end, bytes: text.len() };
        self.end += text.len() as u64;
        Ok(spooled)
    }

    pub fn take(&mut self, Spooled { start, bytes }: Spooled) -> Result<String> {
        let mut text = String::with_capacity(bytes);
        self.file.seek(SeekFrom::Start(start)).at_path(&self.folder)?;
        self.file.get_ref().take(bytes as u64).read_to_string(&mut text).at_path(&self.folder)?;
        Ok(text)
    }
}
