//! What the fast engine makes of a case.

use std::sync::mpsc::{Sender, channel};

use aapn_sim_core::Time;
use aapn_traffic::flow::Flow;

use super::{Case, Fate, Story};
use crate::observe::{ArrivalTimes, Observer, PacketGroup};
use crate::replication::{drivers, play};
use crate::tag::Tagged;
use crate::{Control, Outcome, Record, Replication};

pub(super) struct Fast {
    pub(super) outcome: Outcome,
    pub(super) story: Story,
    pub(super) started: Vec<Flow>,
}

enum Seen {
    Fate(Fate),
    Started(Flow),
    Completed { flow: u64, at: Time },
}

struct Witness {
    slot: Time,
    sender: Sender<Seen>,
}

impl Witness {
    fn tell(&self, seen: Seen) {
        self.sender.send(seen).unwrap();
    }

    fn tell_fates(&self, packets: PacketGroup, waited_until: Option<Time>) {
        for nth in 0..packets.count() as usize {
            let arrival = match packets.times {
                ArrivalTimes::InChunk { chunk, first, .. } => chunk.time(first + nth),
                ArrivalTimes::Alike { time, .. } => time,
            };
            self.tell(Seen::Fate(Fate {
                pair: packets.pair(),
                class: packets.tag.class(),
                arrival,
                waited_until,
            }));
        }
    }
}

impl Observer for Witness {
    fn on_sent(&mut self, packets: PacketGroup, waited_until: Time) {
        self.tell_fates(packets, Some(waited_until));
    }

    fn on_sent_steadily(&mut self, packets: PacketGroup, first_slot_end: Time, slots: u64) {
        for nth in 0..slots {
            self.on_sent(packets, first_slot_end + self.slot * nth);
        }
    }

    fn on_dropped(&mut self, packets: PacketGroup) {
        self.tell_fates(packets, None);
    }

    fn on_started(&mut self, flow: &Flow) {
        self.tell(Seen::Started(*flow));
    }

    fn on_completed(&mut self, flow: &Flow, at: Time) {
        self.tell(Seen::Completed { flow: flow.id, at });
    }
}

pub(super) fn run(case: &Case, record: Record) -> Fast {
    let mut replication = Replication::new(
        case.seed,
        0,
        vec![(case.entry.clone(), case.options.clone())],
    );
    replication.record = record;
    let (sender, receiver) = channel();
    let slot = case.design().network.slot;
    let mut drivers = drivers(&case.model, &replication);
    let observers = &mut drivers[0].as_mut().unwrap().run.accounts.observers;
    observers.others.push(Box::new(Witness { slot, sender }));
    let outcome = play(&case.model, &replication, drivers, &Control::default())
        .remove(0)
        .unwrap();

    let mut story = Story::default();
    let mut started = Vec::new();
    for seen in receiver.try_iter() {
        match seen {
            Seen::Fate(fate) => story.fates.push(fate),
            Seen::Started(flow) => started.push(flow),
            Seen::Completed { flow, at } => assert!(story.completions.insert(flow, at).is_none()),
        }
    }
    story.fates.sort_unstable();
    Fast {
        outcome,
        story,
        started,
    }
}
