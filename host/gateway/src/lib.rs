//! The live gateway: FIX sessions toward clients and an exchange, with the price check, the firm's
//! limits and a journal between them.
//!
//! ```no_run
//! use pricegate_engine::Rulebook;
//! use pricegate_gateway::{Config, Gateway};
//!
//! let config = Config::from_file("gateway.toml".as_ref())?;
//! let mut gateway = Gateway::start(config, Rulebook::default(), &Default::default())?;
//! let handle = gateway.handle();
//! std::thread::spawn(move || {
//!     std::thread::sleep(std::time::Duration::from_secs(60));
//!     handle.stop();
//! });
//! gateway.run()?;
//! # Ok::<(), pricegate_gateway::Error>(())
//! ```
//!
//! It logs through the `log` crate, with key-value pairs, from the thread that handles orders. So
//! the logger must not block.

mod config;
mod control;
mod desk;
mod error;
mod feed;
mod fix;
mod http;
mod journal;
mod metrics;
mod replay;
mod server;
mod session;

pub use config::{Clock, Config, Fsync};
pub use control::{Command, Handle, send_command};
pub use error::Error;
pub use fix::Version;
pub use replay::{JournalReplay, ReplayedOrder};
pub use server::Gateway;
