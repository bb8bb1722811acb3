//! One symbol's chart, as SVG. Floating point is used here for positions on the page alone.

use std::fmt::Write as _;

use maud::{Markup, html};
use pricegate_engine::{Price, Timestamp};
use pricegate_replay::CheckedOrder;

use crate::findings::Mark;
use crate::history::Sample;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 14.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 26.0;
const SECOND_NS: i64 = 1_000_000_000;
const DAY_SECONDS: i64 = 86_400;
const MOST_TICKS: i64 = 7;

fn dollars(price: Price) -> f64 {
    price.nanos() as f64 / 1e9
}

struct Scale {
    start: Timestamp,
    span_ns: i64,
    low: f64,
    high: f64,
}

impl Scale {
    fn fit(samples: &[Sample], orders: &[CheckedOrder]) -> Option<Scale> {
        let times = (samples.iter().filter(|sample| sample.prices != [Price::ZERO; 4]))
            .map(|sample| sample.time)
            .chain(orders.iter().map(|order| order.time));
        let (first, last) = (times.clone().min()?, times.max()?);
        let margin_ns = (last.nanos().saturating_sub(first.nanos()) / 40).max(SECOND_NS / 2);
        let (start, end) = (first.plus_nanos(-margin_ns), last.plus_nanos(margin_ns));

        let limits = || orders.iter().filter_map(|order| order.order?.price);
        let mut prices: Vec<Price> = samples.iter().flat_map(|sample| sample.prices).collect();
        prices.retain(|&price| price > Price::ZERO);
        if prices.is_empty() {
            prices.extend(limits().filter(|price| price.is_in_range()));
        }
        prices.sort();
        // Stub quotes and wild orders would flatten the rest, so they go off the scale.
        let median = dollars(*prices.get(prices.len() / 2)?);
        let is_plausible = |price: &f64| (price - median).abs() <= median / 2.0 + 0.2;
        let prices: Vec<f64> = prices.into_iter().map(dollars).filter(is_plausible).collect();
        let outliers = prices.len() / 100;
        let (mut low, mut high) = (prices[outliers], prices[prices.len() - 1 - outliers]);
        let reach = (1.5 * low - 0.5 * high)..=(1.5 * high - 0.5 * low);
        for limit in limits().map(dollars).filter(|limit| reach.contains(limit)) {
            (low, high) = (low.min(limit), high.max(limit));
        }
        let margin = ((high - low) / 12.0).max(median / 500.0).max(0.0005);
        let span_ns = end.nanos().saturating_sub(start.nanos());
        Some(Scale { start, span_ns, low: (low - margin).max(0.0), high: high + margin })
    }

    fn x(&self, time: Timestamp) -> f64 {
        let share = time.nanos().saturating_sub(self.start.nanos()) as f64 / self.span_ns as f64;
        tenths(LEFT + (RIGHT - LEFT) * share.clamp(0.0, 1.0))
    }

    fn y(&self, price: f64) -> f64 {
        tenths(
            BOTTOM - (BOTTOM - TOP) * ((price - self.low) / (self.high - self.low)).clamp(0.0, 1.0),
        )
    }

    /// Round prices, with their heights.
    fn price_ticks(&self) -> Vec<(f64, String)> {
        let least = (self.high - self.low) / MOST_TICKS as f64;
        let power = 10_f64.powf(least.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= least);
        let step = step.unwrap_or(10.0 * power);
        let decimals = if step >= 1.0 { 0 } else { (-step.log10().floor()).max(2.0) as usize };
        ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
            .map(|steps| steps as f64 * step)
            .map(|price| (self.y(price), format!("{price:.decimals$}")))
            .collect()
    }

    /// Round times on New York's clocks, with their positions.
    fn time_ticks(&self) -> Vec<(f64, String)> {
        const STEPS: [i64; 15] =
            [1, 2, 5, 15, 30, 60, 120, 300, 900, 1_800, 3_600, 7_200, 10_800, 21_600, 43_200];
        let least = self.span_ns / SECOND_NS / MOST_TICKS;
        let days = (least / DAY_SECONDS + 1) * DAY_SECONDS;
        let step = STEPS.into_iter().find(|&step| step > least).unwrap_or(days);
        let midnight = Timestamp::from_new_york(self.start.new_york().date().into());
        let since_midnight = self.start.nanos() - midnight.unwrap_or(self.start).nanos();
        let step_ns = step * SECOND_NS;
        let format = match step {
            ..60 => "%H:%M:%S",
            60..21_600 => "%H:%M",
            21_600..DAY_SECONDS => "%a %H:%M",
            _ => "%b %-d",
        };
        (step_ns - since_midnight % step_ns..self.span_ns)
            .step_by(step_ns as usize)
            .map(|offset| self.start.plus_nanos(offset))
            .map(|time| (self.x(time), time.new_york().strftime(format).to_string()))
            .collect()
    }

