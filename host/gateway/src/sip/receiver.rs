//! The thread that reads the sockets, and puts each channel's packets in sequence.

use std::fmt::Display;
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::{Duration, Instant};

use mio::net::UdpSocket;
use mio::{Events, Interest, Poll, Token};
use pricegate_sip::{Arrival, Channel, Feed, Translator};

use super::batch::Batch;
use super::metrics::{ChannelCounters, LINES, LineCounters};
use super::outbox::Outbox;
use super::socket::{self, BATCH, BUFFER_BYTES, Buffers};
use super::state::SipState;
use crate::config::{Config, SipChannel};
use crate::error::{Context, Error, ErrorKind, Result};

/// How often the kernel's drops are read, and the thread looks whether the gateway is still there.
pub(super) const IDLE_INTERVAL: Duration = Duration::from_millis(100);
/// How often deadlines and requests are looked at while messages are missing.
pub(super) const GAP_INTERVAL: Duration = Duration::from_millis(1);
/// The place of the socket for requests in [`LINES`].
pub(super) const REQUEST_LINE: usize = 2;

/// One of the ways by which a channel's packets come.
#[derive(Clone)]
pub(super) struct Source {
    pub channel: usize,
    /// Its place in [`LINES`].
    pub index: usize,
    counters: LineCounters,
}

pub(super) struct Line {
    socket: UdpSocket,
    pub source: Source,
    /// Whether packets may be waiting. Polling tells only when they start to.
    pub is_readable: bool,
    kernel_drops: u32,
}

/// The sockets of every channel, open and not yet read.
pub(crate) struct Receiver {
    poll: Poll,
    /// Empty if a card takes the feeds, and there is no standby.
    pub(super) lines: Vec<Line>,
    /// By channel, the group of each of its lines.
    pub(super) groups: Vec<Vec<(SocketAddrV4, Source)>>,
    feeds: Vec<Feed>,
    counters: Vec<ChannelCounters>,
    wait: Duration,
}

impl Receiver {
    /// Joins the groups that `config` names, and gives the event loop's side too. `None` if it names
    /// none.
    pub(crate) fn open(config: &Config) -> Result<Option<(Receiver, SipState)>> {
        if config.sip.is_empty() {
            return Ok(None);
        }
        let interfaces = interface(config)?.map(|a| [a, config.sip_interface_b.unwrap_or(a)]);
        let mut receiver = Receiver {
            poll: Poll::new().context(ErrorKind::Socket, "cannot poll")?,
            lines: Vec::new(),
            groups: Vec::new(),
            feeds: config.sip.iter().map(|channel| channel.feed).collect(),
            counters: Vec::new(),
            wait: Duration::from_millis(config.sip_gap_wait_ms.into()),
        };
        for channel in &config.sip {
            receiver.add_channel(channel, interfaces)?;
        }
        let granted =
            receiver.lines.first().map(|it| socket::buffer_bytes(&it.socket).unwrap_or(0));
        if let Some(granted @ ..BUFFER_BYTES) = granted {
            log::warn!(
                granted, wanted = BUFFER_BYTES;
                "the sockets' buffers are small, so a burst may be lost; raise net.core.rmem_max"
            );
        }
        let state = SipState::new(&receiver.feeds, &receiver.counters);
        Ok(Some((receiver, state)))
    }

    fn add_channel(
        &mut self,
        channel: &SipChannel,
        interfaces: Option<[Ipv4Addr; 2]>,
    ) -> Result<()> {
        self.counters.push(ChannelCounters { name: channel.name(), ..Default::default() });
        let lines = channel.lines.iter().enumerate();
        let groups = lines.map(|(index, &group)| (group, self.source(index))).collect();
        self.groups.push(groups);
        let Some(interfaces) = interfaces else { return Ok(()) };
        for (index, (&group, interface)) in channel.lines.iter().zip(interfaces).enumerate() {
            let what =
                format_args!("cannot join {group} on the interface with address {interface}");
            self.add_line(index, socket::join(group, interface).context(ErrorKind::Socket, what)?)?;
        }
        if let Some(server) = channel.request_server {
            let what = format_args!("cannot reach {server} from {}", interfaces[0]);
            let socket = socket::connect(server, interfaces[0]).context(ErrorKind::Socket, what)?;
            self.add_line(REQUEST_LINE, socket)?;
        }
        Ok(())
    }

