//! Runs the `pricegate` binary in a temporary folder, and reads what it prints.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) type Row = HashMap<String, String>;

pub(crate) const BACKENDS: &[&str] = &[
    "model",
    "cpu",
    "sim",
    #[cfg(feature = "verilator")]
    "verilator",
];

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub(crate) fn parse_csv(text: &str, separator: u8) -> Vec<Row> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[derive(Debug)]
pub(crate) struct CommandOutput {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl CommandOutput {
    #[track_caller]
    pub(crate) fn rows(&self) -> Vec<Row> {
        assert_eq!(self.code, 0, "{}", self.stderr);
        parse_csv(&self.stdout, b',')
    }

    /// For each row, those of the columns that are filled, joined by spaces.
    #[track_caller]
    pub(crate) fn columns(&self, columns: &[&str]) -> Vec<String> {
        let filled = |row: &Row| {
            columns
                .iter()
                .map(|&column| row[column].clone())
                .filter(|cell| !cell.is_empty())
                .collect::<Vec<_>>()
        };
        self.rows().iter().map(|row| filled(row).join(" ")).collect()
    }

    #[track_caller]
    pub(crate) fn verdicts(&self) -> Vec<String> {
        self.columns(&["verdict", "reason", "reference", "source"])
    }

    /// The lines of standard error that are warnings.
    pub(crate) fn warnings(&self) -> Vec<&str> {
        self.stderr.lines().filter(|line| line.starts_with("warning")).collect()
    }

    /// Asserts the exit code, and that standard error has each of the phrases.
    #[track_caller]
    pub(crate) fn assert_stderr(&self, code: i32, phrases: &[&str]) {
        assert!(
            self.code == code && phrases.iter().all(|phrase| self.stderr.contains(phrase)),
            "wanted {phrases:?}: {self:?}"
        );
    }
}

/// An empty folder to run in.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn with(self, name: &str, content: impl AsRef<[u8]>) -> Folder {
        std::fs::write(self.path().join(name), content).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// Runs `pricegate` here, with `arguments` split at white space.
    pub(crate) fn run(&self, arguments: &str) -> CommandOutput {
        self.pipe(arguments, "")
    }

    /// As `run`, with this standard input.
    pub(crate) fn pipe(&self, arguments: &str, stdin: impl AsRef<[u8]>) -> CommandOutput {
        run_in(self.path(), arguments, stdin.as_ref())
    }
}

/// Runs `pricegate` in a folder. Whenever that is a `check` which succeeds, its input is also put
/// through `events`, and must then give the same results.
#[track_caller]
pub(crate) fn run_in(folder: &Path, arguments: &str, stdin: &[u8]) -> CommandOutput {
    let arguments: Vec<&str> = arguments.split_whitespace().collect();
    let output = run_once(folder, &arguments, stdin);
    if let (0, ["check", flags @ ..]) = (output.code, &arguments[..]) {
        assert_same_through_events(folder, flags, stdin, &output.stdout);
    }
    output
}

#[track_caller]
fn assert_same_through_events(folder: &Path, arguments: &[&str], stdin: &[u8], expected: &str) {
    let (mut to_read, mut to_check) = (vec!["events"], vec!["check", "--backend", "cpu"]);
    let mut rest = arguments.iter().copied();
    while let Some(argument) = rest.next() {
        match argument {
            // These leave no results to compare, or add columns that are not events.
            "--out" | "--keep" | "--help" | "-h" => return,
            _ if folder.join(argument).is_dir() => return,
            "--backend" | "--fault" | "--waveform" | "--report" => _ = rest.next(),
            "--verify" | "--no-verify" | "--card-feed" => {}
            "--with-bbo" | "--fail-closed" | "--luld" | "--short-sale-test" => {
                to_check.push(argument)
            }
            "--rules" | "--compare" | "--format" | "--only" => {
                to_check.extend([argument].into_iter().chain(rest.next()))
            }
            // A mapping may be for the reference data, which both commands read.
            "--symbols" | "--map" => {
                let flag = [argument, rest.next().unwrap()];
                to_read.extend(flag);
                to_check.extend(
                    flag.iter()
                        .filter(|_| argument == "--symbols" || flag[1].starts_with("symbols:")),
                );
            }
            _ => to_read.push(argument),
        }
    }
    let events = run_once(folder, &to_read, stdin);
    assert_eq!(events.code, 0, "{to_read:?}: {}", events.stderr);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &events.stdout).unwrap();
    // The engine refuses some rows that the readers take, such as a 33rd venue's.
    to_check.extend(arguments.iter().filter(|&&argument| argument == "--skip-bad"));
    to_check.push(file.path().to_str().unwrap());
    let again = run_once(folder, &to_check, stdin);
    let shown = |text: &str| text.chars().take(3_000).collect::<String>();
    // A JSON line has an id that looks like a formula as it was, and the event file does not.
    assert!(
        again.stdout == expected || again.stdout.replace("\"'", "\"") == expected,
        "{arguments:?} gives\n{}\nbut its events\n{}\ngive\n{}{}",
        shown(expected),
        shown(&events.stdout),
        shown(&again.stdout),
        again.stderr
    );
}

/// Runs `pricegate` in a folder with exactly these arguments.
pub(crate) fn run_once(folder: &Path, arguments: &[&str], stdin: &[u8]) -> CommandOutput {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pricegate"));
    command.args(arguments).current_dir(folder);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The child may refuse its input before it has read all of it.
        scope.spawn(move || input.write_all(stdin).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    CommandOutput {
        code: output.status.code().unwrap(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}
