//! The spool: a temporary file that holds queued market data, to be read back symbol by symbol.
//!
//! Each symbol of each file is a chain of blocks. A block starts with the offset of the next, so
//! memory holds one block of each chain and no index.

use std::io::{self, Read, Seek, SeekFrom, Write};

use pricegate_rules::{SymbolId, Timestamp};
use tempfile::SpooledTempFile;

use super::record::{Codec, RECORD_BYTES, Record};
use crate::base::MarketRow;

/// The size of the offset that starts each block.
const LINK_BYTES: usize = 8;
/// A smaller spool never reaches the disk.
const MAX_IN_MEMORY_BYTES: usize = 8 << 20;

/// The spooled rows of one symbol in one file.
pub(super) struct Chain {
    pub symbol: SymbolId,
    /// The time and line of its first row.
    pub first: (Timestamp, u64),
    /// Rows written and not yet taken.
    rows: u64,
    /// Where the first block is, and where the block being filled will go.
    offsets: Option<(u64, u64)>,
    block: Vec<u8>,
    /// How much of the block has been taken.
    taken_bytes: usize,
}

impl Chain {
    pub(super) fn new(first: &MarketRow) -> Chain {
        Chain {
            symbol: first.symbol,
            first: (first.time, first.line),
            rows: 0,
            offsets: None,
            block: vec![0; LINK_BYTES],
            taken_bytes: 0,
        }
    }
}

pub(super) struct Spool {
    file: SpooledTempFile,
    codec: Codec,
    block_bytes: usize,
    /// Where the next new block will go.
    end: u64,
}

impl Spool {
    /// The more files there are, the more chains are read at once, and so the smaller a block.
    pub(super) fn new(files: usize) -> Spool {
        let rows = (64 / files.max(1)).clamp(4, 32);
        Spool {
            file: SpooledTempFile::new(MAX_IN_MEMORY_BYTES),
            codec: Codec::default(),
            block_bytes: LINK_BYTES + rows * RECORD_BYTES,
            end: 0,
        }
    }

    pub(super) fn append(&mut self, chain: &mut Chain, row: &MarketRow) -> io::Result<()> {
        if chain.block.len() == self.block_bytes {
            self.write_block(chain, true)?;
        }
        chain.block.reserve_exact(self.block_bytes - chain.block.len());
        chain.block.extend_from_slice(bytemuck::bytes_of(&self.codec.encode(row)));
        chain.rows += 1;
        Ok(())
    }

    /// Ends the writing of a chain, and frees its block.
    pub(super) fn finish(&mut self, chain: &mut Chain) -> io::Result<()> {
        self.write_block(chain, false)?;
        chain.block = Vec::new();
        Ok(())
    }

    /// The next row of a finished chain, and the time and line of the one after it.
    pub(super) fn take(
        &mut self,
        chain: &mut Chain,
    ) -> io::Result<(MarketRow, Option<(Timestamp, u64)>)> {
        let record = self.peek(chain)?;
        let row = self.codec.decode(&record, chain.symbol);
        chain.taken_bytes += RECORD_BYTES;
        chain.rows -= 1;
        if chain.rows == 0 {
            chain.block = Vec::new();
            return Ok((row, None));
        }
        Ok((row, Some(self.peek(chain)?.time_and_line())))
    }

    /// The chain's next record. It reads the next block if the current one is used up.
    fn peek(&mut self, chain: &mut Chain) -> io::Result<Record> {
        if chain.taken_bytes == chain.block.len() {
            let first = chain.offsets.map_or(0, |(first, _)| first);
            let offset = chain.block.first_chunk().map_or(first, |link| u64::from_le_bytes(*link));
            let left_bytes = LINK_BYTES as u64 + chain.rows * RECORD_BYTES as u64;
            chain.block.resize(left_bytes.min(self.block_bytes as u64) as usize, 0);
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.read_exact(&mut chain.block)?;
            chain.taken_bytes = LINK_BYTES;
        }
        Ok(bytemuck::pod_read_unaligned(&chain.block[chain.taken_bytes..][..RECORD_BYTES]))
    }

    fn write_block(&mut self, chain: &mut Chain, has_next: bool) -> io::Result<()> {
        let (first, offset) = chain.offsets.unwrap_or_else(|| {
            let offset = self.reserve(chain.block.len());
            (offset, offset)
        });
        let next = if has_next { self.reserve(self.block_bytes) } else { 0 };
        chain.offsets = Some((first, next));
        chain.block[..LINK_BYTES].copy_from_slice(&next.to_le_bytes());
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(&chain.block)?;
        chain.block.truncate(LINK_BYTES);
        Ok(())
    }

    fn reserve(&mut self, bytes: usize) -> u64 {
        self.end += bytes as u64;
        self.end - bytes as u64
    }
}
