//! Cards, real and simulated, and what keeps a verdict from being lost with one.

mod driver;
mod host;
mod supervisor;
#[cfg(all(feature = "vfio", target_os = "linux"))]
mod vfio;

use pricegate_abi::{Answer, Bus, Capacity, Message};

pub use self::host::{CardInfo, Finding, HostReport, inspect_host};
pub(crate) use self::supervisor::Supervisor;
use crate::{Backend, Config, Error};

/// Why a card was given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// It stopped making progress, or a result never came.
    #[error("the card stalled")]
    Stalled,
    /// A result or position failed its check, or came out of sequence.
    #[error("the card's result was corrupt")]
    Corrupt,
    /// It reported an error of its own, such as a failed DMA read.
    #[error("the card reported a DMA error")]
    DmaFailed,
    /// Its registers read all ones.
    #[error("the card vanished from the bus")]
    Vanished,
    /// It was found stopped.
    #[error("the card was reset")]
    Reset,
    /// A decision was not the reference model's.
    #[error("the card disagreed with the reference model")]
    Disagreed,
}

/// The driver, whatever its bus.
pub(crate) trait Link: Send {
    fn capacity(&self) -> Capacity;
    /// How many more messages [`Link::send`] can take.
    fn room(&self) -> usize;
    fn send(&mut self, message: Message);
    /// Lets the card make progress, and returns the next answer if it is there.
    fn receive(&mut self) -> Result<Option<Answer>, Fault>;
    /// The bus's clock, which is simulated if the card is.
    fn now_ns(&self) -> u64;
    /// Tells the card to stop, without waiting.
    fn stop(&mut self);
}

/// The back end that a configuration leads to.
pub(crate) struct Chosen {
    pub backend: Backend,
    pub link: Option<Box<dyn Link>>,
    /// Which card it is, or why there is none.
    pub note: Option<String>,
}

pub(crate) fn choose(config: &Config) -> Result<Chosen, Error> {
    let backend = config.backend;
    let unavailable = |cause| Error::Unavailable { backend, cause };
    let simulated = |link| Ok(Chosen { backend, link: Some(link), note: None });
    let real = || {
        open_real(config).map(|(link, address)| Chosen {
            backend: Backend::Fpga,
            link: Some(link),
            note: Some(format!("at {address}")),
        })
    };
    if config.fault.is_some() && !matches!(backend, Backend::Sim | Backend::Verilator) {
        return Err(unavailable("only a simulated card can be broken on purpose".into()));
    }
    match backend {
        Backend::Cpu | Backend::Model => Ok(Chosen { backend, link: None, note: None }),
        Backend::Auto => Ok(real().unwrap_or_else(|why| Chosen {
            backend: Backend::Cpu,
            link: None,
            note: Some(why),
        })),
        Backend::Fpga => real().map_err(unavailable),
        Backend::Sim | Backend::Verilator => {
            open_simulated(config).map_err(unavailable).and_then(simulated)
        }
    }
}

pub(crate) fn drive(bus: impl Bus + 'static, config: &Config) -> Result<Box<dyn Link>, String> {
    Ok(Box::new(driver::Driver::start(bus, config.card_timeout)?))
}

/// The first card that opens, and its address.
#[cfg(all(feature = "vfio", target_os = "linux"))]
fn open_real(config: &Config) -> Result<(Box<dyn Link>, String), String> {
    let mut refusals = Vec::new();
    for card in host::cards()
        .into_iter()
        .filter(|card| config.card.as_ref().is_none_or(|wanted| *wanted == card.address))
    {
        let opened = match card.findings.iter().find(|finding| finding.mend.is_some()) {
            Some(lacking) => Err(lacking.to_string()),
            None => vfio::VfioBus::open(&card.path).and_then(|bus| drive(bus, config)),
        };
        match opened {
            Ok(link) => return Ok((link, card.address)),
            Err(cause) => refusals.push(format!("card {}: {cause}", card.address)),
        }
    }
    Err(match &config.card {
        _ if !refusals.is_empty() => refusals.join("; "),
        Some(address) => format!("no card was found at {address}"),
        None => "no card was found".into(),
    })
}

#[cfg(not(all(feature = "vfio", target_os = "linux")))]
fn open_real(_: &Config) -> Result<(Box<dyn Link>, String), String> {
    Err("a card needs Linux and a build with `--features vfio`".into())
}

#[cfg(feature = "sim")]
fn open_simulated(config: &Config) -> Result<Box<dyn Link>, String> {
    use pricegate_sim::{Breakage, CardSim, LinkTiming, SimBus, Simulator};

    use crate::Rehearsal;

    let simulator = match config.backend {
        Backend::Sim => Simulator::RustHdl,
        #[cfg(feature = "verilator")]
        Backend::Verilator => Simulator::Verilator,
        _ => return Err(not_built_in(config)),
    };
    let card = CardSim::new(simulator, Capacity::FULL, config.waveform.as_deref());
    let card = card.map_err(|cause| format!("cannot write the waveform: {cause}"))?;
    let mut bus = SimBus::new(
        card,
        if config.typical_link { LinkTiming::TYPICAL } else { LinkTiming::BRISK },
        1,
    );
    if let Some((rehearsal, order)) = config.fault {
        let breakage = match rehearsal {
            Rehearsal::Stall => Breakage::Stall,
            Rehearsal::Corrupt => Breakage::FlippedResultBit,
            Rehearsal::Unplug => Breakage::Unplug,
        };
        bus.plan(breakage, order.saturating_sub(1));
    }
    drive(bus, config)
}

#[cfg(not(feature = "sim"))]
fn open_simulated(config: &Config) -> Result<Box<dyn Link>, String> {
    Err(not_built_in(config))
}

fn not_built_in(config: &Config) -> String {
    format!("it was not built in; build with `--features {}`", config.backend)
}
