//! The configuration file. Its top-level keys are the flags of `pricegate serve`.

mod address;
mod client;
mod limits;
mod profile;
mod schedule;
mod secret;
mod sip;
mod values;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use pricegate_engine::{Backend, Policy, Rulebook, Verify};
use serde::Deserialize;

pub(crate) use self::address::{FeedAddress, resolve};
pub(crate) use self::client::Client;
pub(crate) use self::limits::{Amount, Limits};
pub use self::profile::Profile;
use self::profile::{CancelOnDisconnect, SelfTradePrevention};
use self::schedule::Schedule;
pub(crate) use self::secret::Secret;
pub(crate) use self::sip::OnGap;
pub use self::sip::SipChannel;
use crate::error::{Error, ErrorKind, Result};
use crate::version::Version;

/// The version of the file's format.
const FORMAT: i64 = 1;

/// Where an order's time comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Clock {
    /// The system's clock.
    #[default]
    Wall,
    /// The latest time in the feed.
    Feed,
}

/// When the journal is forced to disk. Under each policy, a record is with the kernel before
/// anything in it is sent, and so outlives the process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fsync {
    /// Before anything is sent.
    Always,
    /// Every 100 ms, on another thread.
    #[default]
    Interval,
    /// Only at a clean stop, and for the few records that no policy risks, such as a kill switch.
    Never,
}

/// How a [`Gateway`](crate::Gateway) is set up. Start from the default or from a file.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    format: i64,
    /// Where clients connect. A port alone is on loopback.
    pub listen: String,
    /// The CompIDs of clients that have no table of their own.
    pub client: Vec<String>,
    /// A file, `-`, or the address of a TCP or Unix socket.
    pub feed: Option<PathBuf>,
    /// The channels of the SIP feeds to join, in place of `feed`.
    pub sip: Vec<SipChannel>,
    /// This host's address on the interface that they arrive on.
    pub sip_interface: Option<Ipv4Addr>,
    /// The same for the B lines, if they arrive on another.
    pub sip_interface_b: Option<Ipv4Addr>,
    /// The card takes those channels from its own Ethernet port. The interfaces are then a standby.
    pub card_feed: bool,
    pub(crate) card_log_bytes: Option<usize>,
    pub(crate) sip_gap_wait_ms: u32,
    pub(crate) sip_on_gap: OnGap,
    /// Where an order's time comes from.
    pub clock: Clock,
    /// The date of a feed whose rows have only times.
    #[serde(deserialize_with = "values::date")]
    pub date: Option<Date>,
    /// How old the feed may be before orders are rejected.
    pub stale_after_ms: NonZeroU32,
    /// The journal's folder. With none, the journal is temporary and there can be no upstream.
    pub journal: Option<PathBuf>,
    /// When the journal is forced to disk.
    pub fsync: Fsync,
    /// Record every market event, and not only the market that each verdict rests on.
    pub record_every_quote: bool,
    /// A built-in rulebook's name, or a file.
    pub rules: PathBuf,
    /// Reference data; orders in symbols that it lacks are rejected.
    pub symbols: Option<PathBuf>,
    /// Reject orders that cannot be checked.
    pub fail_closed: bool,
    /// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower.
    pub luld: bool,
    /// Reject a short sale at or below the national best bid while the symbol is restricted.
    pub short_sale_test: bool,
    /// The address that orders are forwarded to. With none, they go to the built-in venue.
    pub upstream: Option<String>,
    /// The address to try when `upstream` cannot be reached.
    pub upstream_backup: Option<String>,
    /// Whose rules the upstream session keeps to.
    pub upstream_profile: Profile,
    /// The upstream's CompID.
    pub upstream_comp_id: String,
    /// The version of FIX that the upstream speaks.
    pub upstream_fix: Version,
    /// Where `/metrics` and `/health` are served. A port alone is on loopback.
    pub metrics: Option<String>,
    /// The control socket, if it is not to be in the journal's folder.
    pub control: Option<PathBuf>,
    #[serde(deserialize_with = "values::backend")]
    backend: Backend,
    #[serde(deserialize_with = "values::verify")]
    verify: Verify,
    card: Option<String>,
    pub(crate) upstream_sender_comp_id: String,
    pub(crate) upstream_username: Option<String>,
    pub(crate) upstream_password: Option<Secret>,
    upstream_password_file: Option<PathBuf>,
    pub(crate) upstream_heartbeat_s: NonZeroU32,
    pub(crate) upstream_reset_on_logon: bool,
    upstream_cancel_on_disconnect: Option<CancelOnDisconnect>,
    upstream_self_trade_prevention: Option<SelfTradePrevention>,
    upstream_max_messages: Option<usize>,
    pub(crate) max_clock_skew_s: u32,
    pub(crate) max_resend_age_ms: u32,
    pub(crate) check_dictionary: bool,
    pub(crate) snapshot_after_bytes: u64,
    pub(crate) total_gross_credit: Option<Amount>,
    pub(crate) schedule: Option<Schedule>,
    pub(crate) max_message_bytes: NonZeroUsize,
    pub(crate) max_connections: NonZeroUsize,
    pub(crate) max_backlog_bytes: NonZeroUsize,
    limits: Limits,
    clients: BTreeMap<String, Client>,
}

