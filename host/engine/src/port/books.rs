//! What the card holds of each venue's quote in each symbol, what it should hold, and the corrections
//! that take it from one to the other.

use jiff::civil::Date;
use pricegate_abi::MICROS_PER_UNIT;
use pricegate_rules::{
    Level, ParseError, Price, Quote, Rulebook, Shares, SymbolId, SymbolTable, Timestamp, Venue,
};

/// The feeds name a venue by one letter.
const LETTERS: usize = 26;
pub(super) const NANOS_PER_UNIT: i64 = 1_000 * MICROS_PER_UNIT as i64;

/// A symbol as a [`Follower`](super::Follower) numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FeedSymbol(SymbolId);

/// All that a back end keeps of a quote: each side's price in nanos, above a bit for manual.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Sides([i64; 2]);

impl Sides {
    /// What was sent before the port was opened. It equals no quote.
    const UNKNOWN: Sides = Sides([-1; 2]);

    #[inline]
    fn of(quote: &Quote) -> Sides {
        let side = |level: &Level| match level.is_present() {
            true => level.price.nanos() << 1 | i64::from(level.manual),
            false => 0,
        };
        Sides([side(&quote.bid), side(&quote.ask)])
    }

    /// Whether a back end can hold both prices.
    #[inline]
    fn fit(self) -> bool {
        self.0.iter().all(|side| (side >> 1) % NANOS_PER_UNIT == 0)
    }

    fn quote(self, letter: usize, sizes: [i64; 2]) -> Quote {
        let [bid, ask] = [0, 1].map(|side| {
            let mut level = Level::at(Price::from_nanos(self.0[side] >> 1));
            level.manual = self.0[side] & 1 != 0;
            level.size = (sizes[side] != 0).then(|| Shares::from_millionths(sizes[side]));
            level
        });
        Quote::new(Venue::from_letter(b'A' + letter as u8).expect("a lane has a letter"), bid, ask)
    }
}

#[derive(Clone, Copy)]
struct Lane {
    wanted: Sides,
    /// In millionths of a share, and zero if unknown. Only the built-in venue reads them.
    sizes: [i64; 2],
    held: Sides,
    /// The latest of the corrections that are on their way, and how many those are.
    sent: Sides,
    in_flight: u32,
}

impl Lane {
    fn quote(&self, letter: usize) -> Quote {
        self.wanted.quote(letter, self.sizes)
    }
}

struct Book {
    /// The engine's id, once it has one.
    id: Option<SymbolId>,
    /// The symbol's clock, its trade date, and the earliest time at which that can change.
    now: Timestamp,
    date: Option<Date>,
    date_due: Timestamp,
    /// A quote has begun a new trade date, and the engine may not have cleared the card's row for it.
    /// Left alone, it would do so at the next order, and wipe the new day's quotes.
    is_clear_due: bool,
    is_taken_back: bool,
    /// A bit for each lane that has ever had a quote, and for each that may need a correction.
    used: u32,
    dirty: u32,
    lanes: [Lane; LETTERS],
}

impl Book {
    /// Moves the clock on, and says whether that began a trade date.
    #[inline]
    fn advance(&mut self, time: Timestamp, rulebook: &Rulebook) -> bool {
        self.now = self.now.max(time);
        if self.now < self.date_due {
            return false;
        }
        self.date_due = rulebook.calendar().next_boundary(self.now);
        let date = Some(rulebook.calendar().trade_date(self.now));
        let is_new = std::mem::replace(&mut self.date, date) != date;
        if is_new {
            self.lanes.iter_mut().for_each(|it| (it.wanted, it.sizes) = Default::default());
        }
        is_new
    }

    fn used_lanes(&self) -> impl Iterator<Item = usize> + use<> {
        let used = self.used;
        (0..LETTERS).filter(move |letter| used >> letter & 1 != 0)
    }
}

/// A quote that the engine is to send.
pub(crate) struct Correction {
    /// The engine's id, or else the symbol's name.
    pub symbol: Result<SymbolId, Box<str>>,
    pub time: Timestamp,
    pub quote: Quote,
}

