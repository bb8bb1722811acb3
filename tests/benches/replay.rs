//! Times `pricegate check` from a Daily TAQ file to verdicts.
//!
//! The `csv` crate, which only splits the same file into fields, gives a baseline. A file a tenth
//! of the size shows how time and memory grow.
//!
//! Times are CPU times, user and system, of every thread.

mod support;
#[path = "support/taq_day.rs"]
mod taq_day;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{Bencher, Criterion, Throughput, criterion_group, criterion_main};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::taq_day::TaqDay;

const ROWS: u64 = 10_000_000;

/// Builds the command as a user would, beside this benchmark's own `deps` folder.
fn pricegate() -> PathBuf {
    let build = ["build", "--quiet", "--release", "--package", "pricegate"];
    assert!(Command::new(env!("CARGO")).args(build).status().unwrap().success());
    std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("pricegate")
}

/// Runs `pricegate check`, and returns the peak of its resident memory in KiB.
fn check(pricegate: &Path, day: &TaqDay, backend: &str, out: &Path) -> u64 {
    let mut command = Command::new(pricegate);
    command.args(["check", "--backend", backend, "--out"]).args([out, &day.quotes, &day.orders]);
    let child = command.stderr(Stdio::null()).spawn().unwrap();
    let used = wait4::Wait4::wait4(child).unwrap();
    assert!(used.status.success());
    used.rusage.maxrss / 1_024
}

fn count_fields(file: &Path) -> u64 {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'|').flexible(true).from_path(file).unwrap();
    let (mut record, mut fields) = (csv::ByteRecord::new(), 0);
    while reader.read_byte_record(&mut record).unwrap() {
        fields += record.len() as u64;
    }
    fields
}

fn cpu_time() -> Duration {
    let used =
        [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].map(|who| getrusage(who).unwrap());
    let micros = used.iter().map(|used| (used.user_time() + used.system_time()).num_microseconds());
    Duration::from_micros(micros.sum::<i64>() as u64)
}

fn in_cpu_time(bench: &mut Bencher, mut work: impl FnMut() -> u64) {
    bench.iter_custom(|iterations| {
        let before = cpu_time();
        (0..iterations).for_each(|_| _ = std::hint::black_box(work()));
        cpu_time() - before
    });
}

fn replay(criterion: &mut Criterion) {
    let (pricegate, folder) = (pricegate(), tempfile::tempdir().unwrap());
    let [tenth, whole] = [ROWS / 10, ROWS].map(|rows| TaqDay::write(folder.path(), rows).unwrap());
    let [found, expected] = ["cpu", "model"].map(|backend| {
        let out = folder.path().join(backend);
        check(&pricegate, &tenth, backend, &out);
        std::fs::read_to_string(out).unwrap()
    });
    assert!(found == expected && found.contains("price_protection") && found.contains("accept"));

    let out = folder.path().join("verdicts.csv");
    let mut group = support::group(criterion, "replay", ROWS);
    group.bench_function("csv_split", |bench| in_cpu_time(bench, || count_fields(&whole.quotes)));
    for (name, day, rows) in [("check", &whole, ROWS), ("check_a_tenth", &tenth, ROWS / 10)] {
        group.throughput(Throughput::Elements(rows));
        group.bench_function(name, |bench| {
            in_cpu_time(bench, || check(&pricegate, day, "cpu", &out))
        });
        println!("{name}: {} MiB at most", check(&pricegate, day, "cpu", &out) / 1_024);
    }
}

criterion_group!(benches, replay);
criterion_main!(benches);
