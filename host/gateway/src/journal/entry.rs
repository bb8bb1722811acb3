//! What a record holds.
//!
//! Entries are stored as postcard, which goes by position. So in these types, and in every type
//! inside them, variants may be added at the end and nothing else may change.

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::{StoredEvent, StoredInfo};
use crate::desk::{Ask, Fill, Party, Ruling, Update};
use crate::fix::Version;

/// How much of a feed file has been applied, and a sum that tells it from another file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FeedPosition {
    pub events: u64,
    pub digest: u32,
}

/// Everything in the configuration that bears on a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub has_upstream: bool,
    pub fail_closed: bool,
    /// As TOML.
    pub rulebook: String,
    /// Each client, and its limits as JSON, to which later releases can add keys.
    pub clients: Vec<(SmolStr, String)>,
}

/// Times are nanoseconds since the Unix epoch.
#[derive(Debug, Serialize, Deserialize)]
#[expect(
    clippy::large_enum_variant,
    reason = "entries are never kept, and a box would cost each order"
)]
pub(crate) enum Entry<'a> {
    Settings(Settings),
    /// The reference data, if there is any.
    Listed(Option<Vec<(SmolStr, StoredInfo)>>),
    Market {
        time: i64,
        symbol: &'a str,
        event: StoredEvent,
    },
    FeedRead(FeedPosition),
    /// The clock alone changed something.
    Time(i64),
    /// An order, replace or cancel, and its verdict.
    Ruled(Ask, Ruling),
    /// What the upstream said of an order.
    Updated(Update),
    /// For the audit trail; recovery finds fills again from the entries that caused them.
    Filled(Fill),
    /// One client's kill switch, or with none the one for all.
    Killed {
        client: Option<Party>,
        is_on: bool,
    },
    LoggedOn {
        party: Party,
        version: Version,
    },
    /// Both sequence numbers start again from 1.
    Reset(Party),
    /// Only orders and the answers to them have their bytes: the rest could hold a password.
    Received {
        party: Party,
        next_seq: u64,
        time: i64,
        #[serde(serialize_with = "as_bytes")]
        bytes: &'a [u8],
    },
    /// What is never resent has no body.
    Sent {
        party: Party,
        seq: u64,
        time: i64,
        kind: &'a str,
        #[serde(serialize_with = "as_bytes")]
        body: &'a [u8],
    },
    /// A cancel that waits for the upstream to come back.
    Deferred {
        /// The serial of the order or replace that it names.
        named: u64,
        #[serde(serialize_with = "as_bytes")]
        body: &'a [u8],
    },
    /// Every deferred cancel has been sent.
    Released,
    /// Nothing that has been sent to this party so far is ever resent.
    Abandoned(Party),
}

/// One copy, where a plain slice would be written byte by byte.
fn as_bytes<S: serde::Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::desk::{Action, Change, Hold, Pricing};

    /// The variants in stored order, as serde names them to a decoder.
    fn variants<'de, T: Deserialize<'de>>() -> String {
        let unknown = serde::de::value::StrDeserializer::<serde::de::value::Error>::new("?");
        let message = T::deserialize(unknown).err().expect("no variant is called that").to_string();
        message.split('`').skip(3).step_by(2).collect::<Vec<_>>().join(" ")
    }

    /// The fixtures hold only some variants, and one that moved would be read as another.
    #[test]
    fn no_stored_variant_changes_its_place() {
        assert_eq!(
            variants::<Entry>(),
            "Settings Listed Market FeedRead Time Ruled Updated Filled Killed LoggedOn Reset \
             Received Sent Deferred Released Abandoned"
        );
        assert_eq!(variants::<StoredEvent>(), "Symbol Quote Trade Close Halt Resume Sweep");
        assert_eq!(
            variants::<Hold>(),
            "UpstreamDown UpstreamStalled JournalFull StaleFeed Stopping CancelWaiting"
        );
        assert_eq!(variants::<Action>(), "New Replace Cancel");
        assert_eq!(variants::<Pricing>(), "Limit InsideLimit Market");
        assert_eq!(variants::<Change>(), "Replaced Refused Closed");
        assert_eq!(postcard::to_stdvec(&[Version::Fix42, Version::Fix44]).unwrap(), [0, 1]);
    }
}