pub(super) struct Books {
    rulebook: Rulebook,
    names: SymbolTable,
    books: Vec<Book>,
    /// By the engine's id.
    symbols: Vec<FeedSymbol>,
    /// The books that have a dirty lane.
    dirty: Vec<FeedSymbol>,
    /// Once the card has failed, every quote is a correction.
    has_card: bool,
}

#[inline]
fn letter_of(quote: &Quote) -> Option<usize> {
    quote.venue.letter().map(|letter| usize::from(letter - b'A'))
}

impl Books {
    pub(super) fn new(rulebook: Rulebook) -> Books {
        let (names, books, symbols, dirty) = Default::default();
        Books { rulebook, names, books, symbols, dirty, has_card: true }
    }

    pub(super) fn set_rulebook(&mut self, rulebook: &Rulebook) {
        self.rulebook = rulebook.clone();
        self.books.iter_mut().for_each(|book| book.date_due = Timestamp::MIN);
    }

    pub(super) fn symbol(&mut self, name: &str) -> Result<FeedSymbol, ParseError> {
        let (symbol, (wanted, sizes, sent)) = (self.names.add(name)?, Default::default());
        self.books.resize_with(self.names.len(), || Book {
            id: None,
            now: Timestamp::MIN,
            date: None,
            date_due: Timestamp::MIN,
            is_clear_due: false,
            is_taken_back: false,
            used: 0,
            dirty: 0,
            lanes: [Lane { wanted, sizes, held: Sides::UNKNOWN, sent, in_flight: 0 }; LETTERS],
        });
        Ok(FeedSymbol(symbol))
    }

    /// Learns the symbols that the engine has added.
    pub(super) fn follow_table(&mut self, table: &SymbolTable) {
        for id in (self.symbols.len()..table.len()).map(|at| SymbolId::from_index(at as u32)) {
            let symbol = self.symbol(table.name(id)).expect("another table has taken this name");
            self.books[symbol.0.index()].id = Some(id);
            self.symbols.push(symbol);
        }
    }

    pub(super) fn of_engine(&self, id: SymbolId) -> FeedSymbol {
        self.symbols[id.index()]
    }

    #[inline]
    fn mark(&mut self, symbol: FeedSymbol, lanes: u32) -> &mut Book {
        let book = &mut self.books[symbol.0.index()];
        if book.dirty == 0 && lanes != 0 {
            self.dirty.push(symbol);
        }
        (book.used, book.dirty) = (book.used | lanes, book.dirty | lanes);
        book
    }

    /// Notes what a lane should hold. Says whether it did, which it does not for a symbol that was taken
    /// back, a venue with no letter or a price that is too fine.
    #[inline]
    pub(super) fn want(&mut self, time: Timestamp, symbol: FeedSymbol, quote: &Quote) -> bool {
        let book = &mut self.books[symbol.0.index()];
        let sides = Sides::of(quote);
        let Some(letter) = letter_of(quote).filter(|_| !book.is_taken_back && sides.fit()) else {
            return false;
        };
        book.is_clear_due |= book.advance(time, &self.rulebook);
        let lane = &mut book.lanes[letter];
        lane.wanted = sides;
        lane.sizes = [quote.bid.size, quote.ask.size].map(|it| it.map_or(0, Shares::millionths));
        if !self.has_card {
            lane.held = Sides::UNKNOWN;
        }
        self.mark(symbol, 1 << letter);
        true
    }

    /// Notes that the core has taken a quote, from the port or from the host.
    #[inline]
    pub(super) fn hold(&mut self, id: SymbolId, quote: &Quote, is_correction: bool) {
        if let Some(letter) = letter_of(quote) {
            let lane = &mut self.mark(self.of_engine(id), 1 << letter).lanes[letter];
            lane.held = Sides::of(quote);
            lane.in_flight -= u32::from(is_correction);
        }
    }

    /// Notes that the core has emptied a symbol's row, for the trade date of `time`.
    pub(super) fn clear(&mut self, time: Timestamp, id: SymbolId) {
        let symbol = self.of_engine(id);
        let book = &mut self.books[symbol.0.index()];
        book.advance(time, &self.rulebook);
        book.is_clear_due &= book.date != Some(self.rulebook.calendar().trade_date(time));
        book.lanes.iter_mut().for_each(|lane| lane.held = Sides::default());
        let used = book.used;
        self.mark(symbol, used);
    }

