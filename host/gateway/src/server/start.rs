//! From a configuration and a journal to a gateway that is ready to run.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Instant;

use mio::{Interest, Poll, Waker};
use pricegate_engine::Rulebook;
use pricegate_feeds::{LiveOptions, read_reference};

use super::market::FeedState;
use super::upstream::Dialer;
use super::{Gateway, LISTENER, Stage, WAKER};
use crate::config::{FeedAddress, resolve};
use crate::control::{ControlSocket, SOCKET_NAME, Shared};
use crate::desk::{Desk, Serial};
use crate::error::{Doing, Error, Result};
use crate::feed::{Feed, FeedSetup};
use crate::journal::{Entry, FeedPosition, Journal, Reader, Settings};
use crate::metrics::Metrics;
use crate::replay::{first_settings, play};
use crate::session::{Sessions, Switchboard};
use crate::{Clock, Config, Handle, fix, http};

/// What a journal holds besides the desk.
#[derive(Default)]
struct Recovered {
    sessions: Sessions,
    position: FeedPosition,
    deferred: BTreeMap<Serial, Vec<u8>>,
    sent: u64,
}

fn recover(reader: &mut Reader, desk: &mut Desk) -> Result<Recovered> {
    let (mut state, mut requests, mut changed) = (Recovered::default(), 0_u64, 0_u64);
    play::<Error>(reader, desk, |_, entry, offset, ruling| {
        state.sessions.apply(entry, offset);
        match entry {
            Entry::Sent { .. } => state.sent += 1,
            Entry::FeedRead(position) => state.position = *position,
            Entry::Deferred { named, body } => _ = state.deferred.insert(*named, body.to_vec()),
            Entry::Released => state.deferred.clear(),
            Entry::Ruled(_, recorded) => {
                requests += 1;
                changed += u64::from(ruling.is_some_and(|now| !now.has_verdict_of(recorded)));
            }
            _ => {}
        }
        Ok(())
    })?;
    if changed > 0 {
        log::warn!(count = changed; "this release would rule otherwise on recorded orders");
    }
    log::info!(journal = &*reader.name(), bytes = reader.offset(), requests; "recovered");
    Ok(state)
}

pub(super) fn settings(config: &Config, rulebook: &Rulebook) -> Settings {
    let json = |limits| serde_json::to_string(&limits).expect("limits are plain data");
    let clients = config.all_clients().into_iter();
    Settings {
        has_upstream: config.upstream.is_some(),
        fail_closed: config.fail_closed,
        rulebook: rulebook.toml().to_owned(),
        clients: clients.map(|(name, client)| (name.into(), json(client.limits))).collect(),
    }
}

fn bind<T>(address: &str, bind: impl Fn(SocketAddr) -> std::io::Result<T>) -> Result<T> {
    let found = resolve(address)?[0];
    if !found.ip().is_loopback() {
        log::warn!(address:% = found; "listening beyond loopback, without encryption");
    }
    bind(found).doing(format_args!("cannot listen on {found}"))
}

impl Gateway {
    /// Recovers what the journal holds, and takes the ports. `config.rules` is the caller's to turn
    /// into `rulebook`. What `engine` leaves open, `config` chooses; its policy is not used.
    pub fn start(
        config: Config,
        rulebook: Rulebook,
        engine: &pricegate_engine::Config,
    ) -> Result<Gateway, Error> {
        config.validate()?;
        let feed =
            config.feed.as_ref().ok_or(Error::new("there is no market data; give --feed"))?;
        let address = FeedAddress::new(feed)?;
        let dialer = config.upstream.as_deref().map(Dialer::new).transpose()?;
        let listed =
            config.symbols.as_deref().map(read_reference).transpose().map_err(Error::new)?;
        fix::dictionary::load();

        let (folder, temporary) = match &config.journal {
            Some(folder) => (folder.clone(), None),
            None => {
                log::warn!("with no --journal, nothing is kept after this run");
                let folder = tempfile::tempdir().doing("cannot make a temporary journal")?;
                (folder.path().to_owned(), Some(folder))
            }
        };
        let mut locked = Journal::lock(&folder)?;
        let settings = settings(&config, &rulebook);
        let mut desk = Desk::new(
            first_settings(&folder)?.as_ref().unwrap_or(&settings),
            &config.engine(engine),
        )?;
        let Recovered { sessions, position, deferred, sent } =
            recover(&mut locked.reader, &mut desk)?;
        let mut journal = Journal::resume(locked, config.fsync)?;
        let reference = (listed.as_ref())
            .map(|rows| rows.iter().map(|(name, info)| (name.into(), (*info).into())).collect());
        // Listing a symbol again would undo the closes that the feed has brought since.
        let listing = (reference != desk.reference).then_some(Entry::Listed(reference));
        for entry in [Entry::Settings(settings)].into_iter().chain(listing) {
            desk.apply(&entry).doing(folder.display())?;
            journal.add(&entry);
        }

        let poll = Poll::new().doing("cannot poll")?;
        let waker = Arc::new(Waker::new(poll.registry(), WAKER).doing("cannot poll")?);
        let mut listener = bind(&config.listen, mio::net::TcpListener::bind)?;
        poll.registry()
            .register(&mut listener, LISTENER, Interest::READABLE)
            .doing("cannot poll")?;
        let scraped = config
            .metrics
            .as_deref()
            .map(|at| bind(at, std::net::TcpListener::bind))
            .transpose()?;
        journal.sync()?;

        let (sender, queries) = mpsc::channel();
        let shared =
            Arc::new(Shared { queries: sender, waker: waker.clone(), loader: OnceLock::new() });
        let handle = Handle(Arc::downgrade(&shared));
        let socket =
            config.control.clone().or(config.journal.as_ref().map(|it| it.join(SOCKET_NAME)));
        let control = socket.map(|path| ControlSocket::serve(&path, handle.clone())).transpose()?;
        let metrics_address = scraped.as_ref().and_then(|listener| listener.local_addr().ok());
        if let Some(listener) = scraped {
            http::serve(listener, handle);
        }

        let metrics = Metrics::new();
        let mut board =
            Switchboard::new(journal, sessions, config.clone(), metrics.trouble.clone());
        board.admit(desk.clients().map(|(party, it)| (party, it.name.as_str())), &config);
        let mut options = LiveOptions::default();
        (options.listed, options.date) = (listed.unwrap_or_default(), config.date);
        let (is_file, follows_file) =
            (matches!(address, FeedAddress::File(_)), config.clock == Clock::Wall);
        let setup = FeedSetup {
            address,
            options,
            position,
            follows_file,
            trouble: metrics.trouble.clone(),
        };
        Ok(Gateway {
            feed: FeedState::new(Feed::start(setup, waker), is_file),
            config,
            stage: Stage::Starting(Instant::now()),
            poll,
            listener,
            may_accept: true,
            board,
            desk,
            dialer,
            deferred,
            exec_ids: sent,
            metrics,
            metrics_address,
            read_times: Vec::new(),
            body: Vec::new(),
            logged_problems: Vec::new(),
            has_logged_failover: false,
            queries,
            shared,
            _control: control,
            _temporary_journal: temporary,
        })
    }
}
