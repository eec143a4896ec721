//! Atomic writes: a file is either complete or absent.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

/// A file that takes its name only on [`commit`](Self::commit). If it is dropped first, it is
/// deleted.
#[derive(Debug)]
pub struct AtomicFile {
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written to directly.
    temporary: Option<(TempPath, Listed)>,
    path: PathBuf,
}

/// The temporary files of this process.
fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An entry of [`unfinished`], which is removed when this is dropped.
#[derive(Debug)]
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        unfinished().retain(|path| *path != self.0);
    }
}

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| {
        let cause = error.to_string();
        let cause = cause.split(" at path ").next().unwrap_or(&cause);
        io::Error::new(error.kind(), format!("{}: cannot write it: {cause}", path.display()))
    }
}

impl AtomicFile {
    /// How the names of unfinished files start. A killed process may leave one.
    pub const PREFIX: &str = ".hotx-unfinished-";

    /// Starts the file. Errors name `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        // A link is followed, not replaced.
        let target = if path.is_symlink() {
            path.canonicalize().unwrap_or(path.into())
        } else {
            path.into()
        };
        if path.exists() && !target.is_file() {
            let writer = BufWriter::new(File::create(path).map_err(naming(path))?);
            return Ok(Self { writer, temporary: None, path: path.into() });
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut unfinished = unfinished();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(Self::PREFIX)
            .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))
            .map_err(naming(path))?
            .into_parts();
        unfinished.push(temporary.to_path_buf());
        let listed = Listed(temporary.to_path_buf());
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary: Some((temporary, listed)),
            path: target,
        })
    }

    /// Removes every unfinished file, and lets no other start until `exit` has ended the process.
    pub fn remove_all_then(exit: impl FnOnce()) {
        let unfinished = unfinished();
        unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
        exit();
    }

    /// Gives the finished file its name.
    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Some((temporary, _listed)) = self.temporary else { return Ok(()) };
        self.writer.get_ref().sync_data().map_err(naming(&self.path))?;
        temporary.persist(&self.path).map_err(|failed| naming(&self.path)(failed.error))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(naming(&self.path))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(naming(&self.path))
    }
}

/// Writes a file atomically.
pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(contents.as_ref())?;
    file.commit()
}
