//! Writes the inputs of the hardware flows that `pricegate verilog` does not.
//!
//! Usage: `sources SYMBOLS LANES FOLDER`.
//!
//! | File | Holds |
//! |---|---|
//! | `selftest.v` | The self-test around a core of that size |
//! | `selftest_wrong.v` | The same with one expected verdict changed, which must fail |
//! | `parameters.txt` | For each rulebook of the proofs, its name and the parameters that the host sends |

use std::path::Path;

use pricegate_abi::{Capacity, Outcome, answer, message};
use pricegate_bitstreams::SelfTest;
use pricegate_engine::wire::Encoder;
use pricegate_engine::{Policy, Rulebook};
use pricegate_tests::Vectors;

/// These use what no built-in rulebook does.
const MADE_UP_RULEBOOKS: [&str; 3] = [
    include_str!("../rulebooks/eight-tiers.toml"),
    include_str!("../rulebooks/rounded.toml"),
    include_str!("../rulebooks/rounded-accepting.toml"),
];

fn main() -> std::io::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [symbols, lanes, folder] = &arguments[..] else {
        panic!("usage: sources SYMBOLS LANES FOLDER")
    };
    let (capacity, folder) = (
        Capacity { symbols: symbols.parse().unwrap(), lanes: lanes.parse().unwrap() },
        Path::new(folder),
    );

    let Vectors { messages, mut answers } = Vectors::new(capacity, 330);
    let write = |name, answers: &[_]| {
        std::fs::write(
            folder.join(name),
            pricegate_hdl::verilog(
                SelfTest::new(capacity, &messages, answers),
                "pricegate_selftest",
            ),
        )
    };
    write("selftest.v", &answers)?;
    let accepted =
        answers.iter_mut().rfind(|answer| answer.outcome() == Some(Outcome::Accept)).unwrap();
    *accepted = accepted.with(answer::OUTCOME, Outcome::PriceProtection as u64);
    write("selftest_wrong.v", &answers)?;

    let built_in = Rulebook::built_in_names().map(|name| Rulebook::built_in(name).unwrap());
    let made_up = MADE_UP_RULEBOOKS.map(|text| Rulebook::from_toml(text).unwrap());
    let line = |rulebook: Rulebook| {
        let name = rulebook.name().to_owned();
        let parameters = Encoder::new(rulebook, Policy::default()).parameters();
        parameters
            .iter()
            .fold(name, |line, parameter| format!("{line} {}", parameter.get(message::PRICE)))
            + "\n"
    };
    std::fs::write(
        folder.join("parameters.txt"),
        built_in.chain(made_up).map(line).collect::<String>(),
    )
}
