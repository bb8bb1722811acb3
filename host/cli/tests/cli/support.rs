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

pub(crate) fn run_in(folder: &Path, arguments: &str, stdin: &[u8]) -> CommandOutput {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pricegate"));
    command.args(arguments.split_whitespace()).current_dir(folder);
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
