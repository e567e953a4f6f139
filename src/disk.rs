//! Files and folders that only their owner can read, and making their names durable.

use std::fs::{DirBuilder, File, OpenOptions};
use std::path::Path;

use crate::error::{AtPath, Result};

pub(crate) fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

pub(crate) fn create_private_folder(path: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).at_path(path)
}

/// Windows cannot sync a folder, and makes a name durable with its file.
pub(crate) fn sync_folder(path: &Path) -> Result<()> {
    if cfg!(unix) { File::open(path).and_then(|folder| folder.sync_all()).at_path(path) } else { Ok(()) }
}

/// Tells a file from another that later takes its path, where the system can.
pub(crate) fn identity(path: &Path) -> Option<(u64, u64)> {
    #[cfg(unix)]
    let identity = |file: std::fs::Metadata| {
        use std::os::unix::fs::MetadataExt;
        (file.dev(), file.ino())
    };
    #[cfg(not(unix))]
    let identity = |_| (0, 0);
    path.metadata().ok().map(identity)
}