/// The gateway's CompID toward clients.
pub(crate) const COMP_ID: &str = "PRICEGATE";

impl Default for Config {
    fn default() -> Config {
        let above_zero = "the defaults are above zero";
        Config {
            format: FORMAT,
            listen: "127.0.0.1:9878".into(),
            client: Vec::new(),
            feed: None,
            sip: Vec::new(),
            sip_interface: None,
            sip_interface_b: None,
            card_feed: false,
            card_log_bytes: None,
            sip_gap_wait_ms: 100,
            sip_on_gap: OnGap::default(),
            clock: Clock::default(),
            date: None,
            stale_after_ms: NonZeroU32::new(5_000).expect(above_zero),
            journal: None,
            fsync: Fsync::default(),
            rules: "nyse".into(),
            symbols: None,
            fail_closed: false,
            luld: false,
            short_sale_test: false,
            backend: Backend::Auto,
            verify: Verify::Auto,
            card: None,
            upstream: None,
            upstream_comp_id: "UPSTREAM".into(),
            upstream_fix: Version::default(),
            metrics: None,
            control: None,
            upstream_sender_comp_id: COMP_ID.into(),
            upstream_username: None,
            upstream_password: None,
            upstream_password_file: None,
            upstream_heartbeat_s: NonZeroU32::new(30).expect(above_zero),
            upstream_reset_on_logon: false,
            upstream_backup: None,
            upstream_profile: Profile::default(),
            upstream_cancel_on_disconnect: None,
            upstream_self_trade_prevention: None,
            upstream_max_messages: None,
            max_clock_skew_s: 120,
            max_resend_age_ms: 5_000,
            check_dictionary: true,
            record_every_quote: false,
            snapshot_after_bytes: 32 << 20,
            total_gross_credit: None,
            schedule: None,
            max_message_bytes: NonZeroUsize::new(16 << 10).expect(above_zero),
            max_connections: NonZeroUsize::new(256).expect(above_zero),
            max_backlog_bytes: NonZeroUsize::new(16 << 20).expect(above_zero),
            limits: Limits::default(),
            clients: BTreeMap::new(),
        }
    }
}

impl Config {
    /// Reads a TOML file, and the password files that it names. Relative paths in it start from its
    /// folder.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Config`] if a file cannot be read, or has an unknown key or a bad value.
    /// Whether the values fit together is checked by [`Gateway::start`](crate::Gateway::start).
    pub fn from_file(path: &Path) -> Result<Config> {
        let text =
            pricegate_feeds::read_text(path).map_err(|it| Error::wrap(ErrorKind::Config, it))?;
        Config::from_text(&text, path)
    }

    /// Reads the text of the file at `path`.
    pub(crate) fn from_text(text: &str, path: &Path) -> Result<Config> {
        let mut config = parse(text).map_err(|(line, cause)| {
            Error::new(ErrorKind::Config, format!("{}, line {line}: {cause}", path.display()))
        })?;
        let folder = path.parent().unwrap_or(Path::new(""));
        config.resolve_paths(folder);
        config.read_passwords(folder).map_err(|error| error.prefixed(path.display()))?;
        Ok(config)
    }

    fn resolve_paths(&mut self, folder: &Path) {
        let is_built_in = self.rules.to_str().and_then(Rulebook::built_in).is_some();
        let rules = Some(&mut self.rules).filter(|_| !is_built_in);
        self.feed = self.feed.as_deref().map(|feed| FeedAddress::relative_to(feed, folder));
        let others = [&mut self.journal, &mut self.symbols, &mut self.control];
        for path in others.into_iter().flatten().chain(rules) {
            *path = folder.join(&path);
        }
    }

    fn read_passwords(&mut self, folder: &Path) -> Result<()> {
        let upstream = (&mut self.upstream_password, &self.upstream_password_file);
        let clients = self.clients.values_mut().map(|it| (&mut it.password, &it.password_file));
        for (password, file) in clients.chain([upstream]) {
            let Some(file) = file else { continue };
            if password.replace(Secret::from_file(&folder.join(file))?).is_some() {
                return Err(Error::new(
                    ErrorKind::Config,
                    "give a password or a password file, not both",
                ));
            }
        }
        Ok(())
    }

