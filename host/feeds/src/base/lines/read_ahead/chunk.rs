//! Cuts a text into chunks at line ends.

use std::io::{self, ErrorKind, Read};

use crate::base::Bytes;
use crate::base::lines::{BUFFER_BYTES as CHUNK_BYTES, Buffer};

pub(super) struct Chunk {
    /// A line feed and some spare bytes follow the text, so that a scan always ends.
    pub buffer: Buffer,
    /// It is set when the chunk is parsed.
    pub has_whole_rows: bool,
    pub length: usize,
    pub offset: u64,
    /// What came after the text: the end, an error, or `None` for more text.
    pub ending: Option<io::Result<()>>,
}

/// Cuts a stream into chunks.
pub(super) struct Cutter {
    /// `None` once it has ended or failed.
    bytes: Option<Bytes>,
    /// What followed the last chunk's last line end.
    rest: Vec<u8>,
    offset: u64,
}

impl Cutter {
    pub(super) fn new(bytes: Bytes) -> Cutter {
        Cutter { bytes: Some(bytes), rest: Vec::new(), offset: 0 }
    }

    /// Reads the next chunk into `buffer`.
    pub(super) fn next(&mut self, mut buffer: Buffer) -> Option<Chunk> {
        let bytes = self.bytes.as_mut()?;
        let (mut filled, mut ending) = (self.rest.len(), None);
        buffer[..filled].copy_from_slice(&self.rest);
        while filled < CHUNK_BYTES && ending.is_none() {
            match bytes.read(&mut buffer[filled..CHUNK_BYTES]) {
                Ok(0) => ending = Some(Ok(())),
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => ending = Some(Err(error)),
            }
        }
        self.bytes.take_if(|_| ending.is_some());
        let last_line_end = memchr::memrchr(b'\n', &buffer[..filled]).filter(|_| ending.is_none());
        let length = last_line_end.map_or(filled, |at| at + 1);
        self.rest.clear();
        self.rest.extend(&buffer[length..filled]);
        buffer[length] = b'\n';
        self.offset += length as u64;
        let offset = self.offset - length as u64;
        Some(Chunk { buffer, has_whole_rows: false, length, offset, ending })
    }
}
