//! The gateway's counters and its current status, for Prometheus and for operators.

use pricegate_engine::Verdict;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use serde::Serialize;
use smol_str::SmolStr;

use crate::config::Amount;
use crate::order::{GatewayDecision, GatewayReason, SessionId};
use crate::sip::{ChannelStatus, SipState};

const LATENCY_BUCKETS_US: [u32; 14] =
    [2, 5, 10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000, 10_000, 100_000, 1_000_000];

type Labels = Vec<(&'static str, String)>;
type ClientGauge<'a> = &'a dyn Fn(&ClientStatus) -> f64;

/// A fault that the gateway survived.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Incident {
    /// A row or an event of the feed was skipped.
    BadFeedRow,
    FailedReload,
    FeedBroken,
    GarbledMessage,
    /// The upstream reported an order that the journal did not have open.
    LostOrder,
    MessageTooLarge,
    /// A request was lost on its way to the upstream, and was not sent again.
    NotSent,
    RefusedLogon,
    /// A malformed message got a session-level Reject.
    RejectedMessage,
    SequenceGap,
    SequenceTooLow,
    /// A peer was disconnected because it did not read what was sent to it.
    SlowPeer,
    TooManyConnections,
    /// A message from the upstream was for no known order.
    UnplacedMessage,
    /// The upstream's sequence numbers went back.
    UpstreamLostState,
}

impl Incident {
    /// The label `kind` of the metric `pricegate_trouble`.
    const fn name(self) -> &'static str {
        match self {
            Incident::BadFeedRow => "bad_feed_row",
            Incident::FailedReload => "failed_reload",
            Incident::FeedBroken => "feed_broken",
            Incident::GarbledMessage => "garbled_message",
            Incident::LostOrder => "lost_order",
            Incident::NotSent => "not_sent",
            Incident::MessageTooLarge => "message_too_large",
            Incident::RefusedLogon => "refused_logon",
            Incident::RejectedMessage => "rejected_message",
            Incident::SequenceGap => "sequence_gap",
            Incident::SequenceTooLow => "sequence_too_low",
            Incident::SlowPeer => "slow_peer",
            Incident::TooManyConnections => "too_many_connections",
            Incident::UnplacedMessage => "unplaced_message",
            Incident::UpstreamLostState => "upstream_lost_state",
        }
    }
}

/// Counts incidents by kind. Its clones share the counters.
#[derive(Clone, Default)]
pub(crate) struct IncidentCounters(Family<[(&'static str, &'static str); 1], Counter>);

impl IncidentCounters {
    pub(crate) fn count(&self, incident: Incident) {
        self.0.get_or_create(&[("kind", incident.name())]).inc();
    }
}

/// The body of `/health`, and the answer to `status`.
#[derive(Serialize)]
pub(crate) struct GatewayStatus {
    /// Whether orders are being taken. Kill switches do not affect this.
    pub healthy: bool,
    /// The reasons that orders would be rejected with.
    pub problems: Vec<GatewayReason>,
    pub rulebook: String,
    pub backend: String,
    pub failovers: u64,
    pub verified: u64,
    pub verify_lag: u64,
    pub delivered_wrong: u64,
    pub feed_age_seconds: Option<f64>,
    /// `None` for the built-in venue.
    pub upstream_logged_on: Option<bool>,
    /// Whether logons have stopped, because the upstream refused the password.
    pub upstream_refused_password: bool,
    /// What the open orders and the day's fills of all clients count for.
    pub gross_exposure: Amount,
    /// Orders that are open at the upstream, and that no client is known to own.
    pub unclaimed_orders: usize,
    /// The upstream session's next sequence numbers.
    pub upstream_next_seq_in: Option<u64>,
    pub upstream_next_seq_out: Option<u64>,
    pub journal_bytes: u64,
    pub connections: usize,
    pub kill_switch: bool,
    pub clients: Vec<ClientStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sip: Option<Vec<ChannelStatus>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub card_feed: Option<CardFeedStatus>,
}

/// What the card's Ethernet port has done.
#[derive(Serialize)]
pub(crate) struct CardFeedStatus {
    /// Where the feeds come from: `card`, and after its failure `sockets` or `none`.
    pub source: &'static str,
    pub decoded_quotes: u64,
    pub corrections: u64,
    pub damaged_frames: u64,
    pub other_frames: u64,
}

#[derive(Serialize)]
pub(crate) struct ClientStatus {
    pub name: SmolStr,
    pub logged_on: bool,
    pub kill_switch: bool,
    pub open_orders: u64,
    pub gross_exposure: Amount,
    pub next_seq_in: u64,
    pub next_seq_out: u64,
}

pub(crate) struct Metrics {
    pub incidents: IncidentCounters,
    pub latency: Histogram,
    pub feed_events: Counter,
    pub cancels: Counter,
    pub fills: Counter,
    verdicts: Family<Labels, Counter>,
    /// The counters in `verdicts` by client, verdict and reason, so that no order has to build
    /// labels.
    verdict_counters: foldhash::HashMap<(SessionId, Verdict, &'static str), Counter>,
}

impl Metrics {
    pub(crate) fn new() -> Metrics {
        Metrics {
            incidents: IncidentCounters::default(),
            latency: Histogram::new(LATENCY_BUCKETS_US.map(|micros| f64::from(micros) / 1e6)),
            feed_events: Counter::default(),
            cancels: Counter::default(),
            fills: Counter::default(),
            verdicts: Family::default(),
            verdict_counters: foldhash::HashMap::default(),
        }
    }

