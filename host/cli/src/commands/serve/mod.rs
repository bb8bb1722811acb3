//! `pricegate serve`: runs the FIX gateway until a signal stops it.

mod logger;

use std::net::Ipv4Addr;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::ExitCode;
use std::thread;

use anyhow::{Context, Result};
use clap::ValueEnum;
use jiff::civil::Date;
use pricegate_engine::Rulebook;
use pricegate_frontend::backend::BackendArgs;
use pricegate_frontend::backend_status::report_backend_status;
use pricegate_frontend::errors::full_message;
use pricegate_frontend::files::load_rulebook;
use pricegate_gateway::{Clock, Command, Config, Fsync, Gateway, Profile, SipChannel, Version};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use self::logger::Logger;

#[derive(Clone, Copy, ValueEnum)]
enum ClockName {
    /// The system's clock
    Wall,
    /// The latest time in the feed
    Feed,
}

#[derive(Clone, Copy, ValueEnum)]
enum FsyncName {
    /// Before anything is sent
    Always,
    /// Every 100 ms
    Interval,
    /// Only at a clean stop
    Never,
}

#[derive(Clone, Copy, ValueEnum)]
enum ProfileName {
    /// Orders go on as their clients wrote them
    Generic,
    /// Only what NYSE Pillar takes goes on, within its throttle
    Pillar,
}

/// The live FIX gateway
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate serve --client CLIENT1 --feed quotes.csv --clock feed --journal journal
  pricegate serve --config /etc/pricegate/gateway.toml

Limits and passwords are set in the configuration file. SIGHUP reloads it; SIGTERM stops cleanly.")]
pub(crate) struct Args {
    /// A TOML file with any of these settings; a flag overrides it, but --client adds to it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where clients connect; a port alone is on loopback [default: 127.0.0.1:9878]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// The CompID of a client that may log on; give it once for each
    #[arg(long, value_name = "NAME", value_delimiter = ',', required_unless_present = "config")]
    client: Vec<String>,
    /// Market data: a file, -, HOST:PORT or unix:PATH
    #[arg(long, value_name = "SOURCE", required_unless_present_any = ["config", "sip"])]
    feed: Option<PathBuf>,
    /// Join one channel of a SIP feed, by its A and B lines; give it once for each channel
    ///
    /// FEED is cqs, cts, uqdf or utdf, as in cqs=224.0.203.2:45002,224.0.203.129:45002. For the last
    /// two, add ,request=ADDRESS:PORT to ask that MoldUDP64 server for what both lines have lost.
    #[arg(long, value_name = "FEED=GROUP:PORT[,GROUP:PORT]", conflicts_with = "feed")]
    sip: Vec<SipChannel>,
    /// This host's address on the interface that the SIP feeds arrive on
    #[arg(long, value_name = "ADDRESS")]
    sip_interface: Option<Ipv4Addr>,
    /// The same for the B lines, if they arrive on another interface
    #[arg(long, value_name = "ADDRESS")]
    sip_interface_b: Option<Ipv4Addr>,
    /// Have the card take the --sip channels from its own Ethernet port
    ///
    /// With --sip-interface too, the gateway goes on from its own sockets if the card fails. A
    /// simulated card needs it, and is sent what those sockets receive.
    #[arg(long, conflicts_with_all = ["feed", "record_every_quote"])]
    card_feed: bool,
    /// Where an order's time comes from [default: wall]
    #[arg(long, value_enum)]
    clock: Option<ClockName>,
    /// The date of a feed whose rows have only times
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    /// Reject orders once the feed is older than this [default: 5000]
    #[arg(long, value_name = "MS")]
    stale_after_ms: Option<NonZeroU32>,
    /// The journal's folder; required with an upstream
    #[arg(long, value_name = "DIR")]
    journal: Option<PathBuf>,
    /// When the journal is forced to disk [default: interval]
    #[arg(long, value_enum)]
    fsync: Option<FsyncName>,
    /// Record every market event, not only the market that each verdict rests on
    #[arg(long)]
    record_every_quote: bool,
    /// Forward orders to this FIX acceptor, not to the built-in venue
    #[arg(long, value_name = "ADDRESS")]
    upstream: Option<String>,
    /// The address to try when the upstream cannot be reached
    #[arg(long, value_name = "ADDRESS")]
    upstream_backup: Option<String>,
    /// Whose rules the upstream session keeps to [default: generic]
    #[arg(long, value_enum)]
    upstream_profile: Option<ProfileName>,
    /// The upstream's CompID [default: UPSTREAM]
    #[arg(long, value_name = "NAME")]
    upstream_comp_id: Option<String>,
    /// The upstream's version of FIX [default: 4.2]
    #[arg(long, value_name = "4.2|4.4")]
    upstream_fix: Option<Version>,
    /// A built-in rulebook (see `pricegate rules`), or a TOML file [default: nyse]
    #[arg(long, value_name = "NAME|FILE")]
    rules: Option<PathBuf>,
    /// Reference data; orders in symbols that it lacks are rejected
    #[arg(long, value_name = "FILE")]
    symbols: Option<PathBuf>,
    /// Reject orders that cannot be checked: not_trading, halted and no_reference
    #[arg(long)]
    fail_closed: bool,
    /// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower
    #[arg(long)]
    luld: bool,
    /// Reject a short sale at or below the national best bid while the symbol is restricted (Rule 201)
    #[arg(long)]
    short_sale_test: bool,
    #[command(flatten)]
    backend: BackendArgs,
    /// Serve /metrics and /health here; a port alone is on loopback
    #[arg(long, value_name = "ADDRESS")]
    metrics: Option<String>,
    /// The control socket [default: control.sock in the journal's folder]
    #[arg(long, value_name = "PATH")]
    control: Option<PathBuf>,
}

