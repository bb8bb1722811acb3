//! The `openpit` crate with NYSE's price band as its only policy, set up to be as fast as it can.
//!
//! - The order is a small `Copy` type that carries a resolved `InstrumentId`.
//! - The engine is the single-threaded one, which takes no lock.
//! - The call is `start_pre_trade_dry_run`, the cheapest that gives a verdict. It reserves nothing
//!   and, unlike `start_pre_trade`, allocates no handle for a later stage.
//! - The policy keeps the national best bid and offer (NBBO) as integers, in an array indexed by
//!   instrument. `openpit`'s own market data service would add two hash look-ups to each read, and
//!   its `Price` would add decimal arithmetic.
//! - A reject carries a code and no text.
//!
//! These differences are left, and favour `openpit`:
//!
//! - It is handed the finished NBBO. pricegate stores each venue's quote and finds the best.
//! - It tests only the band, whose tiers are constants here. pricegate takes them from a rulebook,
//!   and also checks the size, the tick, the order's flags, the session and halts.
//! - It answers only yes or no. pricegate also gives the reference price, its source and the
//!   threshold.
//!
//! These favour pricegate, and `openpit`'s engine offers no way around them:
//!
//! - For each order it reads the system's clock, looks for a block on the account, builds a context
//!   and calls the policy through a trait object. pricegate is given the time and has no accounts.
//! - A reject makes three small allocations: the policy's list of rejects, and two in the engine.
//!   pricegate makes none.
//! - It has no call for a batch, so it takes a batch's orders one by one. `Engine::run` takes many.

use std::cell::Cell;
use std::rc::Rc;

use openpit::param::AccountId;
use openpit::pretrade::{
    PreTradeContext, PreTradePolicy, Reject, RejectCode, RejectScope, Rejects,
};
use openpit::storage::NoLocking;
use openpit::{HasAccountId, InstrumentId, LocalEngine, LocalSync, RequestFieldAccessError};
use pricegate_engine::{BestQuotes, Order, Price, SymbolId};

/// The highest reference prices of the 10% and 5% tiers, in billionths of a dollar.
const TIER_BOUNDS_NANOS: [i64; 2] =
    [Price::from_cents(2_500).nanos(), Price::from_cents(5_000).nanos()];
const TIER_PERCENTS: [i64; 3] = [10, 5, 3];
const MIN_BAND_NANOS: i64 = Price::from_cents(15).nanos();

/// A limit order, with no more than the band needs.
#[derive(Clone, Copy)]
pub(crate) struct PeerOrder {
    instrument: InstrumentId,
    price_nanos: i64,
    is_buy: bool,
}

impl HasAccountId for PeerOrder {
    fn account_id(&self) -> Result<AccountId, RequestFieldAccessError> {
        Ok(AccountId::from_u64(1))
    }
}

/// A new NBBO for one instrument.
#[derive(Clone, Copy)]
pub(crate) struct PeerQuote {
    instrument: InstrumentId,
    nbbo: Nbbo,
}

/// The best bid and then the best offer, in billionths of a dollar. Zero means none.
type Nbbo = [i64; 2];

/// Each instrument's NBBO.
type NbboTable = Rc<[Cell<Nbbo>]>;

struct BandPolicy(NbboTable);

impl PreTradePolicy<PeerOrder, (), (), LocalSync> for BandPolicy {
    fn name(&self) -> &str {
        "band"
    }

    fn check_pre_trade_start(
        &self,
        _: &PreTradeContext<NoLocking>,
        order: &PeerOrder,
    ) -> Result<(), Rejects> {
        // Indexing and multiplying by the side avoid branches that random orders would mispredict.
        let reference = self.0[order.instrument.as_u64() as usize].get()[usize::from(order.is_buy)];
        let distance = (order.price_nanos - reference) * (2 * i64::from(order.is_buy) - 1);
        let tier: usize =
            TIER_BOUNDS_NANOS.map(|bound| usize::from(reference > bound)).iter().sum();
        let hundredfold_band = (reference * TIER_PERCENTS[tier]).max(100 * MIN_BAND_NANOS);
        if reference == 0 || 100 * distance < hundredfold_band {
            return Ok(());
        }
        Err(Reject::new("", RejectScope::Order, RejectCode::OrderExceedsLimit, "", "").into())
    }
}

/// An `openpit` engine and the prices that its policy reads.
pub(crate) struct OpenPit {
    engine: LocalEngine<PeerOrder>,
    prices: NbboTable,
}

fn instrument(symbol: SymbolId) -> InstrumentId {
    InstrumentId::new(symbol.index() as u64)
}

impl PeerOrder {
    pub(crate) fn new(symbol: SymbolId, order: &Order) -> PeerOrder {
        PeerOrder {
            instrument: instrument(symbol),
            price_nanos: order.price.expect("the band decides only limit orders").nanos(),
            is_buy: order.side.is_buy(),
        }
    }
}

impl PeerQuote {
    pub(crate) fn new(symbol: SymbolId, best: BestQuotes) -> PeerQuote {
        let nbbo = [best.nbb, best.nbo].map(|price| price.map_or(0, Price::nanos));
        PeerQuote { instrument: instrument(symbol), nbbo }
    }
}

impl OpenPit {
    pub(crate) fn new(symbols: u32) -> OpenPit {
        let prices: NbboTable = (0..symbols).map(|_| Cell::default()).collect();
        let builder = openpit::Engine::builder::<PeerOrder, (), ()>().no_sync();
        OpenPit { engine: builder.pre_trade(BandPolicy(prices.clone())).build().unwrap(), prices }
    }

    #[inline]
    pub(crate) fn apply(&self, quote: PeerQuote) {
        self.prices[quote.instrument.as_u64() as usize].set(quote.nbbo);
    }

    #[inline]
    pub(crate) fn accepts(&self, order: PeerOrder) -> bool {
        self.engine.start_pre_trade_dry_run(order).is_pass()
    }
}
