//! One input: a file, a pipe, a member of an archive or a sheet of a workbook.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::bytes::{Bytes, as_text, peek_magic, refuse_known_binary};
use super::compression::{Allowance, decompress};
use super::progress::{Counted, Progress};
use crate::base::{InputError, InputErrorKind};

/// Something to read.
#[derive(Clone)]
pub(crate) struct InputFile {
    /// The name to use in messages. A member's is its archive's, a slash and its own.
    pub name: String,
    /// The path as the user gave it.
    pub given_as: PathBuf,
    /// Its name within its archive or workbook, if it is in one.
    pub member: Option<String>,
    /// `None` for a pipe, which can be read only once.
    pub size: Option<u64>,
    /// How far its bytes may expand, if they are compressed.
    pub allowance: Allowance,
    open: Arc<dyn Fn() -> Result<Bytes, InputError> + Send + Sync>,
}

impl InputFile {
    /// Looks the path up, but does not open it. `-` is standard input.
    pub(crate) fn new(path: &Path) -> Result<InputFile, InputError> {
        let mut file = InputFile {
            name: "standard input".into(),
            given_as: path.to_owned(),
            member: None,
            size: None,
            allowance: Allowance::default(),
            open: Arc::new(|| Ok(Box::new(io::stdin()))),
        };
        if path == Path::new("-") {
            return Ok(file);
        }
        file.name = path.display().to_string();
        let metadata =
            fs::metadata(path).map_err(|cause| InputError::io(cause).in_file(&file.name))?;
        if metadata.is_dir() {
            let cause = "this is a folder; name the files in it";
            return Err(InputError::new(InputErrorKind::WrongFile, cause).in_file(&file.name));
        }
        file.size = metadata.is_file().then_some(metadata.len());
        let path = path.to_owned();
        file.open = Arc::new(move || Ok(Box::new(File::open(&path).map_err(InputError::io)?)));
        Ok(file)
    }

    /// Stands for a data frame of about this size.
    pub(crate) fn without_bytes(name: &Path, size: u64) -> InputFile {
        InputFile {
            name: name.display().to_string(),
            given_as: name.to_owned(),
            member: None,
            size: Some(size),
            allowance: Allowance::default(),
            open: Arc::new(|| Ok(Box::new(io::empty()))),
        }
    }

    /// A part of this archive or workbook, whose bytes `open` gives.
    pub(super) fn part(
        &self,
        name: &str,
        size: u64,
        open: impl Fn() -> Result<Bytes, InputError> + Send + Sync + 'static,
    ) -> InputFile {
        InputFile {
            name: format!("{}/{name}", self.name),
            given_as: self.given_as.clone(),
            member: Some(self.member.as_ref().map_or(name.into(), |own| format!("{own}/{name}"))),
            size: Some(size),
            allowance: self.allowance,
            open: Arc::new(open),
        }
    }

    /// The same pipe, after its first bytes have been looked at.
    pub(super) fn with_opened_pipe(self, bytes: Bytes) -> InputFile {
        let bytes = Mutex::new(Some(bytes));
        let open = move || {
            let once = || InputError::new(InputErrorKind::WrongFile, "it can be read only once");
            bytes.lock().ok().and_then(|mut bytes| bytes.take()).ok_or_else(once)
        };
        InputFile { open: Arc::new(open), ..self }
    }

    /// The path, if this is a whole file on disk.
    pub(crate) fn path(&self) -> Option<&Path> {
        (self.member.is_none() && self.size.is_some()).then_some(&self.given_as)
    }

    /// The last part of its own name, and then that of the path which the user gave.
    pub(crate) fn file_names(&self) -> impl Iterator<Item = &str> {
        let own = self.member.as_deref().and_then(|member| member.rsplit('/').next());
        own.into_iter().chain(self.given_as.file_name().and_then(|name| name.to_str()))
    }

    /// Whether a flag that names `file` means this one.
    pub(crate) fn is_called(&self, file: &str) -> bool {
        let is_same_file = || {
            let canonical = |path: &Path| path.canonicalize().ok();
            canonical(file.as_ref()).is_some_and(|path| canonical(&self.given_as) == Some(path))
        };
        self.name == file
            || self.given_as == Path::new(file)
            || self.member.as_deref() == Some(file)
            || self.file_names().any(|name| name == file)
            || is_same_file()
    }

    /// The bytes as they are stored, which may be compressed.
    pub(crate) fn open(&self, progress: &Arc<Progress>) -> Result<Bytes, InputError> {
        Ok(Box::new(Counted((self.open)()?, progress.clone())))
    }

    /// The file as decompressed text. This pass counts in no [`Progress`].
    pub(crate) fn open_text(&self) -> Result<Bytes, InputError> {
        let (magic, stored) = peek_magic((self.open)()?)?;
        refuse_known_binary(&magic)?;
        as_text(decompress(&magic, stored, self.allowance)?)
    }
}
