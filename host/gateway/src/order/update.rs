//! What happens to an order after it has been passed on.

use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::SessionId;

/// What one report from the upstream says about a request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Update {
    /// The request's ClOrdID, as the upstream knows it.
    pub wire_id: SmolStr,
    pub fill: Option<Execution>,
    pub change: Option<Change>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Change {
    /// The replace was carried out.
    Replaced,
    /// The request was not carried out.
    Refused,
    /// The order is filled, cancelled or expired.
    Closed,
    /// The order will trade no more today. That ends it, unless it is good for later days.
    DoneForDay,
}

/// The size and price of one trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Execution {
    pub shares: u64,
    /// In billionths of a dollar.
    pub price: u64,
}

impl Execution {
    /// In billionths of a dollar.
    pub(crate) fn value(self) -> u128 {
        u128::from(self.shares) * u128::from(self.price)
    }
}

/// A trade, and the client's order that it belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fill {
    pub client: SessionId,
    pub id: SmolStr,
    pub execution: Execution,
}
