//! Quotes and trades as data vendors give them: one side at a time, with conditions in the vendor's
//! own codes, or under the vendor's own symbols.

use pricegate_rules::{Level, MarketEvent, Quote, SymbolId, Timestamp, Venue};

use super::EventTable;
use super::columns::Column;
use super::conditions;
use super::row_kind::{Meaning, RowKind, quote_side};
use super::status_rows::Coded;
use super::status_rows::FINRA_ADF;
use crate::base::cell::{self, words};
use crate::base::layout::{Effect, Effects};
use crate::base::sip::{Codes, Role};
use crate::base::{Context, InputError, MarketRow, Row};

const SIDES: [(Column, Column); 2] =
    [(Column::Bid, Column::BidSize), (Column::Ask, Column::AskSize)];

impl EventTable {
    /// Adds a quote that takes more work than one of the event file or of Daily TAQ.
    pub(super) fn add_vendor_quote(
        &mut self,
        time: Timestamp,
        meaning: Meaning,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let has_no_quote = SIDES.iter().all(|&(price, _)| !self.is_filled(price));
        let has_price = self.table.has(Column::Price) && self.is_filled(Column::Price);
        let meaning = match meaning {
            Meaning::Is(RowKind::Quote)
                if has_no_quote && has_price && !self.table.has(Column::Event) =>
            {
                return self.add_trade(time, rows, context);
            }
            Meaning::Is(RowKind::Quote) | Meaning::Best
                if has_no_quote && has_price && self.table.has(Column::Side) =>
            {
                let side = self.table.read(Column::Side, quote_side)?;
                if meaning == Meaning::Best { Meaning::BestSide(side) } else { Meaning::Side(side) }
            }
            Meaning::Is(_)
            | Meaning::Best
            | Meaning::Side(_)
            | Meaning::BestSide(_)
            | Meaning::Report
            | Meaning::Skip => meaning,
        };
        if self.is_status_message() {
            return self.add_status_row(time, None, rows, context);
        }
        let effects = self.effects(false)?;
        let (levels, mut codes) =
            (self.levels(meaning, effects.unwrap_or_default())?, self.quote_codes(time)?);
        if effects.is_none() && self.table.has(Column::Conditions) {
            codes.conditions = self.table.read(Column::Conditions, conditions::quote_letters)?;
        }
        self.has_lone_sides |= meaning.is_one_side();
        if self.has_lone_sides {
            codes.role = Role::Sides { has_bid: levels[0].is_some(), has_ask: levels[1].is_some() };
        }
        let (symbol, of_symbol) = self.symbol_and_venue(context)?;
        let venue = of_symbol
            .map_or_else(|| self.venue(), |venue| Ok(Some(venue)))?
            .unwrap_or(self.unnamed_venue);
        let quote = |venue| {
            let [bid, ask] = levels.map(|level| level.unwrap_or(Level::ABSENT));
            (MarketEvent::from(Quote::new(venue, bid, ask)), codes)
        };
        let effects = effects.unwrap_or_default();
        let is_market_makers_own = Some(venue) == FINRA_ADF && self.is_market_makers_own()?;
        let quotes = match meaning {
            _ if effects.has(Effect::Skip) || is_market_makers_own || levels == [None; 2] => {
                [None, None]
            }
            // A vendor may leave out a venue's own row when that venue has the best price. The
            // venue's older quote must not then stand.
            Meaning::Best | Meaning::BestSide(_) => [
                Some(quote(self.unnamed_venue)),
                self.quoting.contains(&(symbol, venue)).then(|| quote(venue)),
            ],
            Meaning::Is(_) | Meaning::Side(_) | Meaning::Report | Meaning::Skip => {
                if meaning.is_one_side() && venue != self.unnamed_venue {
                    self.quoting.insert((symbol, venue));
                }
                [Some(quote(venue)), None]
            }
        };
        let has_sale = !self.table.has(Column::Event)
            && self.table.has(Column::Last)
            && self.is_filled(Column::Last);
        let sale = if has_sale { self.trade()? } else { None };
        self.add_with_effects(
            time,
            symbol,
            effects,
            quotes.into_iter().chain([sale]).flatten(),
            rows,
        )
    }

    /// The bid and the offer. `None` is a side that the row does not give.
    fn levels(&self, meaning: Meaning, effects: Effects) -> Result<[Option<Level>; 2], InputError> {
        let keeps_empty_sides =
            self.table.layout().is_some_and(|layout| layout.keeps_empty_sides());
        let [manual, manual_bid, manual_ask] =
            self.flags(["manual", "manual_bid", "manual_ask"])?;
        let is_manual = [
            manual_bid || effects.has(Effect::ManualBid),
            manual_ask || effects.has(Effect::ManualAsk),
        ];
        let mut levels = [None; 2];
        for (side, (price, size)) in SIDES.into_iter().enumerate() {
            let columns = match meaning {
                Meaning::Side(given) | Meaning::BestSide(given) if given != side => None,
                Meaning::Side(_) | Meaning::BestSide(_) if !self.is_filled(price) => {
                    Some((Column::Price, Column::Size))
                }
                _ if !self.table.has(price) || keeps_empty_sides && !self.is_filled(price) => None,
                Meaning::Is(_)
                | Meaning::Best
                | Meaning::Side(_)
                | Meaning::BestSide(_)
                | Meaning::Report
                | Meaning::Skip => Some((price, size)),
            };
            levels[side] = columns
                .map(|(price, size)| self.level(price, size, manual || is_manual[side]))
                .transpose()?;
            let is_withdrawn =
                effects.has([Effect::NoBid, Effect::NoAsk][side]) || effects.has(Effect::Halt);
            if is_withdrawn && (levels[side].is_some() || !meaning.is_one_side()) {
                levels[side] = Some(Level::ABSENT);
            }
        }
        Ok(levels)
    }

