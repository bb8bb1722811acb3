//! The `pricegate` binary, running in a folder of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::peer::Peer;

/// Only a test that is failing waits this long.
pub(crate) const TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) const HEADER: &str = "time,event,symbol,venue,bid,bid_size,ask,ask_size\n";
/// IBM is 99.98 to 100.00, so a buy is rejected from 103.00.
pub(crate) const QUOTES: &str = "2026-03-02 10:00:00,quote,IBM,P,99.98,500,100.00,500\n\
    2026-03-02 10:00:00,quote,BRK.B,P,499.00,500,500.00,500\n";
pub(crate) const PLAIN: &str = "--client A --client B --feed quotes.csv --clock feed --journal j";

#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut find: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = find() {
            return found;
        }
        assert!(began.elapsed() < TIMEOUT, "waited in vain for {what}");
        thread::sleep(Duration::from_millis(2));
    }
}

pub(crate) fn listener() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// A temporary folder to run the command in. It starts with `quotes.csv`.
pub(crate) struct TestDir(tempfile::TempDir);

impl TestDir {
    pub(crate) fn new() -> TestDir {
        let dir = TestDir(tempfile::tempdir().unwrap());
        dir.write("quotes.csv", [HEADER, QUOTES].concat());
        dir
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn append(&self, name: &str, content: impl AsRef<[u8]>) {
        let mut file = std::fs::File::options().append(true).open(self.path(name)).unwrap();
        file.write_all(content.as_ref()).unwrap();
    }

    /// Runs to the end, and gives the exit code, standard output and standard error.
    pub(crate) fn run(&self, arguments: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pricegate"));
        let ran = command.args(arguments.split_whitespace()).current_dir(&self.0).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (ran.status.code().unwrap(), text(ran.stdout), text(ran.stderr))
    }

    #[track_caller]
    pub(crate) fn output(&self, arguments: &str) -> String {
        let (code, stdout, stderr) = self.run(arguments);
        assert_eq!(code, 0, "{stderr}");
        stdout
    }

    #[track_caller]
    pub(crate) fn fails(&self, arguments: &str, phrase: &str) {
        let (code, _, stderr) = self.run(arguments);
        assert!(code == 1 && stderr.contains(phrase), "wanted {phrase:?}, got {code}: {stderr}");
    }

    /// The id, verdict and reason of each order in the journal `j`.
    #[track_caller]
    pub(crate) fn replayed(&self) -> Vec<String> {
        let brief = |row: &str| {
            let cells: Vec<_> = row.split(',').collect();
            [cells[0], cells[5], cells[6]].join(" ").trim_end().to_owned()
        };
        self.output("check j").lines().skip(1).map(brief).collect()
    }

    /// The first client's open orders and gross exposure, in the gateway whose journal is `j`.
    #[track_caller]
    pub(crate) fn exposure(&self) -> String {
        let status: serde_json::Value =
            serde_json::from_str(&self.output("control j status")).unwrap();
        let client = &status["clients"][0];
        format!("{} {}", client["open_orders"], client["gross_exposure"].as_str().unwrap())
    }

    #[track_caller]
    pub(crate) fn serve(&self, arguments: &str) -> Server {
        self.serve_after(":", arguments)
    }

    /// Starts a gateway from a shell that first runs `prelude`, such as a `ulimit`.
    #[track_caller]
    pub(crate) fn serve_after(&self, prelude: &str, arguments: &str) -> Server {
        let mut command = Command::new("sh");
        command.args([
            "-c",
            &format!("{prelude}; exec \"$@\""),
            "sh",
            env!("CARGO_BIN_EXE_pricegate"),
        ]);
        command.args(["serve", "--listen", "0"]).args(arguments.split_whitespace());
        command.current_dir(&self.0).stdin(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (log, stderr) = (Arc::<Mutex<String>>::default(), child.stderr.take().unwrap());
        let lines = log.clone();
        let reader = thread::spawn(move || {
            for line in BufReader::new(stderr).lines() {
                *lines.lock().unwrap() += &(line.unwrap() + "\n");
            }
        });
        let (stdin, address) = (child.stdin.take(), ([127, 0, 0, 1], 0).into());
        let mut server = Server { child, stdin, log, reader: Some(reader), address };
        server.address = server.logged("listening")["address"].as_str().unwrap().parse().unwrap();
        server
    }

    /// A gateway, the upstream that it has logged on to, and where that listens.
    pub(crate) fn serve_upstream(&self, arguments: &str) -> (Server, Peer, TcpListener) {
        let (listener, address) = listener();
        let server = self.serve(&format!("{arguments} --upstream {address}"));
        let version = if arguments.contains("--upstream-fix 4.4") { "FIX.4.4" } else { "FIX.4.2" };
        let mut upstream = Peer::new("UPSTREAM", version);
        upstream.accept(&listener);
        upstream.expect_quiet();
        (server, upstream, listener)
    }
}

pub(crate) struct Server {
    child: Child,
    pub stdin: Option<ChildStdin>,
    log: Arc<Mutex<String>>,
    reader: Option<JoinHandle<()>>,
    pub address: SocketAddr,
}

impl Server {
    #[track_caller]
    pub(crate) fn client(&self, name: &str) -> Peer {
        let mut client = Peer::new(name, "FIX.4.2");
        client.log_on(self.address);
        client
    }

    pub(crate) fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    /// Waits for a line of the log that has this phrase.
    #[track_caller]
    pub(crate) fn logged(&self, phrase: &str) -> serde_json::Value {
        let line = eventually(phrase, || {
            let has_ended = self.reader.as_ref().is_none_or(JoinHandle::is_finished);
            let found = self.log().lines().find(|line| line.contains(phrase)).map(String::from);
            assert!(found.is_some() || !has_ended, "ended without {phrase:?}");
            found
        });
        serde_json::from_str(&line).unwrap()
    }

    /// The status code and the body.
    pub(crate) fn get(&self, path: &str) -> (u16, String) {
        let address = self.logged("serving metrics")["address"].as_str().unwrap().to_owned();
        let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
        stream.write_all(format!("GET {path} HTTP/1.1\r\nHost: test\r\n\r\n").as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (reply[9..12].parse().unwrap(), reply.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    /// Waits until this run has applied so many events of the feed. It needs `--metrics`.
    pub(crate) fn await_events(&self, count: usize) {
        let line = format!("pricegate_feed_events_total {count}\n");
        eventually(&line, || self.get("/metrics").1.contains(&line).then_some(()));
    }

    pub(crate) fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    /// The exit code, once the process has ended and all of its log is in.
    pub(crate) fn wait(&mut self) -> Option<i32> {
        let status = eventually("the gateway to end", || self.child.try_wait().unwrap());
        self.reader.take().into_iter().for_each(|reader| reader.join().unwrap());
        status.code()
    }
}

/// Sends SIGKILL, so dropping a server is also how a test crashes one.
impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            let log = self.log();
            log.lines()
                .skip(log.lines().count().saturating_sub(40))
                .for_each(|it| eprintln!("{it}"));
        }
    }
}
