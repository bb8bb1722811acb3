//! The time, by the monotonic clock and by the system's.

use std::time::{Instant, SystemTime};

use pricegate_engine::Timestamp;
use pricegate_fix::UtcTimestamp;

/// Both clocks, read together.
#[derive(Clone, Copy)]
pub(crate) struct Now {
    pub instant: Instant,
    pub wall: Timestamp,
    /// `wall`, formatted for FIX.
    pub utc: UtcTimestamp,
    /// A simulated time moves only when it is replaced.
    pub is_simulated: bool,
}

impl Now {
    pub(crate) fn system() -> Now {
        Now { is_simulated: false, ..Now::simulated(Instant::now(), system_time()) }
    }

    pub(crate) fn simulated(instant: Instant, wall: Timestamp) -> Now {
        Now { instant, wall, utc: UtcTimestamp::new(wall), is_simulated: true }
    }

    pub(crate) fn update(&mut self) {
        if !self.is_simulated {
            (self.instant, self.wall) = (Instant::now(), system_time());
            self.utc.set(self.wall);
        }
    }
}

pub(crate) fn system_time() -> Timestamp {
    let since_epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    Timestamp::from_nanos(since_epoch.as_nanos() as i64)
}
