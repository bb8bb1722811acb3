//! Appends records to the journal, and syncs them to disk.

use std::fs::{DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::space::{Allocation, DiskSpace};
use super::{
    Entry, FILE_HEADER_BYTES, FILE_NAME, RECORD_HEADER_BYTES, Reader, file_header, record_header,
};
use crate::config::Fsync;
use crate::error::{Context, Error, ErrorKind, Result};

const SYNC_INTERVAL: Duration = Duration::from_millis(100);

/// A journal that no other gateway can now open, and that has yet to be read.
pub(crate) struct LockedJournal {
    file: File,
    pub reader: Reader,
}

/// Syncs at intervals until its sender is dropped, or a sync fails.
struct Syncer {
    _running: mpsc::Sender<()>,
    thread: JoinHandle<io::Result<()>>,
}

pub(crate) struct Journal {
    file: Arc<File>,
    name: Arc<str>,
    /// The length of the file.
    written: u64,
    /// Records that have yet to be written.
    pending: Vec<u8>,
    /// Where in `pending` the open record starts.
    open_record: Option<usize>,
    fsync: Fsync,
    syncer: Option<Syncer>,
    allocation: Allocation,
}

impl Journal {
    /// Takes the journal's lock. Makes the folder and the file if they do not exist.
    pub(crate) fn lock(folder: &Path) -> Result<LockedJournal> {
        let path = folder.join(FILE_NAME);
        let what = format!("cannot open the journal in {}", folder.display());
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)
            .context(ErrorKind::JournalIo, &what)?;
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false).mode(0o600);
        let file = options.open(&path).context(ErrorKind::JournalIo, &what)?;
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                Error::new(ErrorKind::JournalIo, "another gateway is using it").prefixed(&what)
            }
            TryLockError::Error(_) => Error::wrap(ErrorKind::JournalIo, error).prefixed(&what),
        })?;
        if Reader::open(&path)?.offset() < FILE_HEADER_BYTES {
            file.write_all_at(&file_header(), 0).context(ErrorKind::JournalIo, &what)?;
            File::open(folder)
                .and_then(|folder| folder.sync_all())
                .context(ErrorKind::JournalIo, &what)?;
        }
        Ok(LockedJournal { file, reader: Reader::open(&path)? })
    }

    /// Starts to append after the last whole record that the reader found.
    pub(crate) fn resume(
        LockedJournal { file, reader }: LockedJournal,
        fsync: Fsync,
    ) -> Result<Journal> {
        let (file, name, written) = (Arc::new(file), reader.name(), reader.offset());
        if reader.torn_bytes() > 0 {
            log::warn!(offset = written, bytes = reader.torn_bytes(); "dropped a torn last record");
            file.set_len(written)
                .context(ErrorKind::JournalIo, format_args!("cannot write {name}"))?;
        }
        let syncer = (fsync == Fsync::Interval).then(|| {
            let ((running, stop), file) = (mpsc::channel(), file.clone());
            let thread = thread::spawn(move || {
                let mut synced = 0;
                while stop.recv_timeout(SYNC_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    let length = file.metadata()?.len();
                    if std::mem::replace(&mut synced, length) != length {
                        file.sync_data()?;
                    }
                }
                Ok(())
            });
            Syncer { _running: running, thread }
        });
        let (allocation, pending) = (Allocation::new(&file, written), Vec::new());
        Ok(Journal { file, name, written, pending, open_record: None, fsync, syncer, allocation })
    }

    /// Adds an entry to the open record, or opens one. Returns the record's offset.
    pub(crate) fn add(&mut self, entry: &Entry<'_>) -> u64 {
        let start = *self.open_record.get_or_insert_with(|| {
            self.pending.extend([0; RECORD_HEADER_BYTES]);
            self.pending.len() - RECORD_HEADER_BYTES
        });
        postcard::to_io(entry, &mut self.pending).expect("a Vec takes any entry");
        self.written + start as u64
    }

    pub(crate) fn end_record(&mut self) {
        if let Some(start) = self.open_record.take() {
            let (header, payload) = self.pending[start..].split_at_mut(RECORD_HEADER_BYTES);
            header.copy_from_slice(&record_header(payload));
        }
    }

    /// Hands every record to the kernel. After an error, nothing more may be sent to anyone.
    pub(crate) fn commit(&mut self) -> Result<()> {
        self.end_record();
        if self.pending.is_empty() {
            return Ok(());
        }
        let mut result = self.file.write_all_at(&self.pending, self.written);
        if self.fsync == Fsync::Always {
            result = result.and_then(|()| self.file.sync_data());
        }
        if let Err(cause) = result {
            // If this fails too, the next start drops the torn record.
            let _ = self.file.set_len(self.written);
            return Err(self.failure(cause));
        }
        self.written += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    #[inline]
    pub(crate) fn disk_space(&mut self) -> DiskSpace {
        self.allocation.disk_space(&self.file, self.written + self.pending.len() as u64)
    }

    /// Looks again for disk space, and reports a sync that has failed.
    pub(crate) fn maintain(&mut self) -> Result<()> {
        self.allocation.retry();
        match self.syncer.take_if(|syncer| syncer.thread.is_finished()).map(|it| it.thread.join()) {
            Some(Ok(Err(cause))) => Err(self.failure(cause)),
            _ => Ok(()),
        }
    }

    pub(crate) fn sync(&mut self) -> Result<()> {
        self.commit()?;
        self.file.sync_data().map_err(|cause| self.failure(cause))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.written
    }

    /// Reads committed records, from the one at `offset`.
    pub(crate) fn read_from(&self, offset: u64) -> Reader {
        Reader::between(
            self.file.clone(),
            self.name.clone(),
            offset.min(self.written),
            self.written,
        )
    }

    fn failure(&self, cause: io::Error) -> Error {
        let message = format!("cannot write {}: {cause}; nothing unrecorded was sent", self.name);
        Error::new(ErrorKind::JournalIo, message).with_source(cause)
    }
}

/// Unlocks at once. The syncing thread shares the file, and would hold the lock a little longer.
impl Drop for Journal {
    fn drop(&mut self) {
        let _ = self.file.unlock();
    }
}
