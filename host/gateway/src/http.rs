//! A small HTTP server for `/metrics` and `/health`.
//!
//! Both answers come from the thread that handles orders, so an answer also shows that this thread
//! is alive. Nothing here can change the gateway.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crate::control::{Handle, Query};

const MAX_REQUEST_BYTES: usize = 8 << 10;
const MAX_CONNECTIONS: usize = 16;
const TIMEOUT: Duration = Duration::from_secs(2);
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Serves on a thread of its own, which ends at the first connection after the gateway is gone.
pub(crate) fn serve(listener: TcpListener, handle: Handle) {
    // Each connection's thread holds a clone, so the reference count is the number of connections.
    let busy = Arc::new(());
    thread::spawn(move || {
        for stream in listener.incoming().take_while(|_| handle.is_running()) {
            match stream {
                Ok(_) if Arc::strong_count(&busy) > MAX_CONNECTIONS => {}
                Ok(stream) => {
                    let (handle, busy) = (handle.clone(), busy.clone());
                    let _ =
                        thread::Builder::new().spawn(move || drop((answer(stream, &handle), busy)));
                }
                // Most likely there is no file descriptor to spare.
                Err(_) => thread::sleep(TIMEOUT / 20),
            }
        }
    });
}

/// Returns the request's method and path.
fn read_request(stream: &mut TcpStream) -> io::Result<(String, String)> {
    let (mut bytes, mut filled, began) = (vec![0; MAX_REQUEST_BYTES], 0, Instant::now());
    loop {
        let count = stream.read(&mut bytes[filled..])?;
        if count == 0 || began.elapsed() > TIMEOUT {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        filled += count;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        if request.parse(&bytes[..filled]).map_err(io::Error::other)?.is_complete() {
            let path = request.path.and_then(|path| path.split('?').next());
            return Ok((
                request.method.unwrap_or_default().into(),
                path.unwrap_or_default().into(),
            ));
        }
    }
}

fn answer(mut stream: TcpStream, handle: &Handle) -> io::Result<()> {
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.set_write_timeout(Some(TIMEOUT))?;
    let (method, path) = read_request(&mut stream).unwrap_or_default();
    let (ok, unavailable, plain) = ("200 OK", "503 Service Unavailable", "text/plain");
    let reply_to = |query, content_type| match handle.query(query, TIMEOUT) {
        Some(Ok(body)) => (ok, content_type, body),
        Some(Err(body)) => (unavailable, content_type, body),
        None => (unavailable, plain, "the gateway is not answering\n".into()),
    };
    let (status, content_type, body) = match (method.as_str(), path.as_str()) {
        ("GET" | "HEAD", "/metrics") => reply_to(Query::Metrics, OPEN_METRICS),
        ("GET" | "HEAD", "/health" | "/healthz") => reply_to(Query::Health, "application/json"),
        ("GET" | "HEAD", _) => ("404 Not Found", plain, "try /metrics or /health\n".into()),
        ("", _) => ("400 Bad Request", plain, "this is an HTTP port\n".into()),
        _ => ("405 Method Not Allowed", plain, "only GET is served\n".into()),
    };
    let (length, body) = (body.len(), if method == "HEAD" { "" } else { &body });
    let head =
        format!("Content-Type: {content_type}\r\nContent-Length: {length}\r\nConnection: close");
    stream.write_all(format!("HTTP/1.1 {status}\r\n{head}\r\n\r\n{body}").as_bytes())
}
