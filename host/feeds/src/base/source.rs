//! Turns a path or standard input into plain bytes: counted, decompressed and, for text, converted
//! from UTF-16.

use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use jiff::civil::Date;

use super::error::DecompressionError;
use super::{InputError, InputErrorKind, cell};

const MAX_TEXT_BYTES: u64 = 1 << 20;

pub(crate) type Bytes = Box<dyn Read + Send>;

/// How much of the input has been read. Another thread may watch it.
#[derive(Debug, Default)]
pub struct Progress {
    read_bytes: AtomicU64,
    total_bytes: AtomicU64,
    has_pipe: AtomicBool,
}

impl Progress {
    /// Bytes read so far, as stored: before decompression.
    pub fn read_bytes(&self) -> u64 {
        self.read_bytes.load(Relaxed)
    }

    /// Bytes to read in all, unless one input is a pipe.
    pub fn total_bytes(&self) -> Option<u64> {
        (!self.has_pipe.load(Relaxed)).then(|| self.total_bytes.load(Relaxed))
    }

    /// Counts one more pass over `file` in the total.
    pub(crate) fn add_to_total(&self, file: &InputFile) {
        self.total_bytes.fetch_add(file.size.unwrap_or(0), Relaxed);
        self.has_pipe.fetch_or(file.size.is_none(), Relaxed);
    }
}

/// Adds the bytes that pass through it to a [`Progress`].
struct Counted(Bytes, Arc<Progress>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.read_bytes.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// A decompressor and its name. Its errors say what they mean for the user.
struct Decompressed<R>(R, &'static str);

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| {
            io::Error::new(cause.kind(), DecompressionError { compression: self.1, cause })
        })
    }
}

/// What a format knows about where its bytes come from.
#[derive(Clone)]
pub(crate) struct Origin {
    /// The name to use in messages.
    pub name: String,
    /// The date of times that have none.
    pub date: Option<Date>,
    /// The file, if it can be read a second time.
    pub file: Option<InputFile>,
    /// Rows are wanted as they arrive, so a format must not wait for more than the next one.
    pub is_live: bool,
    /// A last row with no line end is an error, because it may have been cut off.
    pub needs_line_ends: bool,
}

/// A file or pipe that the user named.
#[derive(Clone, Debug)]
pub(crate) struct InputFile {
    /// `None` is standard input.
    path: Option<PathBuf>,
    /// The name to use in messages.
    pub name: String,
    /// `None` for a pipe, which can be read only once.
    pub size: Option<u64>,
}

impl InputFile {
    /// Looks the path up, but does not open it. `-` is standard input.
    pub(crate) fn new(path: &Path) -> Result<InputFile, InputError> {
        if path == Path::new("-") {
            return Ok(InputFile { path: None, name: "standard input".into(), size: None });
        }
        let name = path.display().to_string();
        let metadata = fs::metadata(path).map_err(|cause| InputError::io(cause).in_file(&name))?;
        if metadata.is_dir() {
            let cause = "this is a folder; name the files in it";
            return Err(InputError::new(InputErrorKind::WrongFile, cause).in_file(&name));
        }
        Ok(InputFile {
            path: Some(path.to_owned()),
            name,
            size: metadata.is_file().then_some(metadata.len()),
        })
    }

    /// The last part of the path.
    pub(crate) fn file_name(&self) -> Option<&str> {
        self.path.as_ref()?.file_name()?.to_str()
    }

    /// The bytes as they are stored, which may be compressed.
    pub(crate) fn open(&self, progress: &Arc<Progress>) -> Result<Bytes, InputError> {
        let stored: Bytes = match &self.path {
            Some(path) => Box::new(File::open(path).map_err(InputError::io)?),
            None => Box::new(io::stdin()),
        };
        Ok(Box::new(Counted(stored, progress.clone())))
    }

    /// The file as decompressed text. This pass counts in no [`Progress`].
    pub(crate) fn open_text(&self) -> Result<Bytes, InputError> {
        let (magic, stored) = peek_magic(self.open(&Arc::default())?)?;
        refuse_known_binary(&magic)?;
        as_text(decompress(&magic, stored)?)
    }
}

/// Decompresses `stored` if its magic number is that of gzip or zstd.
pub(crate) fn decompress(magic: &[u8], stored: Bytes) -> Result<Bytes, InputError> {
    match magic {
        [0x1f, 0x8b, ..] => {
            Ok(Box::new(Decompressed(flate2::read::MultiGzDecoder::new(stored), "gzip")))
        }
        // The second is a skippable frame, with which parallel zstd starts.
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            Ok(Box::new(Decompressed(zstd::Decoder::new(stored).map_err(InputError::io)?, "zstd")))
        }
        [0x1f] | [0x28, 0xb5, ..] => Err(InputError::new(
            InputErrorKind::Corrupt,
            "the compressed data is cut off; get the file again",
        )),
        _ => Ok(stored),
    }
}

/// Refuses the binary files that users most often give in place of text, and says what to do.
pub(crate) fn refuse_known_binary(magic: &[u8]) -> Result<(), InputError> {
    let cause = match magic {
        [b'P', b'K', 3, 4] => "this is a zip archive or a workbook; unpack it, or save it as CSV",
        [0xd0, 0xcf, 0x11, 0xe0] => "this is a workbook; save it as CSV",
        b"PAR1" => "this is a Parquet file; save it as CSV",
        [b'B', b'Z', b'h', _] | b"\xfd7zX" => "this is bzip2 or xz; unpack it, or use gzip or zstd",
        _ => return Ok(()),
    };
    Err(InputError::new(InputErrorKind::UnsupportedFormat, cause))
}

/// The first `count` bytes, or all there are, and a reader that still starts with them.
pub(crate) fn peek(mut bytes: Bytes, count: u64) -> Result<(Vec<u8>, Bytes), InputError> {
    let mut head = Vec::new();
    bytes.by_ref().take(count).read_to_end(&mut head).map_err(InputError::io)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// Peeks at the magic number: the first four bytes, which tell kinds of file apart.
pub(crate) fn peek_magic(bytes: Bytes) -> Result<(Vec<u8>, Bytes), InputError> {
    peek(bytes, 4)
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass as they are.
pub(crate) fn as_text(bytes: Bytes) -> Result<Bytes, InputError> {
    let (head, bytes) = peek_magic(bytes)?;
    let encoding = match head[..] {
        [1..=u8::MAX, 0, 1..=u8::MAX, 0] => Some(UTF_16LE),
        [0, 1..=u8::MAX, 0, 1..=u8::MAX] => Some(UTF_16BE),
        _ if Encoding::for_bom(&head).is_some() => None,
        _ => return Ok(bytes),
    };
    Ok(Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(bytes),
    ))
}

/// Reads a small text file such as a rulebook, in whichever encoding and line ends it was saved.
///
/// # Errors
///
/// Fails if the path cannot be read or is a folder, if the file is an archive, a workbook or
/// damaged compressed data, or if its text is larger than 1 MiB.
pub fn read_text(path: &Path) -> Result<String, InputError> {
    let file = InputFile::new(path)?;
    let mut bytes = Vec::new();
    (file.open_text())
        .and_then(|text| {
            text.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(InputError::io)
        })
        .map_err(|error| error.in_file(&file.name))?;
    if bytes.len() as u64 > MAX_TEXT_BYTES {
        let cause = "it is larger than 1 MiB";
        return Err(InputError::new(InputErrorKind::TooLarge, cause).in_file(&file.name));
    }
    Ok(cell::text(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}
