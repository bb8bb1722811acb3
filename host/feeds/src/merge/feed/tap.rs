//! Gives the datagrams of a capture beside the steps that they make.

use super::Feed;
use crate::base::tap::{CapturedDatagram, Tap};

/// These serve `pricegate-replay`, and are no part of the API.
#[doc(hidden)]
impl Feed {
    /// Keeps the datagrams of each capture that is streamed, and gives its steps in the order of its
    /// frames. Call it before the first step. A capture that had to be queued has been read by then.
    pub fn tap_captures(&mut self) {
        self.context.tap = Some(Tap::default());
    }

    /// The frame that the latest step came from, if that is of such a capture.
    pub fn captured_frame(&self) -> Option<u64> {
        let (tap, location) = (self.context.tap.as_ref()?, self.tracker.latest);
        (self.tracker.file_name(location) == tap.file).then_some(tap.first_frame + location.line)
    }

    /// The next datagram, unless it comes after `last_frame`.
    pub fn next_datagram(&mut self, last_frame: u64) -> Option<CapturedDatagram> {
        self.context.tap.as_mut()?.datagrams.pop_front_if(|datagram| datagram.frame <= last_frame)
    }
}
