//! Addresses as people write them.

use std::ffi::OsString;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use crate::error::{Doing, Error, Result};

/// `HOST:PORT`, or a port alone, which is on loopback. Gives at least one address.
pub(crate) fn resolve(text: &str) -> Result<Vec<SocketAddr>> {
    let text = text.strip_prefix("tcp://").unwrap_or(text);
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok(vec![(Ipv4Addr::LOCALHOST, port).into()]);
    }
    let doing = format!("{text} is no address such as 127.0.0.1:9878");
    let mut found: Vec<_> = text.to_socket_addrs().doing(&doing)?.collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    if found.is_empty() { Err(Error::new(doing)) } else { Ok(found) }
}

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
    /// What the text alone shows.
    fn spelled(given: &Path) -> Option<FeedAddress> {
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

    /// The same feed, with any path in it starting from `folder`.
    pub(super) fn anchored(given: &Path, folder: &Path) -> PathBuf {
        match FeedAddress::spelled(given) {
            None => folder.join(given),
            Some(FeedAddress::Unix(path)) => {
                let mut address = OsString::from("unix:");
                address.push(folder.join(path));
                address.into()
            }
            Some(_) => given.into(),
        }
    }

    pub(crate) fn new(given: &Path) -> Result<FeedAddress> {
        if let Some(address) = FeedAddress::spelled(given) {
            if let FeedAddress::Tcp(text) = &address {
                resolve(text)?;
            }
            return Ok(address);
        }
        let doing = format!("cannot read the feed {}", given.display());
        match given.metadata().doing(&doing)?.file_type() {
            kind if kind.is_dir() => Err("it is a folder").doing(doing),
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
