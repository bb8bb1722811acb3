//! A path or standard input as plain bytes: counted, decompressed and, for text, out of UTF-16.

use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::InputError;

const MOST_TEXT_BYTES: u64 = 1 << 20;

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

    pub(crate) fn expect(&self, source: &Source) {
        self.total_bytes.fetch_add(source.size.unwrap_or(0), Relaxed);
        self.has_pipe.fetch_or(source.size.is_none(), Relaxed);
    }
}

struct Counted(Bytes, Arc<Progress>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.read_bytes.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// Says what a decompressor's error means for the user.
struct Decompressed<R>(R, &'static str);

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(
                error.kind(),
                format!("the {} data is cut off or damaged ({error}); get the file again", self.1),
            )
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// `None` is standard input.
    path: Option<PathBuf>,
    /// For messages.
    pub name: String,
    /// `None` for a pipe, which can be read only once.
    pub size: Option<u64>,
}

impl Source {
    pub(crate) fn new(path: &Path) -> Result<Source, InputError> {
        if path == Path::new("-") {
            return Ok(Source { path: None, name: "standard input".into(), size: None });
        }
        let name = path.display().to_string();
        let metadata =
            fs::metadata(path).map_err(|cause| InputError::fatal(cause).in_file(&name))?;
        if metadata.is_dir() {
            return Err(InputError::fatal("this is a folder; name the files in it").in_file(&name));
        }
        Ok(Source {
            path: Some(path.to_owned()),
            name,
            size: metadata.is_file().then_some(metadata.len()),
        })
    }

    pub(crate) fn file_name(&self) -> Option<&str> {
        self.path.as_ref()?.file_name()?.to_str()
    }

    pub(crate) fn open(&self, progress: &Arc<Progress>) -> io::Result<Bytes> {
        let stored: Bytes = match &self.path {
            Some(path) => Box::new(File::open(path)?),
            None => Box::new(io::stdin()),
        };
        decompress(Box::new(Counted(stored, progress.clone())))
    }
}

pub(crate) fn decompress(stored: Bytes) -> io::Result<Bytes> {
    let (magic, stored) = peek(stored, 4)?;
    let refuse = |cause| Err(io::Error::other(cause));
    match magic[..] {
        [0x1f, 0x8b, ..] => {
            Ok(Box::new(Decompressed(flate2::read::MultiGzDecoder::new(stored), "gzip")))
        }
        // The second is a skippable frame, with which parallel zstd starts.
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            Ok(Box::new(Decompressed(zstd::Decoder::new(stored)?, "zstd")))
        }
        [0x1f] | [0x28, 0xb5, ..] => refuse("the compressed data is cut off; get the file again"),
        [b'P', b'K', 3, 4] => {
            refuse("this is a zip archive or a workbook; unpack it, or save it as CSV")
        }
        [0xd0, 0xcf, 0x11, 0xe0] => refuse("this is a workbook; save it as CSV"),
        [b'P', b'A', b'R', b'1'] => refuse("this is a Parquet file; save it as CSV"),
        [b'B', b'Z', b'h', _] | [0xfd, b'7', b'z', b'X'] => {
            refuse("this is bzip2 or xz; unpack it, or use gzip or zstd")
        }
        _ => Ok(stored),
    }
}

/// The first `count` bytes, or all there are, and a reader that still starts with them.
pub(crate) fn peek(mut bytes: Bytes, count: u64) -> io::Result<(Vec<u8>, Bytes)> {
    let mut head = Vec::new();
    bytes.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass as they are.
pub(crate) fn as_text(bytes: Bytes) -> io::Result<Bytes> {
    let (head, bytes) = peek(bytes, 4)?;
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
pub fn read_text(path: &Path) -> Result<String, InputError> {
    let source = Source::new(path)?;
    let mut bytes = Vec::new();
    (source.open(&Arc::default()).and_then(as_text))
        .and_then(|text| text.take(MOST_TEXT_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| InputError::fatal(cause).in_file(&source.name))?;
    if bytes.len() as u64 > MOST_TEXT_BYTES {
        return Err(InputError::fatal("it is larger than 1 MiB").in_file(&source.name));
    }
    Ok(crate::cell::text(&bytes).replace("\r\n", "\n").replace('\r', "\n"))
}
