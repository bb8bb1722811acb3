//! Packs a ticket into bytes for a temporary file, and unpacks it again.
//!
//! As with market data, an action is split into its numbers and its shape, and the few shapes stay
//! in memory. The file ends with the process, so the layout has no version.

use bytemuck::{Pod, Zeroable};
use foldhash::HashMap;
use pricegate_rules::{Flags, Price, Shares, SymbolId, Timestamp};
use rust_decimal::Decimal;

use super::sorter::Key;
use crate::base::{Action, OrderKey, Ticket};

const NO_SYMBOL: u32 = u32::MAX;

/// What follows it: the id, the unusual price if there is one, and each kept cell after its length.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    time_ns: i64,
    /// The price, the size and the displayed size. The shape says which exist.
    numbers: [i64; 3],
    shape: u32,
    symbol: u32,
    session: u32,
    kept_cells: u16,
    id_bytes: u8,
    has_unusual_price: u8,
}

impl Ticket {
    /// Its place among the rows. The packed bytes leave out what this holds.
    pub(super) fn sort_key(&self) -> Key {
        Key::new(self.counts_at, self.location, self.index)
    }
}

#[derive(Default)]
pub(super) struct TicketCodec {
    /// An action of each shape that has been seen.
    shapes: HashMap<u32, Action>,
}

impl TicketCodec {
    pub(super) fn encode(&mut self, ticket: &Ticket, out: &mut Vec<u8>) {
        let (shape, numbers) = split(ticket.action);
        self.shapes.entry(shape).or_insert(ticket.action);
        let head = Head {
            time_ns: ticket.time.nanos(),
            numbers: numbers.map(Option::unwrap_or_default),
            shape,
            symbol: ticket.symbol.map_or(NO_SYMBOL, |symbol| symbol.index() as u32),
            session: ticket.key.session,
            kept_cells: ticket.kept.len() as u16,
            id_bytes: ticket.key.name().len() as u8,
            has_unusual_price: ticket.unusual_price.is_some().into(),
        };
        let start = out.len();
        out.extend(bytemuck::bytes_of(&head));
        out.extend(ticket.key.name().as_bytes());
        ticket.unusual_price.iter().for_each(|price| out.extend(price.serialize()));
        for cell in &ticket.kept {
            out.extend((cell.len() as u32).to_le_bytes());
            out.extend(cell.as_bytes());
        }
        // The compiler cannot see a field that was added to an order and is not stored here.
        debug_assert_eq!(self.decode(ticket.sort_key(), &out[start..]).0, *ticket);
    }

    /// The ticket, and the bytes that follow it.
    #[inline]
    pub(super) fn decode<'a>(&self, key: Key, bytes: &'a [u8]) -> (Ticket, &'a [u8]) {
        let mut rest = bytes;
        let mut take = |count| rest.split_off(..count).expect("`encode` wrote it");
        let head: Head = bytemuck::pod_read_unaligned(take(size_of::<Head>()));
        let id = str::from_utf8(take(head.id_bytes.into())).expect("it was a string");
        let price = (head.has_unusual_price != 0)
            .then(|| Decimal::deserialize(bytemuck::pod_read_unaligned(take(16))));
        let kept = (0..head.kept_cells).map(|_| {
            let length = u32::from_le(bytemuck::pod_read_unaligned(take(4)));
            String::from_utf8_lossy(take(length as usize)).into_owned()
        });
        let ticket = Ticket {
            index: key.index(),
            time: Timestamp::from_nanos(head.time_ns),
            counts_at: key.time(),
            key: OrderKey::new(head.session, id).expect("it was a key"),
            symbol: (head.symbol != NO_SYMBOL).then(|| SymbolId::from_index(head.symbol)),
            action: join(self.shapes[&head.shape], head.numbers),
            unusual_price: price.map(Box::new),
            kept: if head.kept_cells == 0 { Vec::new() } else { kept.collect() },
            location: key.location(),
        };
        (ticket, rest)
    }
}

/// A number that differs for any two actions which differ in more than their numbers, and those.
fn split(action: Action) -> (u32, [Option<i64>; 3]) {
    let (kind, words, flags, sizes) = match action {
        Action::New(order) => {
            let Flags { iso, alo, no_route, dmm, short_exempt, .. } = order.flags;
            let words = [order.side as u32, order.order_type as u32, order.tif as u32].map(Some);
            (0, words, [iso, alo, no_route, dmm, short_exempt], [order.size, order.display])
        }
        Action::Replace { size, order_type, tif, side, .. } => {
            let words = [
                side.map(|(side, _)| side as u32),
                order_type.map(|word| word as u32),
                tif.map(|word| word as u32),
            ];
            (1, words, [side.is_some_and(|(_, is_exempt)| is_exempt); 5], [size, None])
        }
        Action::Cancel => (2, [None; 3], [false; 5], [None; 2]),
    };
    let [size, display] = sizes.map(|size| size.map(Shares::millionths));
    let numbers = [action.price().map(Price::nanos), size, display];
    let shape =
        words.into_iter().fold(kind, |shape, word| shape << 6 | word.map_or(0, |word| word + 1));
    let bits = flags.into_iter().chain(numbers.map(|number| number.is_some()));
    (bits.fold(shape, |shape, bit| shape << 1 | u32::from(bit)), numbers)
}

/// The action of the same shape as `action`, with other numbers.
fn join(mut action: Action, [new_price, new_size, new_display]: [i64; 3]) -> Action {
    let (price, size, display) = match &mut action {
        Action::New(order) => (&mut order.price, &mut order.size, &mut order.display),
        Action::Replace { price, size, .. } => (price, size, &mut None),
        Action::Cancel => return action,
    };
    *price = price.map(|_| Price::from_nanos(new_price));
    *size = size.map(|_| Shares::from_millionths(new_size));
    *display = display.map(|_| Shares::from_millionths(new_display));
    action
}