    /// A source of the latest channel.
    fn source(&mut self, index: usize) -> Source {
        let channel = self.counters.len() - 1;
        let counters = self.counters[channel].lines[index].get_or_insert_default().clone();
        Source { channel, index, counters }
    }

    /// Adds a socket to the latest channel.
    fn add_line(&mut self, index: usize, mut socket: UdpSocket) -> Result<()> {
        (self.poll.registry().register(&mut socket, Token(self.lines.len()), Interest::READABLE))
            .context(ErrorKind::Socket, "cannot poll")?;
        let source = self.source(index);
        self.lines.push(Line { socket, source, is_readable: true, kernel_drops: 0 });
        Ok(())
    }

    /// The sequence of each channel, and where it delivers.
    pub(super) fn start(
        &self,
        send: impl FnMut(Batch) -> bool + 'static,
    ) -> (Vec<Channel>, Outbox) {
        let mut translator = Translator::default();
        self.feeds.iter().for_each(|&feed| _ = translator.add_channel(feed));
        let wait_ns = self.wait.as_nanos() as u64;
        let channels = self.feeds.iter().map(|&it| Channel::new(it, wait_ns)).collect();
        (channels, Outbox::new(translator, self.counters.clone(), Box::new(send)))
    }

    /// Waits until a socket has packets, for at most `timeout`.
    pub(super) fn wait(&mut self, events: &mut Events, timeout: Duration) -> io::Result<()> {
        match self.poll.poll(events, Some(timeout)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            result => result?,
        }
        events.iter().for_each(|event| self.lines[event.token().0].is_readable = true);
        Ok(())
    }

    /// Reads until the gateway is gone. `send` hands a batch over, and it and `is_wanted` say whether
    /// the gateway is still there.
    pub(crate) fn run(
        mut self,
        send: impl FnMut(Batch) -> bool + 'static,
        is_wanted: impl Fn() -> bool,
    ) -> io::Result<()> {
        let (mut channels, mut outbox) = self.start(send);
        let (mut events, mut buffers) = (Events::with_capacity(self.lines.len()), Buffers::new());
        let began = Instant::now();
        let (mut timeout, mut next_idle_work) = (Duration::ZERO, began);
        while !outbox.queue.is_closed {
            self.wait(&mut events, timeout)?;
            outbox.queue.now = Instant::now();
            let now_ns = (outbox.queue.now - began).as_nanos() as u64;
            // One batch from each socket in turn, so that no line runs far ahead of its twin.
            for line in self.lines.iter_mut().filter(|line| line.is_readable) {
                if let Some(datagrams) = line.read(&mut buffers, &mut outbox) {
                    let channel = &mut channels[line.source.channel];
                    line.source.receive(now_ns, datagrams, channel, &mut outbox);
                }
            }
            let has_gap = self.handle_gaps(now_ns, &mut channels, &mut outbox);
            outbox.queue.flush();
            if outbox.queue.now >= next_idle_work {
                next_idle_work = outbox.queue.now + IDLE_INTERVAL;
                self.lines.iter_mut().for_each(Line::count_kernel_drops);
                outbox.queue.is_closed |= !is_wanted();
            }
            timeout = match has_gap {
                _ if self.lines.iter().any(|line| line.is_readable) => Duration::ZERO,
                true => GAP_INTERVAL,
                false => IDLE_INTERVAL,
            };
        }
        Ok(())
    }

    /// Asks for missing messages, gives up those whose wait is over, and says whether any are still
    /// missing.
    pub(super) fn handle_gaps(
        &self,
        now_ns: u64,
        channels: &mut [Channel],
        outbox: &mut Outbox,
    ) -> bool {
        let mut has_gap = false;
        for (number, channel) in channels.iter_mut().enumerate() {
            if channel.deadline().is_none() {
                continue;
            }
            let counters = &self.counters[number];
            channel.expire(now_ns, &mut |delivery| outbox.deliver(number, delivery));
            counters.implausible.inc_by(channel.implausible_packets() - counters.implausible.get());
            let is_for_requests =
                |it: &&Line| (it.source.channel, it.source.index) == (number, REQUEST_LINE);
            if let Some(line) = self.lines.iter().find(is_for_requests)
                && let Some(request) = channel.request(now_ns)
            {
                counters.requests.inc();
                if let Err(cause) = line.socket.send(&request) {
                    line.source.warn(&cause, "cannot ask for a retransmission", outbox);
                }
            }
            has_gap |= channel.deadline().is_some();
        }
        has_gap
    }
}

