//! What the event loop asks of the operating system: clocks, sockets and a disk.
//!
//! Each stands behind a small interface, so that the `simulation` module can replace it. An
//! indirect call is made only where a system call follows.

mod clock;
mod disk;
mod network;

pub(crate) use self::clock::{Now, system_time};
pub(crate) use self::disk::{Disk, DiskFile, SystemDisk};
pub(crate) use self::network::{Network, Socket, SocketEvent, SystemNetwork, Waker};