    /// Gives `send` the corrections that are due, for as long as it takes them, and says whether it took
    /// all. A lane is judged by what it will hold once those on their way have landed.
    pub(super) fn correct(&mut self, mut send: impl FnMut(Correction) -> bool) -> bool {
        while !self.dirty.is_empty() {
            if !self.correct_last(&mut send) {
                return false;
            }
        }
        true
    }

    /// The corrections that are due in one symbol.
    pub(super) fn corrections_in(&mut self, id: SymbolId) -> Vec<Correction> {
        let (symbol, mut all) = (self.of_engine(id), Vec::new());
        if let Some(at) = self.dirty.iter().rposition(|&dirty| dirty == symbol) {
            let last = self.dirty.len() - 1;
            self.dirty.swap(at, last);
            self.correct_last(&mut |correction| {
                all.push(correction);
                true
            });
        }
        all
    }

    #[inline]
    fn correct_last(&mut self, send: &mut impl FnMut(Correction) -> bool) -> bool {
        let Some(&symbol) = self.dirty.last() else { return true };
        let book = &mut self.books[symbol.0.index()];
        while book.dirty != 0 {
            let letter = book.dirty.trailing_zeros() as usize;
            let lane = &mut book.lanes[letter];
            let expected = if lane.in_flight > 0 { lane.sent } else { lane.held };
            if !book.is_taken_back && (book.is_clear_due || expected != lane.wanted) {
                let symbol = book.id.ok_or_else(|| self.names.name(symbol.0).into());
                if !send(Correction { symbol, time: book.now, quote: lane.quote(letter) }) {
                    return false;
                }
                book.is_clear_due = false;
                match self.has_card {
                    true => (lane.sent, lane.in_flight) = (lane.wanted, lane.in_flight + 1),
                    false => lane.held = lane.wanted,
                }
            }
            book.dirty &= book.dirty - 1;
        }
        self.dirty.pop();
        true
    }

    /// Puts what a symbol's lanes hold in `quotes`.
    pub(super) fn list_held(&self, id: SymbolId, quotes: &mut Vec<Quote>) {
        let book = &self.books[self.of_engine(id).0.index()];
        let held = book.used_lanes().map(|letter| (letter, book.lanes[letter].held));
        let known = held.filter(|&(_, held)| held != Sides::UNKNOWN);
        quotes.clear();
        quotes.extend(known.map(|(letter, held)| held.quote(letter, [0; 2])));
    }

    /// Stops following a symbol, and gives its clock and what each of its lanes should hold `now`.
    pub(super) fn take_back(&mut self, id: SymbolId, now: Timestamp) -> (Timestamp, Vec<Quote>) {
        let symbol = self.of_engine(id);
        let book = &mut self.books[symbol.0.index()];
        book.is_taken_back = true;
        book.advance(now, &self.rulebook);
        (book.now, book.used_lanes().map(|letter| book.lanes[letter].quote(letter)).collect())
    }

    /// Follows a symbol again, from the quotes that the host has sent meanwhile.
    pub(super) fn give_back(&mut self, id: SymbolId) {
        let symbol = self.of_engine(id);
        let book = &mut self.books[symbol.0.index()];
        (book.is_taken_back, book.is_clear_due) = (false, false);
        for lane in book.lanes.iter_mut().filter(|lane| lane.held != Sides::UNKNOWN) {
            (lane.wanted, lane.sizes) = (lane.held, [0; 2]);
        }
    }

    /// Gives what every lane should hold, for the CPU path to take over from the card.
    pub(super) fn give_up_card(&mut self) -> Vec<Correction> {
        self.has_card = false;
        for index in 0..self.books.len() {
            let book = &mut self.books[index];
            book.lanes
                .iter_mut()
                .for_each(|lane| (lane.held, lane.in_flight) = (Sides::UNKNOWN, 0));
            let used = book.used;
            self.mark(FeedSymbol(SymbolId::from_index(index as u32)), used);
        }
        let mut all = Vec::new();
        self.correct(|correction| {
            all.push(correction);
            true
        });
        all
    }
}
