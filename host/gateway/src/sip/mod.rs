//! Takes the SIP feeds from their multicast groups, on a thread of its own.
//!
//! | File | Holds |
//! |---|---|
//! | `socket.rs` | The system calls |
//! | `receiver.rs` | The thread, which reads the sockets and sequences each channel |
//! | `follower.rs` | That thread when a card takes the feeds: it reads the card's log, with the sockets as a standby |
//! | `card_quotes.rs` | The quotes that the card has, which the event loop is only told the number of |
//! | `outbox.rs` | From messages to batches of updates |
//! | `batch.rs` | What it hands to the event loop |
//! | `state.rs` | The event loop's side: which symbols are stale |
//! | `metrics.rs` | The counters of each channel and line |

mod batch;
mod card_quotes;
mod follower;
mod metrics;
mod outbox;
mod receiver;
mod socket;
mod state;

pub(crate) use self::batch::{Batch, Update};
pub(crate) use self::follower::FollowerSetup;
pub(crate) use self::receiver::Receiver;
pub(crate) use self::state::{ChannelStatus, Moment, SipState};
