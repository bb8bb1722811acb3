//! Commands to a running gateway: from another thread, or through its Unix socket.
//!
//! On the socket, a command is one line of JSON, and so is its answer.

use std::fs::{self, File, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, Weak, mpsc};
use std::thread;
use std::time::Duration;

use mio::Waker;
use pricegate_engine::Rulebook;
use serde::{Deserialize, Serialize};

use crate::Config;
use crate::error::{Doing, Error, Result};

pub(crate) const SOCKET_NAME: &str = "control.sock";
const MOST_COMMAND_BYTES: u64 = 4_096;
/// What fits `sockaddr_un`.
const MOST_PATH_BYTES: usize = 107;
const SOCKET_TIMEOUT: Duration = Duration::from_secs(2);
const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);

/// What an operator can ask. With no client's name, a command is for the switch that stops all.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Command {
    /// The state of the gateway and of each client, as JSON.
    Status,
    /// Read the configuration and the rulebook again.
    Reload,
    /// Reject orders and replaces from now on.
    Kill(Option<String>),
    /// The same, and cancel the open orders.
    KillAndCancel(Option<String>),
    /// Take orders again.
    Resume(Option<String>),
}

pub(crate) enum Query {
    Command(Command),
    /// What a reload has read.
    Reloaded(Result<Box<(Config, Rulebook)>>),
    Metrics,
    Health,
    Stop,
}

/// Text for the one who asked, either way.
pub(crate) type Reply = Result<String, String>;
pub(crate) type Loader = Box<dyn Fn() -> Result<(Config, Rulebook)> + Send + Sync>;

pub(crate) struct Shared {
    pub queries: mpsc::Sender<(Query, mpsc::Sender<Reply>)>,
    pub waker: Arc<Waker>,
    pub loader: OnceLock<Loader>,
}

/// Commands a [`Gateway`](crate::Gateway) from any thread.
#[derive(Clone, Debug)]
pub struct Handle(pub(crate) Weak<Shared>);

impl Handle {
    /// Waits for the command to be carried out, and gives the answer.
    pub fn command(&self, command: Command) -> Result<String> {
        let gone = || Error::new("the gateway is not answering");
        let query = match command {
            // Files are read here, so that orders do not wait for them.
            Command::Reload => {
                Query::Reloaded(match self.0.upgrade().ok_or_else(gone)?.loader.get() {
                    Some(load) => load().map(Box::new),
                    None => Err(Error::new("this gateway has nothing to reload from")),
                })
            }
            command => Query::Command(command),
        };
        self.ask(query, ANSWER_TIMEOUT).ok_or_else(gone)?.map_err(Error::new)
    }

    /// Begins a clean stop, at the end of which [`Gateway::run`](crate::Gateway::run) returns.
    pub fn stop(&self) {
        self.ask(Query::Stop, Duration::ZERO);
    }

    pub(crate) fn ask(&self, query: Query, timeout: Duration) -> Option<Reply> {
        let ((sender, reply), shared) = (mpsc::channel(), self.0.upgrade()?);
        shared.queries.send((query, sender)).ok()?;
        shared.waker.wake().ok()?;
        drop(shared);
        reply.recv_timeout(timeout).ok()
    }

    pub(crate) fn is_running(&self) -> bool {
        self.0.strong_count() > 0
    }
}

/// Reaches a socket whose path is too long through a descriptor of its folder.
fn at_path<T>(path: &Path, open: impl Fn(PathBuf) -> io::Result<T>) -> io::Result<T> {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) if path.as_os_str().len() > MOST_PATH_BYTES => {
            let folder = File::open(folder)?;
            open(Path::new("/proc/self/fd").join(folder.as_raw_fd().to_string()).join(name))
        }
        _ => open(path.to_owned()),
    }
}

/// Sends a command to the gateway with this control socket, or with this journal folder.
pub fn send_command(socket: &Path, command: &Command) -> Result<String> {
    let path = if socket.is_dir() { socket.join(SOCKET_NAME) } else { socket.to_owned() };
    let exchange = || -> io::Result<Reply> {
        let mut stream = at_path(&path, UnixStream::connect)?;
        stream.set_read_timeout(Some(ANSWER_TIMEOUT + SOCKET_TIMEOUT))?;
        stream.write_all((serde_json::to_string(command)? + "\n").as_bytes())?;
        Ok(serde_json::from_reader(BufReader::new(stream))?)
    };
    exchange().doing(format_args!("no gateway answers at {}", path.display()))?.map_err(Error::new)
}

/// Removes the socket when dropped.
pub(crate) struct ControlSocket(PathBuf);

impl ControlSocket {
    pub(crate) fn serve(path: &Path, handle: Handle) -> Result<ControlSocket> {
        let doing = format!("cannot make the control socket {}", path.display());
        if path.symlink_metadata().is_ok_and(|left| left.file_type().is_socket()) {
            if at_path(path, UnixStream::connect).is_ok() {
                return Err("another program is listening there").doing(doing);
            }
            fs::remove_file(path).doing(&doing)?;
        }
        let listener = at_path(path, UnixListener::bind).doing(&doing)?;
        let socket = ControlSocket(path.to_owned());
        fs::set_permissions(path, Permissions::from_mode(0o600)).doing(&doing)?;
        thread::spawn(move || {
            for stream in listener.incoming().take_while(|_| handle.is_running()) {
                if let Err(cause) = stream.and_then(|stream| obey(&stream, &handle)) {
                    log::warn!(cause:%; "a control connection failed");
                    thread::sleep(SOCKET_TIMEOUT / 100);
                }
            }
        });
        Ok(socket)
    }
}

impl Drop for ControlSocket {
    fn drop(&mut self) {
        // The connection wakes the thread, which then finds the gateway gone.
        let _ = at_path(&self.0, UnixStream::connect);
        let _ = fs::remove_file(&self.0);
    }
}

fn obey(mut stream: &UnixStream, handle: &Handle) -> io::Result<()> {
    // The socket existed for a moment before its mode was set.
    let user = rustix::net::sockopt::socket_peercred(stream)?.uid;
    if !user.is_root() && user != rustix::process::geteuid() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    stream.set_read_timeout(Some(SOCKET_TIMEOUT))?;
    stream.set_write_timeout(Some(SOCKET_TIMEOUT))?;
    let mut line = String::new();
    if BufReader::new(stream.take(MOST_COMMAND_BYTES)).read_line(&mut line)? == 0 {
        return Ok(());
    }
    let command = serde_json::from_str(&line).doing("not a command");
    let reply: Reply = command.and_then(|it| handle.command(it)).map_err(|it| it.to_string());
    stream.write_all((serde_json::to_string(&reply)? + "\n").as_bytes())
}
