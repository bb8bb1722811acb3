//! The fields that say whose an order is and where it goes, which later messages about it repeat.

use pricegate_fix::{Message, SOH, WriteFields, parse_unsigned, tag};
use serde::{Deserialize, Serialize};
use smol_str::{SmolStr, SmolStrBuilder};

/// Each field of the header that routes a message, and the one that holds its value in a reply.
const REVERSED: [(u32, u32); 5] = [
    (tag::SENDER_SUB_ID, tag::TARGET_SUB_ID),
    (tag::SENDER_LOCATION_ID, tag::TARGET_LOCATION_ID),
    (tag::ON_BEHALF_OF_COMP_ID, tag::DELIVER_TO_COMP_ID),
    (tag::ON_BEHALF_OF_SUB_ID, tag::DELIVER_TO_SUB_ID),
    (tag::ON_BEHALF_OF_LOCATION_ID, tag::DELIVER_TO_LOCATION_ID),
];
/// The fields of the body that a replace or a bulk cancel needs to know.
const BODY_TAGS: [u32; 4] =
    [tag::TRADING_SESSION_ID, tag::ORDER_CAPACITY, tag::ROUTING_INST, tag::ROUTE_TO_BROKER];
/// Bounds the memory that an open order takes.
const MAX_VALUE_BYTES: usize = 64;

fn reversed(tag: u32) -> Option<u32> {
    REVERSED
        .into_iter()
        .find_map(|(one, other)| (tag == one).then_some(other).or((tag == other).then_some(one)))
}

/// Those fields, as FIX writes them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Routing(SmolStr);

impl Routing {
    pub(crate) fn of(message: &Message) -> Routing {
        Routing::from_fields(message.fields())
    }

    /// The routing in a body that the gateway has written.
    pub(crate) fn in_body(body: &[u8]) -> Routing {
        Routing::from_fields(body.split(|&byte| byte == SOH).filter_map(|field| {
            let (tag, value) = field.split_at(field.iter().position(|&byte| byte == b'=')?);
            Some((parse_unsigned(tag)?.try_into().ok()?, &value[1..]))
        }))
    }

    /// The routing of the order that one of Pillar's reports is about. It returns the MPID and the
    /// market maker's id in other fields, and the desk in the same one.
    pub(crate) fn of_reported(report: &Message) -> Routing {
        Routing::from_fields(report.fields().filter_map(|(tag, value)| match tag {
            tag::SENDER_SUB_ID => None,
            tag::ON_BEHALF_OF_SUB_ID => Some((tag, value)),
            _ => Some((reversed(tag).unwrap_or(tag), value)),
        }))
    }

    fn from_fields<'a>(fields: impl Iterator<Item = (u32, &'a [u8])>) -> Routing {
        let (mut text, mut kept) =
            (SmolStrBuilder::new(), [0; 2 * REVERSED.len() + BODY_TAGS.len()]);
        for (tag, value) in fields.filter(|(_, value)| value.len() <= MAX_VALUE_BYTES) {
            if (reversed(tag).is_some() || BODY_TAGS.contains(&tag))
                && let Ok(value) = str::from_utf8(value)
                // A tag that is repeated is kept once.
                && let Some(place @ 0) = kept.iter_mut().find(|kept| [0, tag].contains(kept))
            {
                *place = tag;
                std::fmt::Write::write_fmt(&mut text, format_args!("{tag}={value}\x01"))
                    .expect("a string takes any text");
            }
        }
        Routing(text.finish())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn fields(&self) -> impl Iterator<Item = (u32, &str)> {
        let fields = self.0.split_terminator('\x01').filter_map(|field| field.split_once('='));
        fields.filter_map(|(tag, value)| Some((tag.parse().ok()?, value)))
    }

    pub(crate) fn get(&self, wanted: u32) -> Option<&str> {
        self.fields().find_map(|(tag, value)| (tag == wanted).then_some(value))
    }

    /// Writes the header's fields for another request about the order.
    pub(crate) fn write_header(&self, body: &mut Vec<u8>) {
        for (tag, value) in self.fields().filter(|&(tag, _)| reversed(tag).is_some()) {
            body.field(tag, value);
        }
    }

    /// Writes the header's fields for a reply.
    pub(crate) fn write_reply_header(&self, body: &mut Vec<u8>) {
        for (tag, value) in self.fields().filter_map(|(tag, value)| Some((reversed(tag)?, value))) {
            body.field(tag, value);
        }
    }
}