impl Source {
    /// Gives its channel datagrams that came this way.
    #[inline]
    pub(super) fn receive<'a>(
        &self,
        now: u64,
        datagrams: impl ExactSizeIterator<Item = &'a [u8]>,
        channel: &mut Channel,
        outbox: &mut Outbox,
    ) {
        self.counters.packets.inc_by(datagrams.len() as u64);
        let (mut bytes, mut duplicates) = (0, 0);
        for datagram in datagrams {
            bytes += datagram.len() as u64;
            match channel.receive(now, datagram, &mut |it| outbox.deliver(self.channel, it)) {
                Ok(Arrival::InSequence) => {}
                Ok(Arrival::Duplicate) => duplicates += 1,
                Ok(Arrival::Early) => _ = self.counters.early.inc(),
                Ok(other) => pricegate_engine::unknown_variant!(other),
                Err(cause) => self.skip_broken(&cause, outbox),
            }
        }
        self.counters.bytes.inc_by(bytes);
        self.counters.duplicates.inc_by(duplicates);
    }

    #[cold]
    pub(super) fn skip_broken(&self, cause: &dyn Display, outbox: &mut Outbox) {
        self.counters.broken.inc();
        self.warn(cause, "skipped a broken packet", outbox);
    }

    #[cold]
    fn warn(&self, cause: &dyn Display, what: &str, outbox: &mut Outbox) {
        if outbox.queue.may_log() {
            let channel = &*outbox.queue.counters[self.channel].name;
            log::warn!(channel, line = LINES[self.index], cause:%; "{what}");
        }
    }
}

impl Line {
    /// One batch of the datagrams that are waiting, if any are.
    #[inline]
    pub(super) fn read<'a>(
        &mut self,
        buffers: &'a mut Buffers,
        outbox: &mut Outbox,
    ) -> Option<impl ExactSizeIterator<Item = &'a [u8]> + use<'a>> {
        match buffers.read(&self.socket) {
            Ok(datagrams) => {
                self.is_readable = datagrams.len() == BATCH;
                return Some(datagrams);
            }
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => self.is_readable = false,
            // Such an error, as from a request server that is down, comes once. Packets may follow.
            Err(cause) => self.source.warn(&cause, "cannot read a socket of the feed", outbox),
        }
        None
    }

    pub(super) fn count_kernel_drops(&mut self) {
        let total = socket::drops(&self.socket).unwrap_or(self.kernel_drops);
        let new = total.wrapping_sub(std::mem::replace(&mut self.kernel_drops, total));
        self.source.counters.kernel_drops.inc_by(new.into());
    }
}

/// The interface of the A lines, once the settings are found to fit together. `None` if a card takes
/// the feeds, and no interface is named.
fn interface(config: &Config) -> Result<Option<Ipv4Addr>> {
    let refuse = |cause: &str| Err(Error::new(ErrorKind::Config, cause));
    let groups: Vec<&SocketAddrV4> = config.sip.iter().flat_map(|it| &it.lines).collect();
    let mut interfaces = config.sip_interface.iter().chain(&config.sip_interface_b);
    let needs_sockets = !config.card_feed
        || config.sip_interface_b.is_some()
        || config.sip.iter().any(|channel| channel.request_server.is_some());
    if config.feed.is_some() {
        refuse("market data comes from --feed or from --sip, not from both")
    } else if config.sip_interface.is_none() && needs_sockets {
        refuse("name the interface that the SIP feeds arrive on; give --sip-interface")
    } else if interfaces.any(|address| address.is_unspecified() || address.is_multicast()) {
        refuse("an interface is named by one of this host's own addresses")
    } else if config.sip.len() > Translator::MAX_CHANNELS {
        refuse("there are too many channels")
    } else if let Some(at) = (1..groups.len()).find(|&at| groups[..at].contains(&groups[at])) {
        refuse(&format!("the line {} is named twice", groups[at]))
    } else {
        Ok(config.sip_interface)
    }
}
