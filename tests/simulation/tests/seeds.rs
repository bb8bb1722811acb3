//! The seeds that run with every test of the project.

use pricegate_simulation::{run, run_all};

const SEEDS: u64 = 2_000;
/// How much of a failing seed's trace is printed.
const TRACE_LINES: usize = 60;

#[test]
fn every_seed_keeps_the_invariants_and_every_edge_comes_up() {
    let (coverage, failures) = run_all(0..SEEDS);
    if let Some((seed, failure)) = failures.first() {
        let trace = run(*seed, true).trace;
        let lines: Vec<_> = trace.lines().collect();
        let seeds: Vec<_> = failures.iter().map(|(seed, _)| seed).collect();
        panic!(
            "{}\n\nseed {seed} fails with {failure}\nFailing seeds: {seeds:?}\n\
             For all of its trace: cargo run -p pricegate-simulation --example simulate {seed}",
            lines[lines.len().saturating_sub(TRACE_LINES)..].join("\n"),
        );
    }
    let shortfalls = coverage.shortfalls(SEEDS);
    assert!(shortfalls.is_empty(), "{}\n{coverage}", shortfalls.join("\n"));
}

#[test]
fn the_rare_seeds_keep_the_invariants() {
    for (seed, what) in [
        (7455, "a second restart after kill --cancel"),
        (8482, "a lost market order that is found before any quote"),
        (22490, "the id of a lost cancel under a shared MPID"),
        (93054, "a replace that lowers the size of one that was gap-filled"),
    ] {
        assert_eq!(run(seed, false).failure, None, "seed {seed}: {what}");
    }
}

#[test]
fn a_seed_gives_the_same_run_every_time() {
    for seed in 0..40 {
        let (first, second) = (run(seed, true), run(seed, true));
        let difference = first.trace.lines().zip(second.trace.lines()).find(|(a, b)| a != b);
        assert_eq!(difference, None, "seed {seed}");
        assert!(first == second, "seed {seed} leaves another journal");
        assert!(first.trace.contains("exchange takes"), "seed {seed} did nothing");

        // A failure is found with no trace, and then run again with one.
        let untraced = run(seed, false);
        assert_eq!(
            (untraced.failure, untraced.coverage),
            (first.failure, first.coverage),
            "seed {seed}"
        );
    }
    assert_ne!(run(0, true).trace, run(1, true).trace);
}