    /// Every client, with the limits for all clients added to its own.
    pub(crate) fn all_clients(&self) -> BTreeMap<&str, Client> {
        let fill_in = |own: &Client| Client { limits: own.limits.or(&self.limits), ..own.clone() };
        let plain = self.client.iter().map(|name| (name.as_str(), fill_in(&Client::default())));
        plain.chain(self.clients.iter().map(|(name, own)| (name.as_str(), fill_in(own)))).collect()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let clients = self.all_clients();
        require(!clients.is_empty(), "no client is named, so none could log on; give --client")?;
        require(clients.len() <= 4_096, "there is room for 4,096 clients")?;
        // Serde alone does not read password files, and such a client would need no password.
        require(
            clients.values().all(|it| it.password_file.is_none() || it.password.is_some()),
            "a password file has not been read; use Config::from_file",
        )?;
        require(
            self.journal.is_some() || self.upstream.is_none(),
            "orders that go to an upstream must be recorded; give --journal",
        )?;
        require(
            (256..=1 << 24).contains(&self.max_message_bytes.get()),
            "max_message_bytes is from 256 to 16,777,216",
        )?;
        require(
            self.max_backlog_bytes.get() / 4 >= self.max_message_bytes.get(),
            "max_backlog_bytes is at least four times max_message_bytes",
        )?;
        require(
            self.upstream.is_some() || self.upstream_backup.is_none(),
            "upstream_backup needs an upstream; give --upstream",
        )?;
        require(
            !self.card_feed || !self.sip.is_empty(),
            "a card takes only the SIP feeds from its port; name their channels with --sip",
        )?;
        require(
            !self.card_feed || !self.record_every_quote,
            "with --card-feed the gateway sees no quotes, so it cannot --record-every-quote",
        )?;
        self.validate_profile()?;
        let mpids = clients.values().flat_map(|client| &client.mpids);
        let ours = [&self.upstream_comp_id, &self.upstream_sender_comp_id];
        let ours = ours.into_iter().chain(&self.upstream_username).chain(mpids).map(String::as_str);
        clients.keys().copied().chain(ours).try_for_each(|name| {
            let is_plain = name.bytes().all(|byte| byte.is_ascii_graphic());
            require(
                is_plain && (1..=64).contains(&name.len()),
                &format!(
                    "{name:?}: a FIX name is 1 to 64 printable ASCII characters, with no space"
                ),
            )
        })
    }

    /// `given`, with this configuration's choices where it leaves them open.
    pub(crate) fn engine(&self, given: &pricegate_engine::Config) -> pricegate_engine::Config {
        let mut engine = given.clone();
        if engine.backend == Backend::Auto {
            engine.backend = self.backend;
        }
        if engine.verify == Verify::Auto {
            engine.verify = self.verify;
        }
        engine.card = engine.card.or(self.card.clone());
        // Asked for apart from the verdict, they could be of other quotes than it met.
        engine.report_best |= self.card_feed;
        engine
    }

    /// The checks that are turned on for every client.
    pub(crate) fn policy(&self) -> Policy {
        let mut policy = Policy::default();
        (policy.fail_closed, policy.luld, policy.short_sale_test) =
            (self.fail_closed, self.luld, self.short_sale_test);
        policy
    }

    /// This configuration, with the keys that a reload can change taken from `new`.
    pub(crate) fn reloaded(&self, new: Config) -> Config {
        Config {
            client: new.client,
            clients: new.clients,
            limits: new.limits,
            rules: new.rules,
            fail_closed: new.fail_closed,
            luld: new.luld,
            short_sale_test: new.short_sale_test,
            stale_after_ms: new.stale_after_ms,
            total_gross_credit: new.total_gross_credit,
            upstream_password: new.upstream_password,
            upstream_password_file: new.upstream_password_file,
            max_clock_skew_s: new.max_clock_skew_s,
            max_resend_age_ms: new.max_resend_age_ms,
            check_dictionary: new.check_dictionary,
            schedule: new.schedule,
            sip_on_gap: new.sip_on_gap,
            ..self.clone()
        }
    }
}

fn require(holds: bool, cause: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(ErrorKind::Config, cause)) }
}

/// An error is a line number and a cause. The TOML error itself is dropped, because it quotes the
/// line, which could hold a password.
fn parse(text: &str) -> Result<Config, (usize, String)> {
    /// Read first and alone, so that a newer file is refused for its version, not its new keys.
    #[derive(Deserialize)]
    struct Versioned {
        format: Option<toml::Spanned<i64>>,
    }
    let line = |at: usize| 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
    let located = |error: toml::de::Error| {
        (line(error.span().unwrap_or_default().start), error.message().to_owned())
    };
    match toml::from_str::<Versioned>(text).map_err(located)?.format {
        Some(format) if *format.get_ref() != FORMAT => Err((
            line(format.span().start),
            format!("this release reads configuration format {FORMAT}, not {}", format.get_ref()),
        )),
        _ => toml::from_str(text).map_err(located),
    }
}
