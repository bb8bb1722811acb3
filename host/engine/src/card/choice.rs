//! From a configuration to an open back end.

use pricegate_abi::Bus;

use super::Link;
use super::driver::Driver;
use crate::{Backend, Config, Error};

/// The back end that a configuration leads to.
pub(crate) struct Chosen {
    pub backend: Backend,
    pub link: Option<Box<dyn Link>>,
    /// Which card it is, or why there is none.
    pub note: Option<String>,
    #[cfg(feature = "sim")]
    waveform: Option<pricegate_sim::Waveform>,
}

impl Chosen {
    pub(crate) fn new(backend: Backend, link: Option<Box<dyn Link>>) -> Chosen {
        Chosen {
            backend,
            link,
            note: None,
            #[cfg(feature = "sim")]
            waveform: None,
        }
    }

    pub(crate) fn waveform_failure(&self) -> Option<String> {
        #[cfg(feature = "sim")]
        if let Some(waveform) = &self.waveform {
            return waveform.failure().map(ToString::to_string);
        }
        None
    }
}

pub(crate) fn choose(config: &Config) -> Result<Chosen, Error> {
    let backend = config.backend;
    let unavailable = |cause| Error::Unavailable { backend, cause };
    let real = || {
        open_real(config).map(|(link, address)| Chosen {
            note: Some(format!("at {address}")),
            ..Chosen::new(Backend::Fpga, Some(link))
        })
    };
    if config.fault.is_some() && !matches!(backend, Backend::Sim | Backend::Verilator) {
        return Err(unavailable("only a simulated card can be broken on purpose".into()));
    }
    match backend {
        Backend::Cpu | Backend::Model => Ok(Chosen::new(backend, None)),
        Backend::Auto => Ok(real()
            .unwrap_or_else(|why| Chosen { note: Some(why), ..Chosen::new(Backend::Cpu, None) })),
        Backend::Fpga => real().map_err(unavailable),
        Backend::Sim | Backend::Verilator => open_simulated(config).map_err(unavailable),
    }
}

pub(crate) fn drive(bus: impl Bus + 'static, config: &Config) -> Result<Box<dyn Link>, String> {
    Ok(Box::new(Driver::start(bus, config.card_timeout)?))
}

/// The first card that opens, and its address.
#[cfg(all(feature = "vfio", target_os = "linux"))]
fn open_real(config: &Config) -> Result<(Box<dyn Link>, String), String> {
    let mut refusals = Vec::new();
    for card in super::host::cards()
        .into_iter()
        .filter(|card| config.card.as_ref().is_none_or(|wanted| *wanted == card.address))
    {
        let opened = match card.findings.iter().find(|finding| finding.mend.is_some()) {
            Some(lacking) => Err(lacking.to_string()),
            None => super::vfio::VfioBus::open(&card.path).and_then(|bus| drive(bus, config)),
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
fn open_simulated(config: &Config) -> Result<Chosen, String> {
    use pricegate_sim::{Breakage, CardSim, LinkTiming, SimBus, Simulator, Waveform};

    use crate::InjectedFault;

    let simulator = match config.backend {
        Backend::Sim => Simulator::RustHdl,
        #[cfg(feature = "verilator")]
        Backend::Verilator => Simulator::Verilator,
        _ => return Err(not_built_in(config)),
    };
    let waveform = config.waveform.as_deref().map(Waveform::create).transpose();
    let waveform = waveform.map_err(|cause| format!("cannot write the waveform: {cause}"))?;
    let card = CardSim::new(simulator, pricegate_abi::Capacity::FULL, waveform.clone());
    let mut bus = SimBus::new(
        card,
        if config.typical_link { LinkTiming::TYPICAL } else { LinkTiming::BRISK },
        1,
    );
    if let Some((fault, order)) = config.fault {
        let breakage = match fault {
            InjectedFault::Stall => Breakage::Stall,
            InjectedFault::Corrupt => Breakage::FlippedResultBit,
            InjectedFault::Unplug => Breakage::Unplug,
        };
        bus.plan(breakage, order.saturating_sub(1));
    }
    Ok(Chosen { waveform, ..Chosen::new(config.backend, Some(drive(bus, config)?)) })
}

#[cfg(not(feature = "sim"))]
fn open_simulated(config: &Config) -> Result<Chosen, String> {
    Err(not_built_in(config))
}

fn not_built_in(config: &Config) -> String {
    format!("it was not built in; build with `--features {}`", config.backend)
}
