//! Finds the symbols that a replace or a cancel is for.
//!
//! It names only an id. An id can be used in one symbol and later in another, and which order is
//! open at the time depends on verdicts. So it goes to each symbol that has an order with its id.

use pricegate_rules::{SymbolId, Timestamp};

use crate::base::{Action, OrderMap, Ticket};

const MIN_ROUTES_TO_PURGE: usize = 1 << 16;

/// What the router remembers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Memory {
    /// Everything: every amendment goes to every symbol that ever uses its id.
    Whole,
    /// Each order that can rest, even after its cancel. Instructions come from several files at once,
    /// so a cancel may be read before a replace that is earlier.
    OfOrdersThatRest,
    /// Only the orders that are still open.
    OfOpenOrders,
}

/// The symbols that use one id, each with the time of its latest order.
#[derive(Default)]
struct Route {
    first: Option<(SymbolId, Timestamp)>,
    rest: Option<Box<Rest>>,
}

/// What few ids have.
#[derive(Default)]
struct Rest {
    symbols: Vec<(SymbolId, Timestamp)>,
    /// Kept for orders that are read after them.
    amendments: Vec<Ticket>,
}

impl Route {
    fn symbols(&self) -> impl Iterator<Item = &(SymbolId, Timestamp)> {
        self.first.iter().chain(self.rest.iter().flat_map(|rest| &rest.symbols))
    }

    /// Keeps the symbols for which `is_open` holds, and says whether any is left.
    fn retain(&mut self, is_open: impl Fn(&(SymbolId, Timestamp)) -> bool) -> bool {
        self.first.take_if(|first| !is_open(first));
        self.rest.iter_mut().for_each(|rest| rest.symbols.retain(&is_open));
        self.symbols().next().is_some()
    }
}

pub(super) struct Router {
    routes: OrderMap<Route>,
    memory: Memory,
    /// Instructions come in time order, so no amendment is for an order that comes after it.
    is_in_time_order: bool,
    /// The time of the latest order in each symbol.
    clocks: Vec<Timestamp>,
    purge_at: usize,
}

impl Router {
    pub(super) fn new(memory: Memory, is_in_time_order: bool) -> Router {
        Router {
            routes: OrderMap::default(),
            memory,
            is_in_time_order,
            clocks: Vec::new(),
            purge_at: MIN_ROUTES_TO_PURGE,
        }
    }

    /// Forgets everything, once no more instructions can come.
    pub(super) fn clear(&mut self) {
        self.routes = OrderMap::default();
    }

    /// The symbol of the order that a replace or cancel is for. If its id is used in several
    /// symbols, it is the one that the row names.
    pub(super) fn symbol_amended_by(&self, amendment: &Ticket) -> Option<SymbolId> {
        let route = self.routes.get(&amendment.key)?;
        let mut symbols = route.symbols().map(|&(symbol, _)| symbol);
        match route.symbols().count() {
            1 => symbols.next(),
            _ => symbols.find(|&symbol| Some(symbol) == amendment.symbol),
        }
    }

    /// Adds to `out` each ticket that must now be queued, with its symbol.
    pub(super) fn route(&mut self, ticket: Box<Ticket>, out: &mut Vec<(SymbolId, Box<Ticket>)>) {
        match (ticket.action, ticket.symbol) {
            (Action::New(order), Some(symbol)) => {
                if self.memory == Memory::Whole || !order.tif.is_immediate() {
                    self.add_order(&ticket, symbol, out);
                }
                out.push((symbol, ticket));
            }
            (Action::New(_) | Action::Replace { .. } | Action::Cancel, _) => {
                self.add_amendment(*ticket, out)
            }
        }
    }

    fn add_order(
        &mut self,
        order: &Ticket,
        symbol: SymbolId,
        out: &mut Vec<(SymbolId, Box<Ticket>)>,
    ) {
        let Route { first, rest } = self.routes.get_or_default(&order.key);
        let mut symbols =
            first.iter_mut().chain(rest.iter_mut().flat_map(|rest| &mut rest.symbols));
        if let Some((_, time)) = symbols.find(|(known, _)| *known == symbol) {
            *time = order.counts_at.max(*time);
        } else {
            let earlier = rest.iter().flat_map(|rest| &rest.amendments);
            out.extend(earlier.map(|amendment| (symbol, Box::new(amendment.clone()))));
            match first {
                None => *first = Some((symbol, order.counts_at)),
                Some(_) => rest.get_or_insert_default().symbols.push((symbol, order.counts_at)),
            }
        }
        if self.memory == Memory::OfOpenOrders {
            self.forget_earlier_days(symbol, order.counts_at);
        }
    }

    fn add_amendment(&mut self, amendment: Ticket, out: &mut Vec<(SymbolId, Box<Ticket>)>) {
        let is_cancel = amendment.action == Action::Cancel;
        if let Some(route) = self.routes.get_mut(&amendment.key) {
            out.extend(route.symbols().map(|&(symbol, _)| (symbol, Box::new(amendment.clone()))));
            let is_open = |&(_, since): &(SymbolId, Timestamp)| since > amendment.counts_at;
            if is_cancel
                && self.memory == Memory::OfOpenOrders
                && route.first.is_some()
                && !route.retain(is_open)
            {
                self.routes.remove(&amendment.key);
            }
        }
        // A cancel changes no verdict in its own symbol, so only a replace must reach it.
        if self.memory == Memory::Whole || !(is_cancel || self.is_in_time_order) {
            let route = self.routes.get_or_default(&amendment.key);
            let amendments = &mut route.rest.get_or_insert_default().amendments;
            amendments.reserve_exact(usize::from(amendments.is_empty()));
            amendments.push(amendment);
        }
    }

    /// Drops the orders of days that their symbols have left, each time that the routes have doubled.
    fn forget_earlier_days(&mut self, symbol: SymbolId, time: Timestamp) {
        if symbol.index() >= self.clocks.len() {
            self.clocks.resize(symbol.index() + 1, Timestamp::MIN);
        }
        self.clocks[symbol.index()] = time;
        if self.routes.count() >= self.purge_at {
            let is_open = |&(symbol, since): &(SymbolId, Timestamp)| {
                since.plus_nanos(Ticket::MAX_LIFE_NS) > self.clocks[symbol.index()]
            };
            self.routes.retain(|route| route.symbols().next().is_none() || route.retain(is_open));
            self.purge_at = MIN_ROUTES_TO_PURGE.max(2 * self.routes.count());
        }
    }
}