    pub(crate) fn count_verdict(
        &mut self,
        client: SessionId,
        name: &str,
        decision: &GatewayDecision,
    ) {
        let (verdict, reason) = (decision.verdict, decision.reason_name());
        let new_counter = || {
            let labels = vec![
                ("client", escaped(name)),
                ("verdict", verdict.name().into()),
                ("reason", reason.into()),
            ];
            self.verdicts.get_or_create(&labels).clone()
        };
        let key = (client, verdict, reason);
        self.verdict_counters.entry(key).or_insert_with(new_counter).inc();
    }

    /// All metrics, in the OpenMetrics text format.
    pub(crate) fn render(&self, status: &GatewayStatus, sip: Option<&SipState>) -> String {
        let mut all = Registry::with_prefix("pricegate");
        all.register("verdicts", "Orders and replaces", self.verdicts.clone());
        all.register("cancels", "Cancels passed on", self.cancels.clone());
        all.register("fills", "Fills reported", self.fills.clone());
        all.register("feed_events", "Market events applied", self.feed_events.clone());
        all.register("trouble", "Faults that were survived", self.incidents.0.clone());
        let help = "From reading a request to writing it on, or its answer, journal included";
        all.register("latency_seconds", help, self.latency.clone());
        all.register(
            "failovers",
            "Cards given up for the CPU",
            ConstCounter::new(status.failovers),
        );
        let help = "Results compared with the reference model";
        all.register("verified", help, ConstCounter::new(status.verified));
        let help = "Wrong results that background verification found too late";
        all.register("delivered_wrong", help, ConstCounter::new(status.delivered_wrong));

        if let Some(card) = &status.card_feed {
            for (name, help, count) in [
                ("card_decoded_quotes", "Quotes that the card decoded", card.decoded_quotes),
                ("card_corrections", "Quotes that the host had to send it", card.corrections),
                ("card_damaged_frames", "Frames that failed a check", card.damaged_frames),
                ("card_other_frames", "Frames of IPv4 to other groups", card.other_frames),
            ] {
                all.register(name, help, ConstCounter::new(count));
            }
        }

        let flag = |is_set: bool| f64::from(u8::from(is_set));
        for (name, help, value) in [
            ("healthy", "Whether orders are being taken", Some(flag(status.healthy))),
            ("feed_age_seconds", "How old the market data is", status.feed_age_seconds),
            (
                "upstream_logged_on",
                "1 while the upstream is logged on",
                status.upstream_logged_on.map(flag),
            ),
            (
                "upstream_refused_password",
                "1 while logons have stopped",
                status.upstream_logged_on.map(|_| flag(status.upstream_refused_password)),
            ),
            (
                "unclaimed_orders",
                "Open orders of no known client",
                Some(status.unclaimed_orders as f64),
            ),
            ("verify_lag", "Events yet to be verified", Some(status.verify_lag as f64)),
            (
                "journal_bytes",
                "The size of the trade date's journal",
                Some(status.journal_bytes as f64),
            ),
            ("connections", "Open FIX connections", Some(status.connections as f64)),
        ] {
            if let Some(value) = value {
                all.register(name, help, ConstGauge::new(value));
            }
        }
        let mut labelled = |name, help, label, values: &mut dyn Iterator<Item = (&str, f64)>| {
            let family = Family::<Labels, Gauge<f64, std::sync::atomic::AtomicU64>>::default();
            values.for_each(|(of, value)| {
                _ = family.get_or_create(&vec![(label, escaped(of))]).set(value)
            });
            all.register(name, help, family);
        };
        labelled(
            "backend",
            "The back end in use",
            "backend",
            &mut [(&*status.backend, 1.0)].into_iter(),
        );
        let by_client: [(_, _, ClientGauge); 4] = [
            ("client_logged_on", "1 while the client is logged on", &|it| flag(it.logged_on)),
            ("kill_switch", "1 while a kill switch stops the client", &|it| {
                flag(it.kill_switch || status.kill_switch)
            }),
            ("open_orders", "Open orders", &|it| it.open_orders as f64),
            ("gross_exposure_dollars", "Open and filled today", &|it| {
                it.gross_exposure.0 as f64 / 1e9
            }),
        ];
        for (name, help, value) in by_client {
            labelled(
                name,
                help,
                "client",
                &mut status.clients.iter().map(|it| (&*it.name, value(it))),
            );
        }
        sip.inspect(|sip| sip.register(&mut all));
        let mut text = String::new();
        encode(&mut text, &all).expect("a String takes any text");
        text
    }
}

/// Escapes a label's value, which `prometheus_client` leaves to its caller.
fn escaped(label: &str) -> String {
    label.replace('\\', "\\\\").replace('"', "\\\"")
}
