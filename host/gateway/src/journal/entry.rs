//! The entries that a record holds.
//!
//! Entries are stored as postcard, which goes by position. So in these types, and in every type
//! inside them, variants may be added at the end and nothing else may change. A release that
//! meets a variant that it lacks refuses the journal, and so never misreads it.

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::decision::StoredDecision;
use super::market::{StoredEvent, StoredInfo};
use super::policy::StoredPolicy;
use super::segment::Segment;
use crate::config::Amount;
use crate::order::{Fill, Report, Request, Routing, Serial, SessionId, Update};
use crate::version::Version;

/// How much of a feed file has been applied, and a checksum that tells it from another file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FeedPosition {
    pub events: u64,
    pub digest: u32,
}

/// A place in a feed file at which reading can go on, without reading what comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub bytes: u64,
    /// A checksum of the file's first bytes, and of the last before this place.
    pub sample: u32,
}

/// The settings that format 1 has no place for. They are stored as JSON, so keys can be added.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub total_gross_credit: Option<Amount>,
    pub is_pillar: bool,
}

/// The gateway's whole state, in three parts that their owners encode.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SavedState<'a> {
    #[serde(serialize_with = "as_bytes")]
    pub risk: &'a [u8],
    /// The day's ids, fills and closed orders. It only grows until the trade date ends.
    #[serde(serialize_with = "as_bytes")]
    pub history: &'a [u8],
    #[serde(serialize_with = "as_bytes")]
    pub server: &'a [u8],
}

/// Everything else in the configuration that bears on a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub has_upstream: bool,
    pub policy: StoredPolicy,
    /// The rulebook's TOML text.
    pub rulebook: String,
    /// Each client's name and limits. The limits are JSON, so that later releases can add keys.
    pub clients: Vec<(SmolStr, String)>,
}

