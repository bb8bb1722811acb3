//! Builds, runs and times commands. CPU time is user and system, of every thread.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RUNS: usize = 5;

/// Builds the command as a user would, beside this benchmark's own `deps` folder.
pub(crate) fn pricegate() -> PathBuf {
    let build = ["build", "--quiet", "--release", "--package", "pricegate"];
    assert!(Command::new(env!("CARGO")).args(build).status().unwrap().success());
    std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join("pricegate")
}

/// What one run of a command took.
#[derive(Clone, Copy)]
pub(crate) struct Usage {
    pub cpu: Duration,
    pub wall: Duration,
    /// The peak of its resident memory.
    pub mib: u64,
}

/// Runs a command to its end.
pub(crate) fn run(command: &mut Command) -> Usage {
    // A child inherits this process's peak of memory, so that is reset first.
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let start = Instant::now();
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let used = wait4::Wait4::wait4(child).unwrap();
    assert!(used.status.success(), "{command:?}");
    let cpu = used.rusage.utime + used.rusage.stime;
    Usage { cpu, wall: start.elapsed(), mib: used.rusage.maxrss >> 20 }
}

/// Runs the commands in turn, several times, so that a slow spell of the machine falls on all alike.
/// Prints the best times of each, and their ratios to the first's.
pub(crate) fn compare(title: &str, events: u64, commands: &mut [(&str, Command)]) {
    let mut runs = vec![Vec::new(); commands.len()];
    for _ in 0..RUNS {
        commands.iter_mut().zip(&mut runs).for_each(|((_, command), runs)| runs.push(run(command)));
    }
    let best = |runs: &[Usage], time: fn(&Usage) -> Duration| {
        runs.iter().map(time).min().unwrap_or_default().as_secs_f64()
    };
    println!("\n{title}, the best of {RUNS} runs");
    println!("{:36}  CPU s  ratio  wall s  ratio  ns each    MiB", "");
    for ((name, _), own) in commands.iter().zip(&runs) {
        let [cpu, first_cpu] = [own, &runs[0]].map(|runs| best(runs, |usage| usage.cpu));
        let [wall, first_wall] = [own, &runs[0]].map(|runs| best(runs, |usage| usage.wall));
        let (each_ns, mib) = (cpu * 1e9 / events as f64, own[0].mib);
        let ratios = (cpu / first_cpu, wall / first_wall);
        println!(
            "{name:36} {cpu:6.2} {:6.2} {wall:7.2} {:6.2} {each_ns:8.0} {mib:6}",
            ratios.0, ratios.1
        );
    }
}

/// A command that runs in `folder`, with `arguments` split at spaces.
pub(crate) fn command(program: impl AsRef<OsStr>, folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder).args(arguments.split(' '));
    command
}