    /// Whether a cell holds anything, be it a number or not.
    pub(super) fn is_filled(&self, column: Column) -> bool {
        self.table.has(column) && self.table.price(column) != Ok(None)
    }

    pub(super) fn add_trade(
        &mut self,
        time: Timestamp,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let effects = self.effects(true)?;
        let lacks_price = effects.is_some() && !self.is_filled(Column::Price);
        let is_skipped = lacks_price || effects.is_some_and(|effects| effects.has(Effect::Skip));
        let mut trade = if is_skipped { None } else { self.trade()? };
        if let Some(((_, codes), effects)) = trade.as_mut().zip(effects) {
            let is_complete = self.table.layout().is_some_and(|layout| layout.marks_odd_lots());
            let has_any = self.table.has(Column::Conditions)
                && (is_complete || effects != Effects::default());
            codes.conditions = has_any.then(|| conditions::as_sale_conditions(effects));
        }
        let (symbol, _) = self.symbol_and_venue(context)?;
        self.add_with_effects(time, symbol, effects.unwrap_or_default(), trade.into_iter(), rows)
    }

    /// Adds a row's own events, with the halt, resumption or restriction that it announces.
    fn add_with_effects(
        &mut self,
        time: Timestamp,
        symbol: SymbolId,
        effects: Effects,
        events: impl Iterator<Item = Coded>,
        rows: &mut Vec<Row>,
    ) -> Result<(), InputError> {
        if self.may_show_restriction() {
            self.add_restriction(time, symbol, false, rows)?;
        }
        let status = |effect, event, role| {
            effects.has(effect).then(|| (event, Codes::of_status(None, role)))
        };
        let before = [
            status(Effect::Halt, MarketEvent::Halt, Role::Whole),
            status(Effect::SsrOn, MarketEvent::ShortSaleRestriction(true), Role::Repeated),
            status(Effect::SsrOff, MarketEvent::ShortSaleRestriction(false), Role::Repeated),
        ];
        let all = before.into_iter().flatten().chain(events).chain(status(
            Effect::Resume,
            MarketEvent::Resume,
            Role::Whole,
        ));
        let (line, count) = (self.table.line(), rows.len());
        rows.extend(
            all.map(|(event, codes)| Row::Market(MarketRow { time, line, symbol, event, codes })),
        );
        if rows.len() == count {
            self.table.pass_over("cancelled, corrected or with no price");
        }
        Ok(())
    }

    /// The row's symbol, and the venue that it names if it is a Reuters instrument code (RIC).
    pub(super) fn symbol_and_venue(
        &mut self,
        context: &mut Context,
    ) -> Result<(SymbolId, Option<Venue>), InputError> {
        let Some((layout, venues)) =
            self.table.layout().and_then(|layout| Some((layout, layout.codes("ric")?)))
        else {
            return Ok((self.symbol(context)?, None));
        };
        self.table.read(Column::Symbol, |ric| {
            let (root, suffix) = split_ric(ric);
            let venue =
                venues.get(suffix).ok_or_else(|| layout.unknown_code(&cell::text(suffix)))?;
            let symbol = self.symbols.read(&ric_as_ticker(root), &[], &mut context.symbols)?;
            Ok::<_, cell::CellError>((symbol, words::venue(venue)?))
        })
    }
}

fn split_ric(ric: &[u8]) -> (&[u8], &[u8]) {
    ric.iter().rposition(|&byte| byte == b'.').map_or((ric, &[]), |at| (&ric[..at], &ric[at + 1..]))
}

/// `BRKb` is `BRK B`, and `BAC_pl` is `BAC PRL`.
fn ric_as_ticker(root: &[u8]) -> Vec<u8> {
    let (ticker, marks) = root.split_at(
        root.iter().take_while(|&&byte| byte != b'_' && !byte.is_ascii_lowercase()).count(),
    );
    let (kind, class): (&[u8], _) = match marks {
        [] => return root.to_vec(),
        [b'_', b'p', class @ ..] => (b"PR", class),
        [b'_', b't', class @ ..] => (b"WS", class),
        [b'_', b'r', class @ ..] => (b"RT", class),
        [b'_', b'w', class @ ..] => (b"WI", class),
        [b'_', class @ ..] | class => (b"", class),
    };
    [ticker, b" ", kind, &class.to_ascii_uppercase()].concat()
}
