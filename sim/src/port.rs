//! A simulated card's Ethernet port, through which any thread can send it frames.

use std::net::SocketAddrV4;
use std::sync::Arc;

use pricegate_abi::Wire;

use crate::shared_link::SharedLink;
use crate::xgmii::{multicast_frame, with_fcs};

/// Longer than it takes from the end of a frame to the first line of its log, on a short link.
const DRAIN_CYCLES: usize = 96;
/// A log that has had no new line for this long is complete.
const QUIET_CYCLES: usize = 64;
/// A gap and a word. With this much left to send, the next frame still follows at the full rate.
const LOW_BACKLOG_BYTES: usize = 16;

/// The wire into the card of a [`SimBus`](crate::SimBus).
#[derive(Clone)]
pub struct SimPort(pub(crate) Arc<SharedLink>);

impl SimPort {
    /// Adds a frame, which ends with its frame check sequence, to those that are being sent. It goes as
    /// the card runs.
    pub fn queue(&self, frame: &[u8]) {
        self.0.with(|link| link.line.queue(frame));
    }

    /// How many bytes are still to be sent.
    pub fn backlog(&self) -> usize {
        self.0.with(|link| link.line.backlog())
    }

    /// Runs the card.
    pub fn run(&self, cycles: usize) {
        (0..cycles).for_each(|_| self.0.with(|link| link.tick()));
    }

    fn run_to(&self, backlog: usize) {
        while self.backlog() > backlog {
            self.run(1);
        }
    }
}

impl Wire for SimPort {
    fn send(&self, group: SocketAddrV4, datagram: &[u8]) {
        self.queue(&with_fcs(&multicast_frame(group, datagram)));
        self.run_to(LOW_BACKLOG_BYTES);
    }

    fn flush(&self) {
        self.run_to(0);
    }

    fn drain(&self) {
        self.flush();
        self.run(DRAIN_CYCLES);
        let mut lines = None;
        while let latest = Some(self.0.with(|link| link.log_lines()))
            && std::mem::replace(&mut lines, latest) != latest
        {
            self.run(QUIET_CYCLES);
        }
    }
}
