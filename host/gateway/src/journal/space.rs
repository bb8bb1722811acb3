//! Keeps disk space allocated beyond the journal's end.
//!
//! So a full disk shows itself before an order is taken, and there is still room to record the
//! rejects, the cancels, and the fills of orders that are already out.

use std::fs::File;

use rustix::fs::{FallocateFlags, fallocate, fstatvfs};
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit};

const MOST_RESERVE_BYTES: u64 = 32 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Room {
    Enough,
    /// The disk is full, and the reserve is in use.
    Reserve,
    /// Half of the reserve is gone.
    Scarce,
}

pub(super) struct Space {
    /// The file can grow to this length.
    allocated: u64,
    reserve_bytes: u64,
    /// The last try failed, and the next waits for [`Space::retry`].
    is_full: bool,
}

fn most_file_bytes() -> u64 {
    getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)
}

impl Space {
    pub(super) fn new(file: &File, length: u64) -> Space {
        let disk = fstatvfs(file).ok().map(|disk| disk.f_blocks.saturating_mul(disk.f_frsize));
        let capacity = disk.filter(|&bytes| bytes > 0).unwrap_or(u64::MAX).min(most_file_bytes());
        let reserve_bytes = MOST_RESERVE_BYTES.min(capacity / 4);
        let mut space = Space { allocated: length, reserve_bytes, is_full: false };
        // On a disk that is full already, this finds what an earlier run set aside.
        let step = (reserve_bytes / 16).max(1);
        while space.allocated < length + reserve_bytes && space.grow(file, space.allocated + step) {
        }
        space
    }

    #[inline]
    pub(super) fn room(&mut self, file: &File, length: u64) -> Room {
        let wanted = length + self.reserve_bytes;
        if wanted > self.allocated && !self.is_full {
            self.is_full = !self.grow(file, wanted + self.reserve_bytes / 8);
        }
        match self.allocated.saturating_sub(length) {
            left if left >= self.reserve_bytes => Room::Enough,
            left if left >= self.reserve_bytes / 2 => Room::Reserve,
            _ => Room::Scarce,
        }
    }

    pub(super) fn retry(&mut self) {
        self.is_full = false;
    }

    #[cold]
    fn grow(&mut self, file: &File, length: u64) -> bool {
        let more = length - self.allocated;
        let has_grown = length <= most_file_bytes()
            && match fallocate(file, FallocateFlags::KEEP_SIZE, self.allocated, more) {
                Ok(()) => true,
                // This file system sets nothing aside, so its free space has to do.
                Err(Errno::OPNOTSUPP | Errno::NOSYS) => fstatvfs(file).is_ok_and(|disk| {
                    disk.f_bavail.saturating_mul(disk.f_frsize) >= self.reserve_bytes + more
                }),
                Err(_) => false,
            };
        if has_grown {
            self.allocated = length;
        }
        has_grown
    }
}
