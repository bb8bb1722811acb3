//! Starts a gateway: recovers its state from the journal, opens its sockets, and starts the feed.

use std::net::SocketAddr;
use std::sync::{Arc, OnceLock, mpsc};

use pricegate_engine::{Rulebook, SymbolInfo};
use pricegate_feeds::{LiveOptions, read_reference};

use super::checkpoints::SNAPSHOT_INTERVAL;
use super::market_data::FeedState;
use super::settings::{apply_settings, settings};
use super::state::{Recovered, recover};
use super::upstream::UpstreamConnector;
use super::{Gateway, Stage};
use crate::config::{Clock, Config, FeedAddress, Fsync, resolve};
use crate::control::{ControlSocket, Handle, Query, Reply, SOCKET_NAME, Shared};
use crate::error::{Context, Error, ErrorKind, Result};
use crate::feed::{Feed, FeedProgress, FeedSetup};
use crate::journal::{Entry, Journal};
use crate::metrics::{IncidentCounters, Metrics};
use crate::order::SessionId;
use crate::platform::{Disk, Network, Now, SystemDisk, SystemNetwork};
use crate::risk::NUMBERS_LOST_AT_MOST;
use crate::session::SessionManager;
use crate::{fix, http, sip};

/// Where the market data comes from.
enum Source {
    Stream(FeedAddress),
    Sip(sip::Receiver),
}

fn bind<T>(address: &str, bind: impl Fn(SocketAddr) -> std::io::Result<T>) -> Result<T> {
    let found = resolve(address)?[0];
    if !found.ip().is_loopback() {
        log::warn!(address:% = found; "listening beyond loopback, without encryption");
    }
    bind(found).context(ErrorKind::Socket, format_args!("cannot listen on {found}"))
}

/// What a gateway runs on: the operating system's parts, or a simulation's.
pub(crate) struct Surroundings {
    pub now: Now,
    pub disk: Arc<dyn Disk>,
    pub network: Box<dyn Network>,
    /// Where `network` listens.
    pub address: SocketAddr,
    pub queries: mpsc::Receiver<(Query, mpsc::Sender<Reply>)>,
    /// The reference data, if there is any.
    pub listed: Option<Vec<(String, SymbolInfo)>>,
    pub is_feed_a_file: bool,
}

impl Gateway {
    /// Recovers the state that the journal holds, and opens the ports.
    ///
    /// The caller loads `rulebook`, usually from `config.rules`. Where `engine` leaves the back
    /// end, the card or verification open, `config` chooses. The policy in `engine` is not used.
    ///
    /// # Errors
    ///
    /// - [`ErrorKind::Config`] if the configuration is incomplete or inconsistent, an address or
    ///   the reference file is bad, or the journal was kept for the other kind of destination (an
    ///   upstream or the built-in venue).
    /// - [`ErrorKind::Feed`] if the feed's path does not exist or is a folder.
    /// - [`ErrorKind::JournalIo`] if the journal cannot be opened or written, or another gateway
    ///   has it, and [`ErrorKind::JournalFormat`] if it is damaged or from a later release.
    /// - [`ErrorKind::Engine`] if the back end is not available, or refuses the rulebook or the
    ///   reference data, or if `card_feed` is set and it is no card.
    /// - [`ErrorKind::Socket`] if a port or the control socket cannot be opened, or a multicast
    ///   group cannot be joined.
    pub fn start(
        config: Config,
        rulebook: Rulebook,
        engine: &pricegate_engine::Config,
    ) -> Result<Gateway, Error> {
        config.validate()?;
        let (receiver, sip) = sip::Receiver::open(&config)?.unzip();
        let source = match (receiver, &config.feed) {
            (Some(receiver), _) => Source::Sip(receiver),
            (None, Some(feed)) => Source::Stream(FeedAddress::new(feed)?),
            (None, None) => {
                let cause = "there is no market data; give --feed or --sip";
                return Err(Error::new(ErrorKind::Config, cause));
            }
        };
        let listed = config
            .symbols
            .as_deref()
            .map(read_reference)
            .transpose()
            .map_err(|source| Error::wrap(ErrorKind::Config, source))?;

        let (folder, temporary) = match &config.journal {
            Some(folder) => (folder.clone(), None),
            None => {
                log::warn!("with no --journal, nothing is kept after this run");
                let folder = tempfile::tempdir()
                    .context(ErrorKind::JournalIo, "cannot make a temporary journal")?;
                (folder.path().to_owned(), Some(folder))
            }
        };
        let disk = SystemDisk::for_writing(&folder).context(
            ErrorKind::JournalIo,
            format_args!("cannot open the journal in {}", folder.display()),
        )?;
        let listener = bind(&config.listen, mio::net::TcpListener::bind)?;
        let listen_address = listener.local_addr().context(ErrorKind::Socket, "cannot listen")?;
        let (network, waker) =
            SystemNetwork::new(listener).context(ErrorKind::Socket, "cannot poll")?;
        let metrics_listener = config
            .metrics
            .as_deref()
            .map(|at| bind(at, std::net::TcpListener::bind))
            .transpose()?;

        let mut options = LiveOptions::default();
        (options.listed, options.date) = (listed.clone().unwrap_or_default(), config.date);
        let follows_file = config.clock == Clock::Wall;
        let socket =
            config.control.clone().or(config.journal.as_ref().map(|it| it.join(SOCKET_NAME)));
        let (sender, queries) = mpsc::channel();
        let surroundings = Surroundings {
            now: Now::system(),
            disk: Arc::new(disk),
            network: Box::new(network),
            address: listen_address,
            queries,
            listed,
            is_feed_a_file: matches!(source, Source::Stream(FeedAddress::File(_))),
        };
        let (to_follower, card) = config.card_feed.then(mpsc::channel).unzip();
        let start_feed = |progress, incidents| match source {
            Source::Sip(receiver) => Feed::start_sip(receiver, card, waker.clone()),
            Source::Stream(address) => Feed::start(
                FeedSetup { address, options, progress, follows_file, incidents },
                waker.clone(),
            ),
        };
        let mut gateway = Gateway::recover(config, rulebook, engine, surroundings, start_feed)?;

        gateway.sip = sip;
        if let Some(to_follower) = to_follower {
            let _ = to_follower.send(gateway.open_card_feed()?);
        }
        gateway.shared = Some(Arc::new(Shared { queries: sender, waker, loader: OnceLock::new() }));
        let handle: Handle = gateway.handle();
        gateway._control =
            socket.map(|path| ControlSocket::serve(&path, handle.clone())).transpose()?;
        if let Some(listener) = metrics_listener {
            gateway.metrics_address = listener.local_addr().ok();
            http::serve(listener, handle);
        }
        gateway._temporary_journal = temporary;
        Ok(gateway)
    }

