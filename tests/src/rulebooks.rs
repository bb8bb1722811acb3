//! Rulebooks as a user might write them, with parameters at their limits.

use fastrand::Rng;
use pricegate_engine::{Price, Rulebook};

pub(crate) fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Half are built in, and half made up.
pub(crate) fn any(random: &mut Rng) -> Rulebook {
    if random.bool() {
        // Nasdaq's differs most from the rest, so it comes more often.
        let names: Vec<_> = Rulebook::built_in_names().chain(["nasdaq"; 2]).collect();
        return Rulebook::built_in(pick(random, &names)).unwrap();
    }
    let mut toml = format!(
        "name = 'made-up'\nown_venue = '{}'\nfloor = '{}'\nthreshold_rounding = '{}'\n\
         feedback_lifetime_ms = {}\ndmm_may_enter_inside_limit = {}\nat_threshold = '{}'\n\
         iso_exempt = {}\n",
        pick(random, &["N", "P", "Q", "MA01"]),
        pick(random, &["0", "0.0001", "0.15", "0.1537", "1", "10000"]),
        pick(random, &["exact", "down"]),
        pick(random, &[1, 250, 1_000, 100_000_000]),
        random.bool(),
        pick(random, &["reject", "accept"]),
        random.bool(),
    );
    let mut bounds: Vec<i64> = (0..random.usize(..Rulebook::MAX_TIERS))
        .map(|_| {
            pick(
                random,
                &[1, 7_525, 10_000, 30_000, 250_000, 250_001, 500_000, 536_870_911, 20_000_000_000],
            )
        })
        .collect();
    bounds.sort_unstable();
    bounds.dedup();
    for bound in bounds.into_iter().map(Some).chain([None]) {
        let up_to = bound.map_or(String::new(), |units| {
            format!("up_to = '{}'", Price::from_micros(units * 100))
        });
        let percent =
            pick(random, &["0", "0.01", "3", "5", "7.77", "10", "12.5", "50", "99.99", "100"]);
        toml += &format!("[[tiers]]\n{up_to}\npercent = '{percent}'\n");
    }
    let overnight = pick(
        random,
        &[
            "from = '21:00'\nuntil = '04:00'\ntrade_date_turns = '21:00'",
            "from = '00:00'\nuntil = '01:30'",
            "from = '21:00'\nuntil = '04:00'\nsince = 2026-12-06",
        ],
    );
    for (name, times) in [
        ("core", "from = '09:30'\nuntil = '16:00'"),
        ("early", "from = '04:00'"),
        ("late", "until = '20:00'"),
        ("overnight", overnight),
    ] {
        if name == "core" || random.u8(..4) > 0 {
            let mut references = ["nbbo", "pbbo", "round_lot_sale", "any_lot_sale", "prior_close"];
            random.shuffle(&mut references);
            toml += &format!(
                "[sessions.{name}]\n{times}\nreference = {:?}\nband_multiplier = '{}'\nown_listings = {}\n",
                &references[..pick(random, &[0, 1, 2, 3, 3, 5, 5])],
                pick(random, &["1", "1", "0.01", "0.5", "1.37", "2", "8"]),
                random.u8(..4) > 0,
            );
        }
    }
    toml += "[early_close]\ncore_until = '13:00'\nlate_until = '17:00'\nyearly = ['day_after_thanksgiving']\ndates = ['2026-03-09']\n";
    if random.bool() {
        toml += "[calendar]\nholidays = 'us_equities'\nsince = 2026-07-03\nclosed = [2026-03-03]\n";
    }
    if !toml.contains("trade_date_turns") && random.bool() {
        toml += "[trade_date]\nturns = '20:00'\nsince = 2026-12-06\n";
    }
    Rulebook::from_toml(&toml).unwrap()
}
