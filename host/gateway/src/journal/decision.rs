//! Decisions as the journal stores them.
//!
//! A reason and a reference source are stored by name, and are never parsed back. So a journal
//! still opens if it has a name that this release does not know.

use pricegate_engine::{Threshold, Verdict, unknown_variant};
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use crate::order::GatewayDecision;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum StoredVerdict {
    Accept,
    Reject,
    Unchecked,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct StoredBand {
    /// In billionths of a dollar.
    reference: i64,
    source: SmolStr,
    /// In trillionths of a dollar.
    threshold: Option<u64>,
}

/// A [`GatewayDecision`], without the words for the client.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct StoredDecision {
    verdict: StoredVerdict,
    reason: SmolStr,
    band: Option<StoredBand>,
    pub share_value: u64,
    pub new_wire_id: Option<SmolStr>,
}

impl StoredDecision {
    /// Whether the request went on to the venue or the upstream.
    pub(crate) fn passes(&self) -> bool {
        self.verdict != StoredVerdict::Reject
    }

    /// Whether `decision` has the same verdict, reason and band.
    pub(crate) fn agrees_with(&self, decision: &GatewayDecision) -> bool {
        let other = StoredDecision::from(decision);
        (self.verdict, &self.reason, &self.band) == (other.verdict, &other.reason, &other.band)
    }
}

impl From<&GatewayDecision> for StoredDecision {
    fn from(decision: &GatewayDecision) -> StoredDecision {
        StoredDecision {
            verdict: match decision.verdict {
                Verdict::Accept => StoredVerdict::Accept,
                Verdict::Reject => StoredVerdict::Reject,
                Verdict::Unchecked => StoredVerdict::Unchecked,
                other => unknown_variant!(other),
            },
            reason: SmolStr::new_static(decision.reason_name()),
            band: decision.band.map(|band| StoredBand {
                reference: band.reference.nanos(),
                source: SmolStr::new_static(band.source.name()),
                threshold: band.threshold.map(Threshold::picos),
            }),
            share_value: decision.share_value,
            new_wire_id: decision.new_wire_id.clone(),
        }
    }
}
