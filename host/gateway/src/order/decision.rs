//! What the gateway decides about a request.

use pricegate_engine::risk::RiskDecision;
use pricegate_engine::{Band, Reason, Verdict};
use smol_str::SmolStr;

use super::reason::GatewayReason;

/// The verdict on a request, after the gateway's own checks, the exchange's rule and the firm's
/// limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct GatewayDecision {
    pub verdict: Verdict,
    pub reason: Option<GatewayReason>,
    pub band: Option<Band>,
    /// What one share of the order counts for against the limits, in billionths of a dollar.
    pub share_value: u64,
    /// The ClOrdID that the request goes upstream under, if its own is already in use there.
    pub new_wire_id: Option<SmolStr>,
    /// A few words that the client gets after the reason. The journal does not keep them.
    pub detail: String,
}

impl GatewayDecision {
    pub(crate) const fn accept() -> GatewayDecision {
        GatewayDecision {
            verdict: Verdict::Accept,
            reason: None,
            band: None,
            share_value: 0,
            new_wire_id: None,
            detail: String::new(),
        }
    }

    pub(crate) fn reject(reason: GatewayReason, detail: String) -> GatewayDecision {
        let (verdict, reason) = (Verdict::Reject, Some(reason));
        GatewayDecision { verdict, reason, detail, ..GatewayDecision::accept() }
    }

    /// Whether the request goes on to the venue or the upstream.
    pub(crate) fn passes(&self) -> bool {
        self.verdict != Verdict::Reject
    }

    /// The reason's name, which is empty for an accepted request.
    pub(crate) fn reason_name(&self) -> &'static str {
        self.reason.map_or("", GatewayReason::name)
    }
}

impl From<RiskDecision> for GatewayDecision {
    fn from(checked: RiskDecision) -> GatewayDecision {
        // An order that fail-closed rejects never reaches the limits, so the journal has no value
        // for it, just as for one that the exchange's rule rejects.
        let failed_closed = checked.decision.is_reject()
            && matches!(
                checked.decision.reason,
                Some(Reason::NotTrading | Reason::Halted | Reason::NoReference)
            );
        let share_value = checked.share_value.filter(|_| !failed_closed);
        GatewayDecision {
            verdict: checked.decision.verdict,
            reason: checked.decision.reason.map(GatewayReason::Check),
            band: checked.decision.band,
            share_value: share_value.map_or(0, |price| price.nanos() as u64),
            new_wire_id: None,
            detail: checked.detail,
        }
    }
}
