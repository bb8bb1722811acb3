//! The gateway's own answers: its rejects, and the built-in venue's reports.

use std::fmt;

use pricegate_engine::{Price, Shares, Threshold};
use pricegate_venue::Cause;

use super::{Fields, UtcTime, Version, kind, tag};
use crate::desk::{Action, News, Notice, OpenOrder, Pricing, Request, Ruling, Serial, Terms};

/// Text(58) of a reject: the reason, then the band or a few words.
pub(crate) struct Explanation<'a>(pub &'a Ruling);

impl fmt::Display for Explanation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ruling { reason, detail, band, .. } = self.0;
        f.write_str(reason)?;
        if !detail.is_empty() {
            return write!(f, " {detail}");
        }
        let Some(band) = band else { return Ok(()) };
        write!(f, " reference={} source={}", Price::from_nanos(band.reference), band.source)?;
        band.threshold.map_or(Ok(()), |it| write!(f, " threshold={}", Threshold::from_picos(it)))
    }
}

/// Writes the body of one answer.
pub(crate) struct Answer<'a> {
    pub body: &'a mut Vec<u8>,
    pub version: Version,
    pub time: UtcTime,
    /// Different for each answer that the journal holds.
    pub exec_id: u64,
    /// OrderIDs are then the upstream's, where one of the gateway's could name another order.
    pub has_upstream: bool,
}

impl Answer<'_> {
    /// Gives the MsgType. `target` is the open order that the request named.
    pub(crate) fn reject(
        mut self,
        request: &Request,
        target: Option<(Serial, &OpenOrder)>,
        reason: &str,
        text: impl fmt::Display,
    ) -> &'static str {
        let is_44 = self.version == Version::Fix44;
        if request.action == Action::New {
            self.body.field(tag::ORDER_ID, "NONE").field(tag::CL_ORD_ID, &request.id);
            self.execution("8", "8", &request.terms);
            let code = match reason {
                "unknown_symbol" => 1,
                "not_trading" => 2,
                "max_size" | "max_notional" | "gross_credit" => 3,
                "duplicate_id" | "duplicate_order" => 6,
                _ if is_44 => 99,
                _ => 0,
            };
            self.body.number(tag::LEAVES_QTY, 0).number(tag::CUM_QTY, 0).number(tag::AVG_PX, 0);
            self.body.number(tag::ORD_REJ_REASON, code).shown(tag::TEXT, text);
            return kind::EXECUTION_REPORT;
        }
        match target.filter(|_| !self.has_upstream) {
            Some((serial, _)) => self.body.number(tag::ORDER_ID, serial),
            None => self.body.field(tag::ORDER_ID, "NONE"),
        };
        self.body.field(tag::CL_ORD_ID, &request.id).field(tag::ORIG_CL_ORD_ID, &request.original);
        self.body.field(tag::ORD_STATUS, target.map_or("8", |(_, order)| status(order)));
        let code = match reason {
            "unknown_order" => 1,
            "pending_cancel" | "pending_replace" => 3,
            "duplicate_id" if is_44 => 6,
            _ => 2,
        };
        let answers = if request.action == Action::Cancel { 1 } else { 2 };
        self.body.field(tag::TRANSACT_TIME, self.time).number(tag::CXL_REJ_RESPONSE_TO, answers);
        self.body.number(tag::CXL_REJ_REASON, code).shown(tag::TEXT, text);
        kind::CANCEL_REJECT
    }

    /// Gives the MsgType.
    pub(crate) fn notice(mut self, Notice { serial, order, news }: &Notice) -> &'static str {
        let (is_42, own_id) = (self.version == Version::Fix42, order.current.id.as_str());
        let (exec_type, status, id, original) = match news {
            News::Refused(cause, request) => {
                return self.reject(request, Some((*serial, order)), cause.name(), cause.name());
            }
            News::Accepted => ("0", "0", own_id, ""),
            News::Replaced(old) if is_42 && order.filled == 0 => ("5", "5", own_id, old.as_str()),
            News::Replaced(old) => ("5", status(order), own_id, old.as_str()),
            News::Filled(..) => {
                (if is_42 { status(order) } else { "F" }, status(order), own_id, "")
            }
            News::Cancelled(Cause::EndOfDay, _) => ("C", "C", own_id, ""),
            News::Cancelled(_, Some(request)) => ("4", "4", request.as_str(), own_id),
            News::Cancelled(_, None) => ("4", "4", own_id, ""),
        };
        self.body.number(tag::ORDER_ID, *serial).field(tag::CL_ORD_ID, id);
        self.body.unless_empty(tag::ORIG_CL_ORD_ID, original);
        self.execution(exec_type, status, &order.current.terms);
        let mut leaves = order.current.terms.shares().saturating_sub(order.filled);
        match news {
            News::Filled(fill, away) => {
                self.body.number(tag::LAST_QTY, fill.shares);
                self.body.shown(tag::LAST_PX, Price::from_nanos(fill.price as i64));
                if let Some(venue) = away {
                    self.body.shown(tag::LAST_MKT, venue);
                }
            }
            News::Cancelled(cause, _) => {
                leaves = 0;
                self.body.field(tag::TEXT, cause.name());
            }
            _ => {}
        }
        // To the nearest millionth of a dollar.
        let shares = u128::from(order.filled.max(1));
        let average = Price::from_micros(((order.filled_value / shares + 500) / 1_000) as i64);
        self.body.number(tag::LEAVES_QTY, leaves).number(tag::CUM_QTY, order.filled);
        self.body.shown(tag::AVG_PX, average);
        kind::EXECUTION_REPORT
    }

    fn execution(&mut self, exec_type: &str, status: &str, terms: &Terms) {
        let body = &mut *self.body;
        body.shown(tag::EXEC_ID, format_args!("PG{}", self.exec_id));
        if self.version == Version::Fix42 {
            body.field(tag::EXEC_TRANS_TYPE, "0");
        }
        body.field(tag::EXEC_TYPE, exec_type).field(tag::ORD_STATUS, status);
        body.unless_empty(tag::ACCOUNT, &terms.account);
        write_instrument(body, terms);
        match terms.pricing {
            Some(Pricing::Limit) => _ = body.field(tag::ORD_TYPE, "2"),
            Some(Pricing::Market) => _ = body.field(tag::ORD_TYPE, "1"),
            // Pillar's code is not one of FIX 4.4's, which a client's engine may hold reports to.
            Some(Pricing::InsideLimit) if self.version == Version::Fix42 => {
                body.field(tag::ORD_TYPE, "7");
            }
            _ => {}
        }
        if let Some(price) = terms.limit() {
            body.shown(tag::PRICE, price);
        }
        body.field(tag::TRANSACT_TIME, self.time);
    }
}

/// The symbol, side and size.
pub(super) fn write_instrument(body: &mut Vec<u8>, terms: &Terms) {
    body.unless_empty(tag::SYMBOL, &terms.symbol).unless_empty(tag::SYMBOL_SFX, &terms.suffix);
    if let Some(side) = terms.side {
        body.field(tag::SIDE, [side]);
    }
    if let Some(size) = terms.size {
        body.shown(tag::ORDER_QTY, Shares::from_millionths(size));
    }
}

/// OrdStatus(39) of an order that has not been cancelled.
fn status(order: &OpenOrder) -> &'static str {
    match order.filled {
        0 => "0",
        filled if filled < order.current.terms.shares() => "1",
        _ => "2",
    }
}