    /// Each sample's prices, and the stretch of the axis for which they hold.
    fn stretches<'a>(
        &'a self,
        samples: &'a [Sample],
    ) -> impl Iterator<Item = ([Price; 4], f64, f64)> {
        let ends = samples.iter().skip(1).map(|next| self.x(next.time)).chain([RIGHT]);
        samples.iter().zip(ends).map(|(sample, end)| (sample.prices, self.x(sample.time), end))
    }

    /// A stepped line, with gaps where there is no price.
    fn line(&self, samples: &[Sample], which: usize) -> String {
        let (mut path, mut is_drawing) = (String::new(), false);
        for (prices, from, to) in self.stretches(samples) {
            let y = self.y(dollars(prices[which]));
            let is_shown = prices[which] > Price::ZERO && TOP < y && y < BOTTOM;
            let _ = match (is_shown, std::mem::replace(&mut is_drawing, is_shown)) {
                (false, _) => Ok(()),
                (true, true) => write!(path, "V{y}H{to}"),
                (true, false) => write!(path, "M{from} {y}H{to}"),
            };
        }
        path
    }

    /// The prices at which both a buy and a sell pass.
    fn band(&self, samples: &[Sample]) -> String {
        let mut path = String::new();
        for ([sell, .., buy], from, to) in self.stretches(samples) {
            if from < to && (sell, buy) != (Price::ZERO, Price::ZERO) {
                let top = if buy == Price::ZERO { TOP } else { self.y(dollars(buy)) };
                let _ = write!(path, "M{from} {top}H{to}V{}H{from}z", self.y(dollars(sell)));
            }
        }
        path
    }
}

fn tenths(position: f64) -> f64 {
    (position * 10.0).round() / 10.0
}

/// `None` if there is no price to draw.
pub(crate) fn chart(symbol: &str, samples: &[Sample], orders: &[CheckedOrder]) -> Option<Markup> {
    let scale = Scale::fit(samples, orders)?;
    Some(html! {
        svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img"
            aria-label={ "The best quotes, band and orders of " (symbol) } {
            path.band d=(scale.band(samples)) {}
            @for (y, label) in scale.price_ticks() {
                path.grid d={ "M" (LEFT) " " (y) "H" (RIGHT) } {}
                text x=(LEFT - 6.0) y=(tenths(y + 4.0)) text-anchor="end" { (label) }
            }
            @for (x, label) in scale.time_ticks() {
                path.grid d={ "M" (x) " " (TOP) "V" (BOTTOM) } {}
                text x=(x) y=(BOTTOM + 17.0) text-anchor="middle" { (label) }
            }
            @for (which, class) in ["edge", "bid", "offer", "edge"].into_iter().enumerate() {
                path class=(class) d=(scale.line(samples, which)) {}
            }
            // Rejects last, so that nothing covers them.
            @for mark in [Mark::Passed, Mark::NearMiss, Mark::Reject] {
                @for order in orders.iter().filter(|order| Mark::of(order) == mark) {
                    (marker(&scale, order, mark).unwrap_or_default())
                }
            }
        }
    })
}

/// A triangle that points up for a buy and down for a sell. It is hollow if it is off the scale.
fn marker(scale: &Scale, checked: &CheckedOrder, mark: Mark) -> Option<Markup> {
    let order = checked.order?;
    let price = dollars(order.price?);
    let shape = if order.side.is_buy() { "m0-4 4 7h-8z" } else { "m0 4 4-7h-8z" };
    let class = ["passed", "near", "reject"][mark as usize];
    Some(html! {
        path.order.(class).off[!(scale.low..=scale.high).contains(&price)]
            d={ "M" (scale.x(checked.time)) " " (scale.y(price)) (shape) } {
            title {
                (checked.id) ": " (order.side.name()) " at " (checked.price?) ", "
                (checked.time.new_york().time()) ", " (checked.decision)
            }
        }
    })
}
