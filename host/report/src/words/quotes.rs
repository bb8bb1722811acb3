//! The passage that shows each venue's quote, and the best quotes, as a table.

use std::collections::BTreeSet;

use pricegate_engine::{Level, Price, Quote, Timestamp, Venue};
use pricegate_replay::{Explanation, StandingQuote};

pub(super) fn table(explanation: &Explanation, latest: &[(Timestamp, Quote)]) -> Vec<String> {
    let venues: BTreeSet<Venue> =
        explanation.bids.iter().chain(&explanation.offers).map(|quote| quote.venue).collect();
    if venues.is_empty() {
        return vec!["No venue had a bid or an offer.".into()];
    }
    let best = explanation.decision.best;
    let mut rows = vec![["venue", "bid", "offer", "since"].map(String::from)];
    for venue in venues {
        let (time, quote) = latest.iter().find(|(_, quote)| quote.venue == venue).copied().unzip();
        let side = |standing: &[StandingQuote], level: Option<Level>, best| {
            let standing = standing.iter().find(|quote| quote.venue == venue);
            standing.map_or("-".into(), |standing| cell(standing, level, best))
        };
        rows.push([
            venue.to_string(),
            side(&explanation.bids, quote.map(|quote| quote.bid), best.nbb),
            side(&explanation.offers, quote.map(|quote| quote.ask), best.nbo),
            time.map_or(String::new(), |time| time.new_york().time().to_string()),
        ]);
    }
    let shown = |price: Option<Price>| price.map_or("-".into(), |price| price.to_string());
    rows.push(["NBBO".into(), shown(best.nbb), shown(best.nbo), String::new()]);
    rows.push(["PBBO".into(), shown(best.pbb), shown(best.pbo), String::new()]);

    let [first, second, third] =
        [0, 1, 2].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let line = |[venue, bid, offer, since]: &[String; 4]| {
        format!("{venue:first$}  {bid:second$}  {offer:third$}  {since}").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn cell(standing: &StandingQuote, level: Option<Level>, best: Option<Price>) -> String {
    let size = level.and_then(|level| level.size).map(|size| format!(" x {size}"));
    let labels = [
        (best == Some(standing.price), " best"),
        (standing.manual, " manual"),
        (standing.swept, " swept"),
    ];
    let labels: String =
        labels.into_iter().filter_map(|(set, label)| set.then_some(label)).collect();
    format!("{}{}{labels}", standing.price, size.unwrap_or_default())
}
