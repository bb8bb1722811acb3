//! Reads the addresses of sockets and of the feed, in the forms that people write.

use std::ffi::OsString;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use crate::error::{Context, Error, ErrorKind, Result};

/// Looks up `HOST:PORT`, or a port alone, which is on loopback. Returns at least one address.
pub(crate) fn resolve(text: &str) -> Result<Vec<SocketAddr>> {
    let text = text.strip_prefix("tcp://").unwrap_or(text);
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok(vec![(Ipv4Addr::LOCALHOST, port).into()]);
    }
    let message = format!("{text} is no address such as 127.0.0.1:9878");
    let mut found: Vec<_> = text.to_socket_addrs().context(ErrorKind::Config, &message)?.collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    if found.is_empty() { Err(Error::new(ErrorKind::Config, message)) } else { Ok(found) }
}

/// Where the market data comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum FeedAddress {
    Stdin,
    File(PathBuf),
    /// A named pipe, which one writer after another may open.
    Pipe(PathBuf),
    Tcp(String),
    Unix(PathBuf),
}

impl FeedAddress {
    /// The address, if its text alone says what kind it is. A plain path does not.
    fn from_text(given: &Path) -> Option<FeedAddress> {
        let text = given.to_str()?;
        let after =
            |scheme| text.strip_prefix(scheme).map(|it| it.strip_prefix("//").unwrap_or(it));
        let has_port = text.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
        match (after("unix:"), after("tcp:")) {
            _ if text == "-" => Some(FeedAddress::Stdin),
            (Some(path), _) => Some(FeedAddress::Unix(path.into())),
            (_, Some(address)) => Some(FeedAddress::Tcp(address.into())),
            _ => (has_port && !text.contains('/')).then(|| FeedAddress::Tcp(text.into())),
        }
    }

    /// The same address, with a relative path in it taken from `folder`.
    pub(super) fn relative_to(given: &Path, folder: &Path) -> PathBuf {
        match FeedAddress::from_text(given) {
            None => folder.join(given),
            Some(FeedAddress::Unix(path)) => {
                let mut address = OsString::from("unix:");
                address.push(folder.join(path));
                address.into()
            }
            Some(_) => given.into(),
        }
    }

    /// Finds out what kind of feed this is, and fails if it does not exist.
    pub(crate) fn new(given: &Path) -> Result<FeedAddress> {
        if let Some(address) = FeedAddress::from_text(given) {
            if let FeedAddress::Tcp(text) = &address {
                resolve(text)?;
            }
            return Ok(address);
        }
        let what = format!("cannot read the feed {}", given.display());
        match given.metadata().context(ErrorKind::Feed, &what)?.file_type() {
            kind if kind.is_dir() => {
                Err(Error::new(ErrorKind::Feed, "it is a folder").prefixed(what))
            }
            kind if kind.is_file() => Ok(FeedAddress::File(given.into())),
            kind if kind.is_socket() => Ok(FeedAddress::Unix(given.into())),
            _ => Ok(FeedAddress::Pipe(given.into())),
        }
    }
}

impl fmt::Display for FeedAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            FeedAddress::Stdin => f.write_str("standard input"),
            FeedAddress::Tcp(address) => f.write_str(address),
            FeedAddress::File(path) | FeedAddress::Pipe(path) | FeedAddress::Unix(path) => {
                path.display().fmt(f)
            }
        }
    }
}
