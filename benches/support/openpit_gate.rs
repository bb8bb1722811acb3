//! The `openpit` crate with NYSE's band as a policy, over its own market data service.
//!
//! It has the easier job: it is handed the finished NBBO, takes no lock, and tests only the band.

use std::rc::Rc;
use std::time::Duration;

use openpit::marketdata::{InstrumentId, MarketDataService, Quote, QuoteResolution, QuoteTtl};
use openpit::param::{self, AccountId, Asset, Quantity, Side, TradeAmount};
use openpit::pretrade::{
    PreTradeContext, PreTradePolicy, Reject, RejectCode, RejectScope, Rejects,
};
use openpit::storage::NoLocking;
use openpit::{Engine, Instrument, LocalEngine, LocalSync, OrderOperation};
use pricegate_engine::{BestQuotes, Order, Price, SymbolId};
use rust_decimal::Decimal;

type Market = Rc<MarketDataService<LocalSync>>;

struct Band(Market);

impl PreTradePolicy<OrderOperation, (), (), LocalSync> for Band {
    fn name(&self) -> &str {
        "band"
    }

    fn check_pre_trade_start(
        &self,
        context: &PreTradeContext<NoLocking>,
        order: &OrderOperation,
    ) -> Result<(), Rejects> {
        let instrument = self.0.resolve(&order.instrument).expect("it was registered");
        let any_account = QuoteResolution::AccountThenGroupThenDefault;
        let quote = self.0.get(instrument, order.account_id, context, any_account).unwrap();
        let contra = if order.side == Side::Buy { quote.ask } else { quote.bid };
        let Some((price, reference)) = order.price.zip(contra) else { return Ok(()) };
        let (price, reference) = (price.to_decimal(), reference.to_decimal());
        let percent = match reference {
            _ if reference <= Decimal::from(25) => 10,
            _ if reference <= Decimal::from(50) => 5,
            _ => 3,
        };
        let band = (reference * Decimal::new(percent, 2)).max(Decimal::new(15, 2));
        let distance = if order.side == Side::Buy { price - reference } else { reference - price };
        if distance < band {
            return Ok(());
        }
        Err(Reject::new("band", RejectScope::Order, RejectCode::Other, "price", "").into())
    }
}

pub(crate) struct OpenPit {
    engine: LocalEngine<OrderOperation>,
    market: Market,
    instruments: Vec<(Instrument, InstrumentId)>,
}

fn price(price: Price) -> param::Price {
    param::Price::new(Decimal::new(price.nanos(), 9).normalize())
}

impl OpenPit {
    pub(crate) fn new(symbols: u32) -> OpenPit {
        let builder = Engine::builder::<OrderOperation, (), ()>().no_sync();
        let market = builder.market_data(QuoteTtl::Infinite).build();
        let register = |symbol| {
            let [stock, dollar] =
                [&format!("S{symbol}"), "USD"].map(|name| Asset::new(name).unwrap());
            let instrument = Instrument::new(stock, dollar);
            (instrument.clone(), market.register(instrument).unwrap())
        };
        let instruments = (0..symbols).map(register).collect();
        OpenPit {
            engine: builder.pre_trade(Band(market.clone())).build().unwrap(),
            market,
            instruments,
        }
    }

    pub(crate) fn quote(&self, symbol: SymbolId, best: BestQuotes) -> (InstrumentId, Quote) {
        let mut quote = Quote::new();
        (quote.bid, quote.ask) = (best.nbb.map(price), best.nbo.map(price));
        (self.instruments[symbol.index()].1, quote)
    }

    pub(crate) fn order(&self, symbol: SymbolId, order: &Order) -> OrderOperation {
        OrderOperation {
            instrument: self.instruments[symbol.index()].0.clone(),
            account_id: AccountId::from_u64(1),
            side: if order.side.is_buy() { Side::Buy } else { Side::Sell },
            trade_amount: TradeAmount::Quantity(Quantity::new(Decimal::ONE_HUNDRED).unwrap()),
            price: order.price.map(price),
        }
    }

    pub(crate) fn apply(&self, (instrument, quote): (InstrumentId, Quote)) {
        self.market.push(instrument, quote, Duration::ZERO).unwrap();
    }

    pub(crate) fn accepts(&self, order: &OrderOperation) -> bool {
        self.engine.execute_pre_trade(order.clone()).map(|mut held| held.commit()).is_ok()
    }
}
