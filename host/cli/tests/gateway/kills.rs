//! SIGKILL at seeded moments, while orders flow from a client to an upstream and back.

use std::collections::{BTreeMap, BTreeSet};
use std::thread;
use std::time::Duration;

use pricegate_gateway::{Error, JournalReplay};
use rustix::process::{Signal, kill_process};

use crate::peer::{Peer, limit};
use crate::server::{PLAIN, TestDir, listener};

const KILLS: u64 = 100;
const WINDOW: usize = 24;

#[derive(Clone, Copy, PartialEq, Debug)]
enum KillPoint {
    /// As the upstream reads this many orders, which is just after the gateway's write.
    Forwarded(usize),
    Answered(usize),
    /// This long after the first answer.
    After(Duration),
    /// Once every order has its answer.
    Drained,
}

struct Trial {
    dir: TestDir,
    client: Peer,
    upstream: Peer,
    sent: usize,
    answered: BTreeSet<String>,
    /// How often the upstream took each order as one that it had not had.
    forwarded: BTreeMap<String, usize>,
    resent: usize,
}

impl Trial {
    fn run_until(&mut self, kill_point: KillPoint) {
        let (listener, address) = listener();
        let mut server = self.dir.serve(&format!("{PLAIN} --upstream {address}"));
        let pid = server.pid();
        let kill = move || kill_process(pid, Signal::KILL).unwrap();
        let Trial { client, upstream, sent, answered, forwarded, resent, .. } = self;
        let logon = upstream.accept(&listener);
        if logon.number("34") >= upstream.next_in {
            upstream.ask_for_resend();
        }
        thread::scope(|scope| {
            scope.spawn(|| {
                for count in 1.. {
                    let Some(order) = upstream.receive() else { break };
                    if kill_point == KillPoint::Forwarded(count) {
                        kill();
                    }
                    *resent += usize::from(order.get("43") == "Y");
                    *forwarded.entry(order.get("11").into()).or_default() += 1;
                    upstream.send("8", &format!("11={}|150=2|39=2|32=1|31=99", order.get("11")));
                    // Half the time, the orders behind this one are lost on the way.
                    if kill_point == KillPoint::Forwarded(count) && count.is_multiple_of(2) {
                        break;
                    }
                }
            });
            let _kills_on_panic = OnDrop(|| _ = kill_process(pid, Signal::KILL));
            client.connect(server.address).send("A", "98=0|108=30");
            for count in 1.. {
                while kill_point != KillPoint::Drained && *sent < answered.len() + WINDOW {
                    let price = if sent.is_multiple_of(5) { "200" } else { "99" };
                    client.send("D", &limit(&sent.to_string(), 1, 1, price));
                    *sent += 1;
                }
                if *sent == answered.len() {
                    break;
                }
                let Some(answer) = client.receive() else { break };
                assert!(answered.insert(answer.get("11").into()), "answered twice: {}", answer.0);
                match kill_point {
                    KillPoint::Answered(last) if count == last => kill(),
                    KillPoint::After(pause) if count == 1 => {
                        scope.spawn(move || (thread::sleep(pause), kill()));
                    }
                    KillPoint::Forwarded(_)
                    | KillPoint::Answered(_)
                    | KillPoint::After(_)
                    | KillPoint::Drained => {}
                }
            }
        });
        assert_eq!(server.wait(), None, "{}", server.log());
    }

    fn journalled(&self) -> BTreeSet<String> {
        let mut ids = BTreeSet::new();
        let mut replay = JournalReplay::open(&self.dir.path("j"), &Default::default()).unwrap();
        let outcome = replay.run(|order| {
            assert!(order.is_as_recorded && ids.insert(order.id.to_owned()), "{order:?}");
            Ok::<_, Error>(())
        });
        outcome.unwrap();
        ids
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn no_order_is_lost_from_the_journal_or_forwarded_twice() {
    let mut trial = Trial {
        dir: TestDir::new(),
        client: Peer::new("A", "FIX.4.2"),
        upstream: Peer::new("UPSTREAM", "FIX.4.2"),
        sent: 0,
        answered: BTreeSet::new(),
        forwarded: BTreeMap::new(),
        resent: 0,
    };
    for seed in 0..KILLS {
        let mut random = fastrand::Rng::with_seed(seed);
        trial.run_until(match seed % 3 {
            0 => KillPoint::Forwarded(random.usize(1..100)),
            1 => KillPoint::Answered(random.usize(1..100)),
            _ => KillPoint::After(Duration::from_micros(random.u64(..2_000))),
        });
        let journalled = trial.journalled();
        let mut seen = trial.answered.iter().chain(trial.forwarded.keys());
        assert_eq!(seen.find(|id| !journalled.contains(*id)), None, "seed {seed}");
        assert_eq!(trial.forwarded.iter().find(|(_, times)| **times > 1), None, "seed {seed}");
    }
    trial.run_until(KillPoint::Drained);
    let Trial { sent, answered, forwarded, resent, .. } = &trial;
    println!("{sent} orders, {} forwarded, {resent} of them by a resend", forwarded.len());
    assert!(*resent > 0);
    assert_eq!((answered.len(), &trial.journalled()), (*sent, answered));
    assert_eq!(forwarded.values().sum::<usize>(), sent - sent.div_ceil(5));
}
