//! Saving an export, so that a file appears whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use futures_util::TryStreamExt;
use prony_exchange::export::Export;

use super::signals;

pub async fn save(export: Export, path: &Path) -> anyhow::Result<()> {
    let unwritable = |error| anyhow!("cannot write {}: {error}", path.display());
    let mut destination = Destination::open(path).map_err(unwritable)?;
    let mut pieces = export.pieces;
    let is_draft = matches!(destination, Destination::Draft(..));
    // A draft is removed when it is dropped, which a signal would otherwise not wait for.
    let mut signal = Box::pin(async {
        if is_draft {
            io::Result::Ok(signals::catch()?.await)
        } else {
            std::future::pending().await
        }
    });
    loop {
        let piece = tokio::select! {
            biased;
            cause = &mut signal => bail!("ended by {}; nothing was written", cause?),
            piece = pieces.try_next() => piece?,
        };
        match piece {
            Some(piece) => destination.writer().write_all(&piece).map_err(unwritable)?,
            None => return destination.keep().map_err(unwritable),
        }
    }
}

enum Destination {
    /// Takes the name of the output only when it is whole.
    Draft(tempfile::NamedTempFile, PathBuf),
    /// A pipe or a device such as /dev/stdout, which must not be replaced.
    Special(File),
}

impl Destination {
    fn open(path: &Path) -> io::Result<Self> {
        let is_stream = ["/dev/stdout", "/dev/fd", "/proc"].iter().any(|of| path.starts_with(of));
        if is_stream || path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return File::options().append(true).open(path).map(Self::Special);
        }
        // A link stays, and the file that it names is replaced.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        // Made like any other file, so that it has the usual permissions.
        let create = |draft: &Path| File::create_new(draft);
        let folder = path.parent().unwrap_or(&path);
        let draft = tempfile::Builder::new().prefix(".prony-").make_in(folder, create)?;
        Ok(Self::Draft(draft, path))
    }

    fn writer(&mut self) -> &mut File {
        match self {
            Self::Draft(draft, _) => draft.as_file_mut(),
            Self::Special(file) => file,
        }
    }

    fn keep(self) -> io::Result<()> {
        match self {
            Self::Draft(draft, path) => {
                draft.persist(path).map(drop).map_err(|failed| failed.error)
            }
            Self::Special(_) => Ok(()),
        }
    }
}
