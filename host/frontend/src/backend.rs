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
pub struct BackendArgs {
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

impl BackendArgs {
    /// What is wrong, if the flags do not go together.
    pub fn conflict(&self) -> Option<String> {
        let is_simulated = match self.backend {
            BackendName::Sim | BackendName::Verilator => true,
            BackendName::Auto | BackendName::Fpga | BackendName::Cpu | BackendName::Model => false,
        };
        if is_simulated {
            let cause = "is for a real card; a simulated one is timed in its own cycles";
            return self.card_timeout_ms.map(|_| format!("--card-timeout-ms {cause}"));
        }
        let flag =
            self.waveform.as_ref().map(|_| "--waveform").or(self.fault.map(|_| "--fault"))?;
        Some(format!("{flag} needs a simulated card: --backend sim or --backend verilator"))
    }

    /// Ends the program with a usage error if there is a [conflict](BackendArgs::conflict).
    pub fn config(&self) -> Config {
        if let Some(conflict) = self.conflict() {
            clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, conflict + "\n").exit();
        }
        let mut config = Config::default();
        config.backend = self.backend.into();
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