/// One thing that happened. Times are nanoseconds since the Unix epoch.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Entry<'a> {
    Settings(Settings),
    /// The reference data, if there is any.
    ReferenceData(Option<Vec<(SmolStr, StoredInfo)>>),
    /// An event of the feed. One that only changes a price may be written late, just before the
    /// first entry that depends on it, and not at all if another has taken its place by then.
    Market {
        time: i64,
        symbol: &'a str,
        event: StoredEvent,
    },
    /// The journal holds all that the feed's file says, up to here.
    FeedRead(FeedPosition),
    /// The clock reached a time at which something was due, such as a new trade date.
    Time(i64),
    /// An order, replace or cancel, and its verdict.
    Decided(Request, StoredDecision),
    /// What the upstream said of an order, in format 1.
    Updated(Update),
    /// A fill, for the audit trail only. Recovery derives fills from the entries that caused them.
    Filled(Fill),
    /// A kill switch changed: one client's, or with no client the one for all.
    KillSwitch {
        client: Option<SessionId>,
        is_on: bool,
    },
    LoggedOn {
        session_id: SessionId,
        version: Version,
    },
    /// Both sequence numbers start again from 1.
    Reset(SessionId),
    /// A message arrived, or the expected number moved. Only orders and the replies to them keep
    /// their bytes, since other messages could hold a password.
    Received {
        session_id: SessionId,
        next_seq: u64,
        time: i64,
        #[serde(serialize_with = "as_bytes")]
        bytes: &'a [u8],
    },
    /// A message got its sequence number. A type that is never resent has no body here.
    Sent {
        session_id: SessionId,
        seq: u64,
        time: i64,
        msg_type: &'a str,
        #[serde(serialize_with = "as_bytes")]
        body: &'a [u8],
    },
    /// A cancel that waits for the upstream to come back.
    Deferred {
        /// The serial of the order or replace that it names.
        revision: Serial,
        #[serde(serialize_with = "as_bytes")]
        body: &'a [u8],
    },
    /// No deferred cancel waits any more: the exchange has started over or, in format 1, all were sent.
    Released,
    /// Nothing that has been sent to this session so far is ever resent.
    Abandoned(SessionId),
    /// The first entry of each segment but the first.
    Opening(Segment, #[serde(borrow)] SavedState<'a>),
    /// A run of the gateway began. Requests before the first of these were decided by the checks of
    /// the first release, and a replay decides them so again.
    Started {
        time: i64,
        boot_id: &'a str,
        /// Whether this run syncs before it sends.
        syncs_always: bool,
        /// The run before did not stop cleanly, so its last records may be missing.
        may_have_lost: bool,
        /// The machine stopped too, so they probably are.
        has_lost_power: bool,
    },
    /// A run of the gateway ended cleanly.
    Stopped,
    /// The JSON of an [`Options`].
    Options(&'a str),
    /// The feed broke, so no earlier quote counts.
    FeedBreak,
    /// The journal holds all that the feed's file says of this symbol, up to here.
    SymbolRead(&'a str, FeedPosition),
    /// The feed's file has this many events before this place.
    FeedEnd(FeedPosition, Bookmark),
    /// The routing of the order that the next entry opens.
    Routed(Routing),
    /// What the upstream said of an order.
    Reported(Report),
    /// An order or a replace that the upstream has, though the journal did not say so.
    Adopted {
        request: Request,
        wire_id: SmolStr,
        share_value: u64,
        filled_shares: u64,
    },
    /// The deferred cancel of this revision has been sent.
    Dispatched(Serial),
    /// A session's next numbers were set.
    Numbered {
        session_id: SessionId,
        next_in: Option<u64>,
        next_out: Option<u64>,
    },
    /// A report is kept under this number, until a client turns out to own its order.
    Unclaimed(u64, #[serde(serialize_with = "as_bytes")] &'a [u8]),
    Claimed(u64),
    /// The schedule's hours began for this date, written as 20260302.
    SessionDay(i32),
    /// The operator cancelled a client's orders, or everyone's, while lost ones could still be found.
    Swept(Option<SessionId>),
    /// The upstream has since reported every order, so those cancels are complete.
    Reconciled,
    /// An order that was adopted before its symbol had a price counts for this one.
    Valued {
        order: Serial,
        price: i64,
    },
}

impl Entry<'_> {
    /// The session that the entry names, if it names one.
    #[expect(clippy::wildcard_enum_match_arm, reason = "most entries name none")]
    pub(crate) fn session_id(&self) -> Option<SessionId> {
        match *self {
            Entry::Decided(ref request, _) | Entry::Adopted { ref request, .. } => {
                Some(request.client)
            }
            Entry::KillSwitch { client, .. } | Entry::Swept(client) => client,
            Entry::Reset(session_id)
            | Entry::Abandoned(session_id)
            | Entry::LoggedOn { session_id, .. }
            | Entry::Received { session_id, .. }
            | Entry::Sent { session_id, .. }
            | Entry::Numbered { session_id, .. } => Some(session_id),
            _ => None,
        }
    }
}

/// Writes the bytes in one copy. Serde would write a plain slice byte by byte.
fn as_bytes<S: serde::Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::journal::decision::StoredVerdict;
    use crate::order::{
        Action, Blocker, Change, Status, StoredOrderType, StoredPrices, StoredTimeInForce,
        TradeReport,
    };

    /// The variants in stored order, as serde names them to a decoder.
    fn variants<'de, T: Deserialize<'de>>() -> String {
        let unknown = serde::de::value::StrDeserializer::<serde::de::value::Error>::new("?");
        let message = T::deserialize(unknown).err().expect("no variant is called that").to_string();
        message.split('`').skip(3).step_by(2).collect::<Vec<_>>().join(" ")
    }

    /// The fixtures hold only some variants, and one that moved would be read as another.
    #[test]
    fn no_stored_variant_changes_its_position() {
        assert_eq!(
            variants::<Entry>(),
            "Settings ReferenceData Market FeedRead Time Decided Updated Filled KillSwitch \
             LoggedOn Reset Received Sent Deferred Released Abandoned Opening Started Stopped \
             Options FeedBreak SymbolRead FeedEnd Routed Reported Adopted Dispatched Numbered \
             Unclaimed Claimed SessionDay Swept Reconciled Valued"
        );
        assert_eq!(
            variants::<StoredEvent>(),
            "Symbol Quote Trade Close Halt Resume Sweep Luld ShortSaleRestriction"
        );
        assert_eq!(
            variants::<Blocker>(),
            "UpstreamDown UpstreamStalled JournalFull StaleFeed Stopping CancelWaiting \
             ForeignMpid NotSent"
        );
        assert_eq!(variants::<Action>(), "New Replace Cancel");
        assert_eq!(
            variants::<StoredOrderType>(),
            "Limit InsideLimit Market Peg Stop StopLimit MarketOnClose LimitOnClose"
        );
        assert_eq!(variants::<StoredTimeInForce>(), "Day Ioc Fok Gtc Gtd OnOpen OnClose");
        assert_eq!(variants::<StoredPrices>(), "Neither Limit WithStop");
        assert_eq!(variants::<StoredVerdict>(), "Accept Reject Unchecked");
        assert_eq!(
            variants::<Change>(),
            "Replaced Refused Closed DoneForDay Exhausted Withdrawn Expired"
        );
        assert_eq!(variants::<TradeReport>(), "Fill Bust Correction");
        assert_eq!(variants::<Status>(), "Sent Open Filled Cancelled Expired Rejected");
        assert_eq!(postcard::to_stdvec(&[Version::Fix42, Version::Fix44]).unwrap(), [0, 1]);
    }

    #[test]
    fn a_policy_with_an_unknown_check_is_refused() {
        let opens = |bits| postcard::from_bytes::<StoredPolicy>(&[bits]).is_ok();
        assert_eq!([0, 1, 7, 8].map(opens), [true, true, true, false]);
    }
}
