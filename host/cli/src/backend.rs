//! The flags that choose a back end.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use pricegate_engine::{Backend, Config, InjectedFault, Verify};

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// A card if there is one, else the CPU
    Auto,
    /// A PCIe card
    Fpga,
    /// The CPU path
    Cpu,
    /// The card's design in RustHDL's simulator
    Sim,
    /// The card's Verilog in Verilator (a build with `--features verilator`)
    Verilator,
    /// The reference model
    Model,
}

impl From<BackendName> for Backend {
    fn from(name: BackendName) -> Backend {
        match name {
            BackendName::Auto => Backend::Auto,
            BackendName::Fpga => Backend::Fpga,
            BackendName::Cpu => Backend::Cpu,
            BackendName::Sim => Backend::Sim,
            BackendName::Verilator => Backend::Verilator,
            BackendName::Model => Backend::Model,
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct BackendArgs {
    /// What decides the verdicts
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
    /// Compare each result with the reference model [default for fpga, sim and verilator]
    #[arg(long, overrides_with = "no_verify")]
    verify: bool,
    /// Do not compare results with the reference model
    #[arg(long)]
    no_verify: bool,
    /// Save a simulated card's signals as a VCD waveform
    #[arg(long, value_name = "FILE.vcd")]
    waveform: Option<PathBuf>,
    /// Inject a fault into a simulated card at the Nth order, to test a failover
    #[arg(long, value_name = "stall|corrupt|unplug@N", value_parser = parse_fault)]
    fault: Option<(InjectedFault, u64)>,
    /// The PCI address of the card to use [default: the first that opens]
    #[arg(long, value_name = "ADDRESS")]
    card: Option<String>,
    /// Fail over to the CPU after this long with no progress [default: 10]
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(1..))]
    card_timeout_ms: Option<u64>,
}

fn parse_fault(text: &str) -> Result<(InjectedFault, u64), &'static str> {
    const USAGE: &str = "write stall@N, corrupt@N or unplug@N, where N counts orders from 1";
    let (kind, order) = text.split_once('@').ok_or(USAGE)?;
    let kind = match kind {
        "stall" => InjectedFault::Stall,
        "corrupt" => InjectedFault::Corrupt,
        "unplug" => InjectedFault::Unplug,
        _ => return Err(USAGE),
    };
    Ok((kind, order.parse().map_err(|_| USAGE)?))
}

/// Ends the program with a usage error.
fn usage_error(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

impl BackendArgs {
    pub(crate) fn config(&self) -> Config {
        let mut config = Config::default();
        config.backend = self.backend.into();
        let is_simulated = match self.backend {
            BackendName::Sim | BackendName::Verilator => true,
            BackendName::Auto | BackendName::Fpga | BackendName::Cpu | BackendName::Model => false,
        };
        for (flag, is_given) in
            [("--waveform", self.waveform.is_some()), ("--fault", self.fault.is_some())]
        {
            if is_given && !is_simulated {
                usage_error(&format!(
                    "{flag} needs a simulated card: --backend sim or --backend verilator"
                ));
            }
        }
        if is_simulated && self.card_timeout_ms.is_some() {
            usage_error(
                "--card-timeout-ms is for a real card; a simulated one is timed in its own cycles",
            );
        }
        config.verify = match (self.verify, self.no_verify) {
            (true, _) => Verify::Inline,
            (_, true) => Verify::Off,
            _ => Verify::Auto,
        };
        (config.waveform, config.fault, config.card) =
            (self.waveform.clone(), self.fault, self.card.clone());
        config.card_timeout = self.card_timeout_ms.map(Duration::from_millis);
        config
    }
}
