//! Decompresses a text and parses its simplest rows on other threads, ahead of its reader.
//!
//! The text is cut into chunks at line ends, and each thread takes the next chunk. A thread knows
//! nothing of the rows before its chunk, so it parses only those that need no such knowledge, and
//! notes where each starts. The whole text still goes to the reader. When that comes to the start
//! of a parsed row, it takes the result and skips the row. So the rows are the same whatever the
//! number of threads, and only the reader ever reports an error.

mod chunk;
mod parsed_rows;
mod worker;

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;

use self::chunk::{Chunk, Cutter};
pub(crate) use self::parsed_rows::ParsedRows;
pub(crate) use self::worker::RowParser;
use self::worker::{Done, ParsedChunk, Worker, with_spares};
use super::{Buffer, Lines, Source, new_buffer};
use crate::base::Bytes;

/// The reader parses this many chunks itself, so that a small file starts no thread.
const CHUNKS_WITHOUT_THREADS: usize = 4;
/// One reader cannot keep up with more.
const MAX_THREADS: usize = 8;
const CHUNKS_AHEAD_PER_THREAD: usize = 3;
/// The reader's buffer never spans this many chunks, unless a pipe is being copied to a file.
const MAX_CHUNKS_IN_BUFFER: usize = 8;

/// The cutter, and the line in which each thread takes its place as it takes a chunk.
struct Turns<T> {
    cutter: Cutter,
    in_order: SyncSender<Receiver<Done<T>>>,
}

/// Parses chunks until the text ends or its reader is gone.
fn work<P: RowParser>(mut worker: Worker<P>, turns: &Mutex<Turns<P::Parsed>>) -> Option<()> {
    loop {
        let (sender, receiver) = mpsc::sync_channel(1);
        let chunk = {
            let mut turns = turns.lock().ok()?;
            let chunk = turns.cutter.next(worker.spare_text())?;
            turns.in_order.send(receiver).ok()?;
            chunk
        };
        sender.send(worker.parse(chunk)).ok()?;
    }
}

/// The text, as its reader gets it.
struct Text<P: RowParser> {
    worker: Worker<P>,
    /// It goes to the threads when they start.
    cutter: Option<Cutter>,
    from_threads: Option<Receiver<Receiver<Done<P::Parsed>>>>,
    chunks_taken: usize,
    current: Chunk,
    /// How much of the current chunk has been read.
    given: usize,
    parsed: SyncSender<ParsedChunk<P::Parsed>>,
}

impl<P: RowParser> Text<P> {
    /// Starts a thread for each core. With one core, or if none starts, the reader does their work.
    fn start_threads(&mut self) {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let Some(cutter) = self.cutter.take_if(|_| threads > 1) else { return };
        let (in_order, from_threads) = mpsc::sync_channel(threads * CHUNKS_AHEAD_PER_THREAD);
        let turns = Arc::new(Mutex::new(Turns { cutter, in_order }));
        let start = |_: &usize| {
            let (worker, turns) = (self.worker.another(), turns.clone());
            thread::Builder::new().spawn(move || work(worker, &turns)).is_ok()
        };
        match (0..threads).filter(start).count() {
            0 => {
                self.cutter =
                    Arc::into_inner(turns).and_then(|it| Some(it.into_inner().ok()?.cutter))
            }
            _ => self.from_threads = Some(from_threads),
        }
    }

    /// `None` only if a thread has panicked.
    fn next_chunk(&mut self) -> Option<Done<P::Parsed>> {
        if self.chunks_taken == CHUNKS_WITHOUT_THREADS {
            self.start_threads();
        }
        self.chunks_taken += 1;
        match &mut self.cutter {
            Some(cutter) => Some(self.worker.parse(cutter.next(self.worker.spare_text())?)),
            None => self.from_threads.as_ref()?.recv().ok()?.recv().ok(),
        }
    }

    /// Moves on to a chunk that has something left to read, and says whether there is one.
    fn has_more(&mut self) -> io::Result<bool> {
        while self.given == self.current.length {
            if let Some(ending) = &mut self.current.ending {
                return std::mem::replace(ending, Ok(())).map(|()| false);
            }
            let next = self.next_chunk();
            let (chunk, parsed) = next.ok_or_else(|| io::Error::other("a thread has failed"))?;
            let used = std::mem::replace(&mut self.current, chunk).buffer;
            with_spares(&self.worker.spares, |spares| spares.texts.push(used));
            self.given = 0;
            // Rows that are dropped here are parsed again by the reader.
            let _ = self.parsed.try_send(parsed);
        }
        Ok(true)
    }
}

impl<P: RowParser> Source for Text<P> {
    fn is_between_chunks(&self) -> bool {
        self.given == self.current.length
    }

    fn swap_chunk(&mut self, buffer: &mut Buffer) -> io::Result<Option<usize>> {
        Ok((self.has_more()? && self.given == 0 && self.current.has_whole_rows).then(|| {
            std::mem::swap(buffer, &mut self.current.buffer);
            self.given = self.current.length;
            self.given
        }))
    }
}

impl<P: RowParser> Read for Text<P> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.has_more()?;
        let count = (&self.current.buffer[self.given..self.current.length]).read(out)?;
        self.given += count;
        Ok(count)
    }
}

impl Lines {
    /// Has `parser` see each row after the current one, ahead of time. The current row is lost.
    pub(crate) fn read_ahead<P: RowParser>(&mut self, parser: P) -> ParsedRows<P::Parsed> {
        let unread = io::Cursor::new(self.buffer[self.start..self.end].to_vec());
        let rest = std::mem::replace(&mut self.bytes, Box::new(Box::new(io::empty()) as Bytes));
        // A terminal that has given its end would wait if it were read again.
        let bytes: Bytes =
            if self.at_end { Box::new(unread) } else { Box::new(unread.chain(rest)) };
        let (parsed, chunks) = mpsc::sync_channel(MAX_CHUNKS_IN_BUFFER);
        let worker = Worker::new(parser, self.separator);
        let rows = ParsedRows::new(chunks, worker.spares.clone());
        self.bytes = Box::new(Text {
            worker,
            cutter: Some(Cutter::new(bytes)),
            from_threads: None,
            chunks_taken: 0,
            current: Chunk {
                buffer: new_buffer(),
                has_whole_rows: false,
                length: 0,
                offset: 0,
                ending: None,
            },
            given: 0,
            parsed,
        });
        (self.start, self.offset, self.row, self.cells, self.at_end) = (0, 0, (0, 0), 0, false);
        self.set_end(0);
        rows
    }
}