    /// Makes a gateway with the state that the journal holds. It reaches nothing but `surroundings`
    /// and the feed, which `start_feed` opens once the journal has said how far it was read.
    pub(crate) fn recover(
        config: Config,
        rulebook: Rulebook,
        engine: &pricegate_engine::Config,
        surroundings: Surroundings,
        start_feed: impl FnOnce(FeedProgress, IncidentCounters) -> Feed,
    ) -> Result<Gateway> {
        let Surroundings { mut now, disk, network, address, queries, listed, is_feed_a_file } =
            surroundings;
        let upstream = UpstreamConnector::new(&config, now.instant)?;
        fix::dictionary::load();
        let folder = disk.path().display();
        let mut locked = Journal::lock(disk.clone())?;
        let Recovered { risk, table, state, snapshots } =
            recover(&mut locked, &settings(&config, &rulebook), &config.engine(engine))?;
        let is_torn = locked.reader.torn_bytes() > 0;
        now.update();
        let journal = Journal::resume(locked, config.fsync, &now)?;

        let metrics = Metrics::new();
        let mut gateway = Gateway {
            feed: FeedState::new(
                start_feed(state.feed, metrics.incidents.clone()),
                is_feed_a_file,
                &state,
            ),
            sessions: SessionManager::new(
                journal,
                now,
                table,
                config.clone(),
                metrics.incidents.clone(),
            ),
            config,
            stage: Stage::Starting(now.instant),
            network,
            address,
            next_timers: now.instant,
            risk,
            sip: None,
            standby: None,
            waiting_rulebook: None,
            is_reconciled: upstream.is_none(),
            swept: state.swept.clone(),
            found: Vec::new(),
            upstream,
            state,
            snapshots,
            next_snapshot: now.instant + SNAPSHOT_INTERVAL,
            clients: Vec::new(),
            drop_copies: Vec::new(),
            last_exec_id: 0,
            metrics,
            metrics_address: None,
            read_times: Vec::new(),
            buffer: Vec::new(),
            logged_problems: Vec::new(),
            has_logged_failover: false,
            queries,
            shared: None,
            _control: None,
            _temporary_journal: None,
        };
        // The feed's first event would drop them, so the start need not spend time on them.
        if !is_feed_a_file && gateway.risk.has_quotes_set_aside() {
            gateway.record(&Entry::FeedBreak);
        }
        gateway.risk.finish_recovery()?;
        gateway.configure(rulebook, listed).map_err(|error| error.prefixed(&folder))?;
        gateway.record_start(&disk.boot_id(), is_torn);
        gateway.cancel_for_absent_clients();
        gateway.sessions.journal.sync()?;
        Ok(gateway)
    }

    fn configure(
        &mut self,
        rulebook: Rulebook,
        listed: Option<Vec<(String, SymbolInfo)>>,
    ) -> Result<()> {
        let reference = listed
            .map(|rows| rows.iter().map(|(name, info)| (name.into(), (*info).into())).collect());
        if reference != self.risk.reference_data
            || rulebook.toml() != self.risk.engine.rulebook().toml()
        {
            self.record_whole_market();
        }
        self.waiting_rulebook =
            apply_settings(&mut self.risk, &mut self.sessions.journal, &self.config, rulebook)?;
        // Listing a symbol again would undo the closes that the feed has brought since.
        if reference != self.risk.reference_data {
            let entry = Entry::ReferenceData(reference);
            self.risk.apply(&entry)?;
            self.sessions.journal.add(&entry);
        }
        self.configure_clients();
        Ok(())
    }

    fn record_start(&mut self, boot_id: &str, is_torn: bool) {
        let last_run = self.state.running.as_ref();
        let has_lost_power =
            last_run.is_some_and(|(earlier, syncs_always)| earlier != boot_id && !syncs_always);
        self.record(&Entry::Started {
            time: self.sessions.now.wall.nanos(),
            boot_id,
            syncs_always: self.config.fsync == Fsync::Always,
            may_have_lost: last_run.is_some() || is_torn,
            has_lost_power,
        });
        self.last_exec_id = self.state.messages_sent;
        if !has_lost_power {
            return;
        }
        log::warn!(
            "the machine stopped under the last run, so the journal may lack its last records"
        );
        // A peer ignores a message whose number it has had, but asks for any that it has not.
        for session_id in (0..self.clients.len() as u32).map(SessionId) {
            if let next_out @ 2.. = self.sessions.session(session_id).next_out {
                self.sessions.set_numbers(session_id, None, Some(next_out + NUMBERS_LOST_AT_MOST));
            }
        }
    }
}
