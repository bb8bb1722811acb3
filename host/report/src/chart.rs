//! Draws one symbol's best quotes, band and orders as an SVG chart.
//!
//! Floating point is used here only for positions on the page, never for a verdict.

use std::fmt::Write as _;

use maud::{Markup, html};
use pricegate_engine::{Price, Timestamp};
use pricegate_replay::CheckedOrder;

use crate::history::Sample;
use crate::statistics::Category;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 14.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 26.0;
const SECOND_NS: i64 = 1_000_000_000;
const DAY_SECONDS: i64 = 86_400;
const MAX_AXIS_LABELS: i64 = 7;

fn dollars(price: Price) -> f64 {
    price.nanos() as f64 / 1e9
}

/// Maps times and prices to positions on the chart.
struct Scale {
    start: Timestamp,
    span_ns: i64,
    low: f64,
    high: f64,
}

impl Scale {
    /// A scale that shows the samples and the orders near them, or `None` if there is no price.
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
        let nearby = (1.5 * low - 0.5 * high)..=(1.5 * high - 0.5 * low);
        for limit in limits().map(dollars).filter(|limit| nearby.contains(limit)) {
            (low, high) = (low.min(limit), high.max(limit));
        }
        let margin = ((high - low) / 12.0).max(median / 500.0).max(0.0005);
        let span_ns = end.nanos().saturating_sub(start.nanos());
        Some(Scale { start, span_ns, low: (low - margin).max(0.0), high: high + margin })
    }

    fn x(&self, time: Timestamp) -> f64 {
        let fraction = time.nanos().saturating_sub(self.start.nanos()) as f64 / self.span_ns as f64;
        round_to_tenths(LEFT + (RIGHT - LEFT) * fraction.clamp(0.0, 1.0))
    }

    fn y(&self, price: f64) -> f64 {
        round_to_tenths(
            BOTTOM - (BOTTOM - TOP) * ((price - self.low) / (self.high - self.low)).clamp(0.0, 1.0),
        )
    }

    /// The labels of the price axis, at round prices, each with its y position.
    fn price_labels(&self) -> Vec<(f64, String)> {
        let min_step = (self.high - self.low) / MAX_AXIS_LABELS as f64;
        let power = 10_f64.powf(min_step.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|&step| step >= min_step);
        let step = step.unwrap_or(10.0 * power);
        let decimals = if step >= 1.0 { 0 } else { (-step.log10().floor()).max(2.0) as usize };
        ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
            .map(|steps| steps as f64 * step)
            .map(|price| (self.y(price), format!("{price:.decimals$}")))
            .collect()
    }

    /// The labels of the time axis, at round times in New York, each with its x position.
    fn time_labels(&self) -> Vec<(f64, String)> {
        const STEPS: [i64; 15] =
            [1, 2, 5, 15, 30, 60, 120, 300, 900, 1_800, 3_600, 7_200, 10_800, 21_600, 43_200];
        let min_step = self.span_ns / SECOND_NS / MAX_AXIS_LABELS;
        let days = (min_step / DAY_SECONDS + 1) * DAY_SECONDS;
        let step = STEPS.into_iter().find(|&step| step > min_step).unwrap_or(days);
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

    /// Each sample's prices, and the x positions between which they hold.
    fn spans<'a>(&'a self, samples: &'a [Sample]) -> impl Iterator<Item = ([Price; 4], f64, f64)> {
        let ends = samples.iter().skip(1).map(|next| self.x(next.time)).chain([RIGHT]);
        samples.iter().zip(ends).map(|(sample, end)| (sample.prices, self.x(sample.time), end))
    }

    /// The SVG path of one of a sample's four prices: a stepped line, with gaps where there is
    /// none.
    fn line(&self, samples: &[Sample], line_index: usize) -> String {
        let (mut path, mut is_drawing) = (String::new(), false);
        for (prices, from, to) in self.spans(samples) {
            let y = self.y(dollars(prices[line_index]));
            let is_shown = prices[line_index] > Price::ZERO && TOP < y && y < BOTTOM;
            let _ = match (is_shown, std::mem::replace(&mut is_drawing, is_shown)) {
                (false, _) => Ok(()),
                (true, true) => write!(path, "V{y}H{to}"),
                (true, false) => write!(path, "M{from} {y}H{to}"),
            };
        }
        path
    }

    /// The SVG path of the area in which both a buy and a sell pass.
    fn band(&self, samples: &[Sample]) -> String {
        let mut path = String::new();
        for ([sell, .., buy], from, to) in self.spans(samples) {
            if from < to && (sell, buy) != (Price::ZERO, Price::ZERO) {
                let top = if buy == Price::ZERO { TOP } else { self.y(dollars(buy)) };
                let _ = write!(path, "M{from} {top}H{to}V{}H{from}z", self.y(dollars(sell)));
            }
        }
        path
    }
}

fn round_to_tenths(position: f64) -> f64 {
    (position * 10.0).round() / 10.0
}

/// The chart, or `None` if there is no price to draw.
pub(crate) fn chart(symbol: &str, samples: &[Sample], orders: &[CheckedOrder]) -> Option<Markup> {
    let scale = Scale::fit(samples, orders)?;
    Some(html! {
        svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img"
            aria-label={ "The best quotes, band and orders of " (symbol) } {
            path.band d=(scale.band(samples)) {}
            @for (y, label) in scale.price_labels() {
                path.grid d={ "M" (LEFT) " " (y) "H" (RIGHT) } {}
                text x=(LEFT - 6.0) y=(round_to_tenths(y + 4.0)) text-anchor="end" { (label) }
            }
            @for (x, label) in scale.time_labels() {
                path.grid d={ "M" (x) " " (TOP) "V" (BOTTOM) } {}
                text x=(x) y=(BOTTOM + 17.0) text-anchor="middle" { (label) }
            }
            @for (line_index, class) in ["edge", "bid", "offer", "edge"].into_iter().enumerate() {
                path class=(class) d=(scale.line(samples, line_index)) {}
            }
            // Rejects last, so that nothing covers them.
            @for category in [Category::Passed, Category::NearMiss, Category::Reject] {
                @for order in orders.iter().filter(|order| Category::of(order) == category) {
                    (marker(&scale, order, category).unwrap_or_default())
                }
            }
        }
    })
}

/// A triangle that points up for a buy and down for a sell. It is hollow if it is off the scale.
fn marker(scale: &Scale, checked: &CheckedOrder, category: Category) -> Option<Markup> {
    let order = checked.order?;
    let price = dollars(order.price?);
    let shape = if order.side.is_buy() { "m0-4 4 7h-8z" } else { "m0 4 4-7h-8z" };
    let class = match category {
        Category::Passed => "passed",
        Category::NearMiss => "near",
        Category::Reject => "reject",
    };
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
