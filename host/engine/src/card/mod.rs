//! Cards, real and simulated, and what keeps a verdict from being lost with one.

#[cfg(feature = "sim")]
mod simulated;
mod supervisor;

use pricegate_abi::{Answer, Capacity, Message};

pub(crate) use self::supervisor::Supervisor;
use crate::{Backend, Config, Error};

/// Why a card was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It stopped making progress.
    #[error("the card stalled")]
    Stalled,
    /// A decision was not the reference model's.
    #[error("the card disagreed with the reference model")]
    Disagreed,
}

/// The two streams of a card.
pub(crate) trait Link: Send {
    fn capacity(&self) -> Capacity;
    /// How many more messages [`Link::send`] can take.
    fn room(&self) -> usize;
    fn send(&mut self, message: Message);
    /// Lets the card make progress, and returns the next answer if it is there.
    fn receive(&mut self) -> Result<Option<Answer>, Fault>;
}

/// The back end that a configuration leads to.
pub(crate) struct Chosen {
    pub backend: Backend,
    pub link: Option<Box<dyn Link>>,
    /// Why, if it was not asked for by name.
    pub note: Option<String>,
}

pub(crate) fn choose(config: &Config) -> Result<Chosen, Error> {
    let backend = config.backend;
    let link = match backend {
        Backend::Cpu | Backend::Model => Ok(None),
        Backend::Auto => {
            return Ok(Chosen {
                backend: Backend::Cpu,
                link: None,
                note: Some("no card driver".into()),
            });
        }
        Backend::Fpga => Err("this release has no driver for a real card".into()),
        #[cfg(feature = "sim")]
        Backend::Sim => simulated::open(pricegate_sim::Simulator::RustHdl, config).map(Some),
        #[cfg(feature = "verilator")]
        Backend::Verilator => {
            simulated::open(pricegate_sim::Simulator::Verilator, config).map(Some)
        }
        #[cfg(not(feature = "verilator"))]
        other => Err(format!("it was not built in; build with `--features {other}`")),
    };
    Ok(Chosen {
        backend,
        link: link.map_err(|cause| Error::Unavailable { backend, cause })?,
        note: None,
    })
}