fn override_with<T: Clone>(setting: &mut T, flag: &Option<T>) {
    if let Some(flag) = flag {
        setting.clone_from(flag);
    }
}

impl Args {
    /// Reads the configuration file, applies the flags over it, and loads the rulebook that
    /// results.
    fn load(&self) -> Result<(Config, Rulebook)> {
        let mut config =
            self.config.as_deref().map(Config::from_file).transpose()?.unwrap_or_default();
        config.client.extend(self.client.iter().cloned());
        config.card_feed |= self.card_feed;
        config.fail_closed |= self.fail_closed;
        config.luld |= self.luld;
        config.record_every_quote |= self.record_every_quote;
        config.short_sale_test |= self.short_sale_test;
        override_with(&mut config.listen, &self.listen);
        override_with(&mut config.stale_after_ms, &self.stale_after_ms);
        override_with(&mut config.upstream_comp_id, &self.upstream_comp_id);
        override_with(&mut config.upstream_fix, &self.upstream_fix);
        override_with(&mut config.rules, &self.rules);
        if self.feed.is_some() || !self.sip.is_empty() {
            (config.feed, config.sip) = (self.feed.clone(), self.sip.clone());
        }
        config.sip_interface = self.sip_interface.or(config.sip_interface);
        config.sip_interface_b = self.sip_interface_b.or(config.sip_interface_b);
        config.date = self.date.or(config.date);
        config.journal = self.journal.clone().or(config.journal);
        config.upstream = self.upstream.clone().or(config.upstream);
        config.upstream_backup = self.upstream_backup.clone().or(config.upstream_backup);
        config.upstream_profile =
            self.upstream_profile.map_or(config.upstream_profile, |it| match it {
                ProfileName::Generic => Profile::Generic,
                ProfileName::Pillar => Profile::Pillar,
            });
        config.symbols = self.symbols.clone().or(config.symbols);
        config.metrics = self.metrics.clone().or(config.metrics);
        config.control = self.control.clone().or(config.control);
        config.clock = self.clock.map_or(config.clock, |clock| match clock {
            ClockName::Wall => Clock::Wall,
            ClockName::Feed => Clock::Feed,
        });
        config.fsync = self.fsync.map_or(config.fsync, |fsync| match fsync {
            FsyncName::Always => Fsync::Always,
            FsyncName::Interval => Fsync::Interval,
            FsyncName::Never => Fsync::Never,
        });
        let rulebook = load_rulebook(&config.rules)?;
        Ok((config, rulebook))
    }
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    // If SIGXFSZ is caught, a file size limit makes a write fail in place of ending the process,
    // and the journal can handle that.
    let mut signals =
        Signals::new([SIGTERM, SIGINT, SIGHUP, SIGXFSZ]).context("cannot catch signals")?;
    let logger = Logger::start();
    let (config, rulebook) = args.load()?;
    let mut gateway = Gateway::start(config, rulebook, &args.backend.config())?;
    gateway.reload_with(move || args.load().map_err(|error| full_message(&error).into()));

    let (status, handle) = (gateway.engine().status(), gateway.handle());
    let rulebook = gateway.engine().rulebook().name().to_owned();
    log::info!(rulebook:%, backend:% = status.backend, detail:% = status.detail; "started");
    log::info!(address:% = gateway.address(); "listening");
    if let Some(address) = gateway.metrics_address() {
        log::info!(address:%; "serving metrics");
    }
    thread::spawn(move || {
        for signal in &mut signals {
            match signal {
                // The gateway logs how it went.
                SIGHUP => _ = handle.command(Command::Reload),
                SIGTERM | SIGINT => handle.stop(),
                _ => {}
            }
        }
    });
    gateway.run()?;
    drop(logger);
    report_backend_status(gateway.engine())
}
