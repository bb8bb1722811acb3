//! Opens the back end that a configuration asks for.

use pricegate_abi::Bus;

use super::CardLink;
use super::driver::Driver;
use crate::error::{OpenError, UnavailableKind};
use crate::{Backend, Config, Error};

/// A back end that is ready for use.
pub(crate) struct OpenBackend {
    pub backend: Backend,
    pub link: Option<Box<dyn CardLink>>,
    /// Which card it is, or why there is none.
    pub note: Option<String>,
    #[cfg(feature = "sim")]
    waveform: Option<pricegate_sim::Waveform>,
}

impl OpenBackend {
    pub(crate) fn new(backend: Backend, link: Option<Box<dyn CardLink>>) -> OpenBackend {
        OpenBackend {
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

pub(crate) fn open(config: &Config) -> Result<OpenBackend, Error> {
    let backend = config.backend;
    if config.fault.is_some() && !matches!(backend, Backend::Sim | Backend::Verilator) {
        let cause = "only a simulated card can be broken on purpose";
        return Err(OpenError::new(UnavailableKind::InvalidConfig, cause).of_backend(backend));
    }
    match backend {
        Backend::Cpu | Backend::Model => Ok(OpenBackend::new(backend, None)),
        Backend::Auto => Ok(open_real(config).unwrap_or_else(|error| OpenBackend {
            note: Some(error.cause),
            ..OpenBackend::new(Backend::Cpu, None)
        })),
        Backend::Fpga => open_real(config),
        Backend::Sim | Backend::Verilator => open_simulated(config),
    }
    .map_err(|error| error.of_backend(backend))
}

pub(crate) fn start_driver(
    bus: impl Bus + 'static,
    config: &Config,
) -> Result<Box<dyn CardLink>, OpenError> {
    Ok(Box::new(Driver::start(bus, config.card_timeout)?))
}

/// The first card that opens. If none does, the error is the first card's, with the text of all.
#[cfg(all(feature = "vfio", target_os = "linux"))]
fn open_real(config: &Config) -> Result<OpenBackend, OpenError> {
    let mut errors = Vec::new();
    for card in super::host::cards()
        .into_iter()
        .filter(|card| config.card.as_ref().is_none_or(|wanted| *wanted == card.address))
    {
        let opened = match card.findings.iter().find(|finding| finding.fix().is_some()) {
            Some(missing) => {
                Err(OpenError::new(UnavailableKind::HostNotReady, missing.to_string()))
            }
            None => {
                super::vfio::VfioBus::open(&card.path).and_then(|bus| start_driver(bus, config))
            }
        };
        match opened {
            Ok(link) => {
                let note = Some(format!("at {}", card.address));
                return Ok(OpenBackend { note, ..OpenBackend::new(Backend::Fpga, Some(link)) });
            }
            Err(error) => errors.push(OpenError {
                cause: format!("card {}: {}", card.address, error.cause),
                ..error
            }),
        }
    }
    let joined = errors.into_iter().reduce(|first, next| OpenError {
        cause: format!("{}; {}", first.cause, next.cause),
        ..first
    });
    Err(joined.unwrap_or_else(|| {
        let at = config.card.as_ref().map(|address| format!(" at {address}")).unwrap_or_default();
        OpenError::new(UnavailableKind::NoCard, format!("no card was found{at}"))
    }))
}

#[cfg(not(all(feature = "vfio", target_os = "linux")))]
fn open_real(_: &Config) -> Result<OpenBackend, OpenError> {
    let cause = "a card needs Linux and a build with `--features vfio`";
    Err(OpenError::new(UnavailableKind::NotBuiltIn, cause))
}

#[cfg(feature = "sim")]
fn open_simulated(config: &Config) -> Result<OpenBackend, OpenError> {
    use pricegate_sim::{CardFault, CardSim, LinkTiming, SimBus, Simulator, Waveform};

    use crate::InjectedFault;

    if let Some(card) = config.running_card.clone() {
        return Ok(OpenBackend::new(config.backend, Some(start_driver(card, config)?)));
    }
    let simulator = match config.backend == Backend::Sim {
        true => Simulator::RustHdl,
        #[cfg(feature = "verilator")]
        false => Simulator::Verilator,
        #[cfg(not(feature = "verilator"))]
        false => return Err(not_built_in(config)),
    };
    let waveform = config.waveform.as_deref().map(Waveform::create).transpose();
    let waveform = waveform.map_err(|error| OpenError::io("cannot write the waveform", error))?;
    let card = CardSim::new(simulator, pricegate_abi::Capacity::FULL, waveform.clone());
    let timing = if config.typical_link { LinkTiming::TYPICAL } else { LinkTiming::FAST };
    let mut bus = SimBus::new(card, timing, 1);
    if let Some((fault, order)) = config.fault {
        let fault = match fault {
            InjectedFault::Stall => CardFault::Stall,
            InjectedFault::Corrupt => CardFault::FlippedResultBit,
            InjectedFault::Unplug => CardFault::Unplug,
        };
        bus.schedule_fault(fault, order.saturating_sub(1));
    }
    let link = start_driver(bus, config)?;
    Ok(OpenBackend { waveform, ..OpenBackend::new(config.backend, Some(link)) })
}

#[cfg(not(feature = "sim"))]
fn open_simulated(config: &Config) -> Result<OpenBackend, OpenError> {
    Err(not_built_in(config))
}

#[cfg(not(feature = "verilator"))]
fn not_built_in(config: &Config) -> OpenError {
    let cause = format!("it was not built in; build with `--features {}`", config.backend);
    OpenError::new(UnavailableKind::NotBuiltIn, cause)
}
