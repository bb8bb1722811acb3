//! `pricegate bench`: the throughput and latency of each back end.

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use pricegate_engine::Backend;
use pricegate_frontend::note;
use serde_json::json;

use crate::measure::{Measurement, RUNS, Workload, clock_cost_ns, measure, measure_best, open};

const FULL_WORKLOAD: Workload =
    Workload { symbols: 12_000, warm_up: 300_000, in_batch: 500_000, one_at_a_time: 500_000 };
/// Over a thousand single orders, so that p99.9 has a meaning.
const VERILATOR_WORKLOAD: Workload =
    Workload { symbols: 50, warm_up: 500, in_batch: 50_000, one_at_a_time: 12_000 };
/// RustHDL's simulator runs a few thousand cycles a second, and a single order takes hundreds.
const SIM_WORKLOAD: Workload =
    Workload { symbols: 50, warm_up: 500, in_batch: 10_000, one_at_a_time: 300 };
const PERCENTILES: [(&str, usize); 3] = [("p50", 500), ("p99", 990), ("p99.9", 999)];
/// The simulated clock stands still while the host works, so a real host would sustain less.
const SIMULATED_RATE_ASSUMES: &str = "a host that takes no time";

/// Compare the CPU path, the reference model and the card on this machine
#[derive(clap::Args)]
#[command(after_help = "Examples:
  pricegate bench
  pricegate bench --json")]
pub(crate) struct Args {
    /// Write one JSON object in place of the table
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let card = match open(Backend::Fpga) {
        Ok(card) => (card, FULL_WORKLOAD),
        Err(why) => {
            note!("timing a simulated card, since {why}");
            match open(Backend::Verilator) {
                Ok(card) => (card, VERILATOR_WORKLOAD),
                Err(_) => (open(Backend::Sim)?, SIM_WORKLOAD),
            }
        }
    };
    let model = measure_best(open(Backend::Model)?, FULL_WORKLOAD)?;
    let cpu = measure_best(open(Backend::Cpu)?, FULL_WORKLOAD)?;
    let card = measure_best(card.0, card.1)?;
    let on_short_stream =
        card.is_simulated.then(|| measure(open(Backend::Model)?, card.workload)).transpose()?;
    for (found, expected) in [(&cpu, &model), (&card, on_short_stream.as_ref().unwrap_or(&model))] {
        ensure!(
            found.decisions == expected.decisions,
            "{} disagreed with the model",
            found.backend
        );
    }

    let (rows, mut out) = ([cpu, model, card], io::stdout());
    if args.json {
        let backends = rows.each_ref().map(as_json);
        writeln!(
            out,
            "{}",
            json!({ "clock_cost_ns": clock_cost_ns(), "runs": RUNS, "backends": backends })
        )?;
    } else {
        write_table(&mut out, &rows)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Messages a second, or a cycle where it is simulated.
fn throughput(row: &Measurement) -> f64 {
    row.workload.in_batch as f64 / row.batch_time as f64 * if row.is_simulated { 1.0 } else { 1e9 }
}

fn as_json(row: &Measurement) -> serde_json::Value {
    let unit = if row.is_simulated { "cycles" } else { "ns" };
    let mut one_order = json!({ "unit": unit, "orders": row.order_times.len() });
    for (name, per_mille) in PERCENTILES {
        one_order[name] = row.order_time_at(per_mille).into();
    }
    let rate = if row.is_simulated { "messages_per_cycle" } else { "messages_per_second" };
    let mut object = json!({
        "backend": row.backend.to_string(),
        "detail": row.detail,
        "simulated": row.is_simulated,
        "symbols": row.workload.symbols,
        "messages": row.workload.in_batch,
        rate: throughput(row),
        "one_order": one_order,
    });
    if row.is_simulated {
        object["messages_per_cycle_assumes"] = SIMULATED_RATE_ASSUMES.into();
    }
    object
}

fn write_table(out: &mut impl Write, rows: &[Measurement]) -> io::Result<()> {
    let names = PERCENTILES.map(|(name, _)| format!("{name:>12}")).concat();
    writeln!(out, "{:<10}{:>24}{names}{:>9}", "back end", "messages", "orders")?;
    for row in rows {
        let (rate, unit) = if row.is_simulated {
            (format!("{:.2} a cycle", throughput(row)), "cycles")
        } else {
            (format!("{:.1} million a second", throughput(row) / 1e6), "ns")
        };
        let time =
            |(_, per_mille)| format!("{:>12}", format!("{} {unit}", row.order_time_at(per_mille)));
        let (times, orders) = (PERCENTILES.map(time).concat(), row.order_times.len());
        writeln!(out, "{:<10}{rate:>24}{times}{orders:>9}  {}", row.backend, row.detail)?;
        if row.is_simulated {
            writeln!(out, "{:22}(this rate assumes {SIMULATED_RATE_ASSUMES})", "")?;
        }
    }
    writeln!(
        out,
        "\nNine quotes to one order on 20 venues; every verdict equals the model's. Times are the best of {RUNS}\n\
         runs. The percentiles are of one order at a time, and include {} ns of reading the clock.",
        clock_cost_ns()
    )?;
    if rows.iter().any(|row| row.is_simulated) {
        writeln!(
            out,
            "The card's cycles are simulated, at 250 MHz with 550 ns for a DMA read; no FPGA took part."
        )?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_simulated_rate_comes_with_its_assumption() {
        for is_simulated in [false, true] {
            let row = Measurement {
                backend: if is_simulated { Backend::Sim } else { Backend::Fpga },
                detail: String::new(),
                is_simulated,
                workload: SIM_WORKLOAD,
                batch_time: 20_000,
                order_times: vec![300],
                decisions: Vec::new(),
            };
            assert_eq!(as_json(&row)["messages_per_cycle_assumes"].is_string(), is_simulated);
            let mut table = Vec::new();
            write_table(&mut table, &[row]).unwrap();
            let table = String::from_utf8(table).unwrap();
            let lines: Vec<_> = table.lines().collect();
            assert_eq!(lines[1].contains("0.50 a cycle"), is_simulated, "{table}");
            assert_eq!(lines[2].contains("assumes a host that takes no time"), is_simulated);
        }
    }
}
