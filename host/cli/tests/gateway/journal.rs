//! Recovery, damage, and a full disk.

use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

use crate::peer::{Peer, limit};
use crate::server::{PLAIN, TestDir};

#[test]
fn a_restart_recovers_the_book_its_priority_and_the_credit_used() {
    let dir = TestDir::new();
    dir.write("g.toml", "[clients.A.limits]\ngross_credit = 25000");
    let arguments = format!("{PLAIN} --config g.toml --fsync always");
    let server = dir.serve(&arguments);
    let (mut seller, mut buyer) = (server.client("A"), server.client("B"));
    seller.send("D", &limit("first", 2, 100, "99.99")).expect("39=0");
    seller.send("D", &limit("second", 2, 100, "99.99")).expect("39=0");
    buyer.outcome("D", &limit("1", 1, 30, "99.99"));
    let before = seller.expect("11=first|14=30");
    dir.fails(&format!("serve --listen 0 {arguments}"), "another gateway is using it");
    drop(server);

    dir.fails(&format!("serve --listen 0 {arguments} --upstream 0"), "went to the built-in venue");
    let server = dir.serve(&arguments);
    seller.log_on(server.address);
    buyer.log_on(server.address);
    assert_eq!(seller.outcome("D", &limit("third", 2, 51, "99.99")), "gross_credit");
    buyer.outcome("D", &limit("2", 1, 80, "99.99"));
    let after = seller.expect(&format!("11=first|32=70|14=100|39=2|37={}", before.get("37")));
    seller.expect("11=second|32=10");
    assert!(
        after.get("17")[2..].parse::<u64>().unwrap()
            > before.get("17")[2..].parse::<u64>().unwrap()
    );
    assert_eq!(dir.output("check j --backend model --with-bbo"), dir.output("check j --with-bbo"));
    assert!(dir.output("check j --with-bbo").ends_with(",99.98,99.99,99.98,99.99\n"));
    dir.fails("check j --rules nyse-arca", "as it was recorded");
}

#[test]
fn a_torn_last_record_is_dropped_and_other_damage_is_refused() {
    let dir = TestDir::new();
    let server = dir.serve(PLAIN);
    let mut client = server.client("A");
    client.send("D", &limit("kept", 1, 1, "99")).expect("39=0");
    client.send("D", &limit("torn", 1, 1, "99")).expect("39=0");
    drop(server);
    let whole = std::fs::read(dir.path("j/journal")).unwrap();

    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    dir.write("j/journal", &damaged);
    dir.fails(&format!("serve --listen 0 {PLAIN}"), "damaged and is not the last");
    dir.fails("check j", "j/journal, byte ");
    assert_eq!(std::fs::read(dir.path("j/journal")).unwrap(), damaged);

    dir.write("j/journal", &whole[..whole.len() - 5]);
    assert_eq!(dir.replayed(), ["kept accept"]);
    let server = dir.serve(PLAIN);
    server.logged("dropped a torn last record");
    client.log_on(server.address).has("34=3");
    client.expect("35=2|7=3");
    client.resend(3);
    client.expect("11=torn|39=0");
    assert_eq!(dir.replayed(), ["kept accept", "torn accept"]);
}

/// Sends orders until the first reject, and gives the number that were accepted.
fn fill_the_disk(client: &mut Peer) -> usize {
    let is_rejected = |id: &usize| {
        let answer = client.send("D", &limit(&id.to_string(), 1, 1, "99")).expect("35=8");
        answer.get("39") == "8" && answer.has("58=journal_full*").get("11") == id.to_string()
    };
    (0..10_000).find(is_rejected).expect("the disk never filled")
}

// A limit on a file's size stands in for the disk, since a test cannot count on mounting one.
const SMALL_DISK: &str = "ulimit -S -f 256";

#[test]
fn a_full_disk_stops_orders_but_not_cancels_or_the_record() {
    let dir = TestDir::new();
    let server = dir.serve_after(SMALL_DISK, &format!("{PLAIN} --metrics 0"));
    let mut client = server.client("A");
    let accepted = fill_the_disk(&mut client);
    assert!(accepted > 100);
    client.send("F", "11=c|41=0").expect("39=4");
    let (code, body) = server.get("/health");
    assert!(code == 503 && body.contains("journal_full"), "{body}");
    let replayed = dir.replayed();
    assert_eq!(replayed[accepted..], [format!("{accepted} reject journal_full")]);

    let most = getrlimit(Resource::Fsize).maximum;
    prlimit(Some(server.pid()), Resource::Fsize, Rlimit { current: most, maximum: most }).unwrap();
    client.await_outcome("99", "passed");
}

#[test]
fn with_no_room_at_all_the_gateway_stops_having_sent_nothing_unrecorded() {
    let dir = TestDir::new();
    let mut server = dir.serve_after(SMALL_DISK, PLAIN);
    let (mut client, mut other) = (server.client("A"), server.client("B"));
    let mut answered = fill_the_disk(&mut client) + 1;
    while client.send("D", &limit("more", 1, 1, "99")).read().unwrap().get("35") == "8" {
        answered += 1;
    }
    client.expect_end();
    while other.send("1", "112=filler").read().is_some() {}
    assert_eq!(server.wait(), Some(1));
    assert!(server.log().contains("error: cannot write j/journal"));
    let (code, rows, notes) = dir.run("check j");
    assert_eq!((code, rows.lines().count() - 1, notes.contains("torn")), (0, answered, false));
}
