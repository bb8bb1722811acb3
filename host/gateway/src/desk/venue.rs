//! Works orders in the built-in venue, and turns its reports into notices for clients.

use pricegate_engine::{Shares, Venue};
use pricegate_venue::{Cause, ReportKind};
use smol_str::SmolStr;

use super::{Action, Desk, Execution, OpenOrder, Request, Serial};

#[derive(Clone, Debug)]
pub(crate) enum News {
    Accepted,
    /// It had this id before.
    Replaced(SmolStr),
    /// With a venue, away.
    Filled(Execution, Option<Venue>),
    /// With an id, by that request.
    Cancelled(Cause, Option<SmolStr>),
    /// The venue would not take a request that the desk let through.
    Refused(Cause, Box<Request>),
}

/// News, and the order as it then stood.
#[derive(Clone, Debug)]
pub(crate) struct Notice {
    pub serial: Serial,
    pub order: OpenOrder,
    pub news: News,
}

impl Desk {
    /// Gives the venue a request that the ledger already has.
    pub(super) fn work(&mut self, request: &Request, serial: Serial) {
        let (Some(venue), Some(open)) = (&mut self.venue, self.ledger.order(serial)) else {
            return;
        };
        let (engine, now, latest) = (&mut self.engine, self.now, open.latest());
        let order = latest.terms.order(self.accounts[open.client.index()].is_dmm());
        let outcome = match request.action {
            Action::New => venue.submit(engine, now, open.symbol, serial, &order).map(drop),
            Action::Replace => {
                venue.replace(engine, now, &serial, order.price, order.size).map(drop)
            }
            Action::Cancel => venue.cancel(engine, now, &serial),
        };
        let (old_id, wire_id) = (open.current.id.clone(), latest.wire_id.clone());
        match (outcome, request.action) {
            (Ok(()), Action::New) => self.notify(serial, News::Accepted),
            (Ok(()), Action::Replace) => {
                self.ledger.confirm(serial, &wire_id);
                self.notify(serial, News::Replaced(old_id));
            }
            (Ok(()), Action::Cancel) => {}
            (Err(rejection), action) => {
                self.notify(serial, News::Refused(rejection.cause, Box::new(request.clone())));
                match action {
                    Action::Replace => self.ledger.withdraw(serial, &wire_id),
                    _ => self.ledger.close(serial),
                }
            }
        }
        self.take_reports((request.action == Action::Cancel).then_some((serial, &request.id)));
        // A replace down to what has been filled ends the order with no report.
        if self.venue.as_ref().is_some_and(|venue| venue.order(&serial).is_none()) {
            self.ledger.close(serial);
        }
    }

    fn notify(&mut self, serial: Serial, news: News) {
        let order = self.ledger.order(serial).cloned();
        self.notices.extend(order.map(|order| Notice { serial, order, news }));
    }

    /// `cancel` is the order that a cancel has just named, and that cancel's id.
    pub(super) fn take_reports(&mut self, cancel: Option<(Serial, &SmolStr)>) {
        let Some(venue) = &mut self.venue else { return };
        for report in venue.reports() {
            let Some(client) = self.ledger.order(report.id).map(|it| it.client) else { continue };
            let news = match report.kind {
                ReportKind::Filled | ReportKind::AwayFilled => {
                    let execution = Execution {
                        shares: report.size.and_then(Shares::whole).unwrap_or(0),
                        price: report.price.map_or(0, |price| price.nanos() as u64),
                    };
                    self.ledger.fill(client, Some(report.id), execution);
                    News::Filled(execution, report.venue)
                }
                ReportKind::Cancelled => {
                    let by = cancel.filter(|(order, _)| *order == report.id).map(|it| it.1.clone());
                    News::Cancelled(report.cause.unwrap_or(Cause::Requested), by)
                }
                _ => continue,
            };
            let order = self.ledger.order(report.id).cloned();
            self.notices.extend(order.map(|order| Notice { serial: report.id, order, news }));
            if report.leaves == Shares::ZERO {
                self.ledger.close(report.id);
            }
        }
    }
}
