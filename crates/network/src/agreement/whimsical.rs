//! A user's scheduler that reads all that it can, and says all that it may.

use aapn_scheduler::{Answer, Configuration, Entry, Error, Frame, FrameScheduler, Schedule, Setup};
use aapn_sim_core::Seed;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

pub(super) fn entry() -> Entry {
    Entry::frame("whimsical", "Answers at random", |setup| {
        Ok(Box::new(Whimsical(setup.clone())))
    })
}

struct Whimsical(Setup);

impl FrameScheduler for Whimsical {
    /// Its draws follow from the whole frame, so any difference in one shows in the packets' fates.
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let setup = &self.0;
        let seen = format!("{:?} {:?}", frame.pairs, frame.known_details());
        let mut stream = Seed::new(setup.seed, frame.index).named(&seen).stream();
        let mut schedule = Schedule::default();
        for wavelength in 0..setup.wavelengths {
            let mut left = setup.slots as u64;
            while left > 0 {
                let slots = stream.random_range(1..=left);
                left -= slots;
                let mut nodes = Vec::from_iter(0..setup.nodes);
                nodes.shuffle(&mut stream);
                let connect = |(source, node)| (source != node || setup.diagonal).then_some(node);
                let destinations = nodes.into_iter().enumerate().map(connect).collect();
                schedule.configurations.push(Configuration {
                    wavelength,
                    slots,
                    destinations,
                });
            }
        }
        let configurations = schedule.configurations.len();
        let mut answer = Answer::Schedule(schedule).with_repeat(stream.random_range(1..=4));
        // Half of the runs have routes, from a frame on in which much is queued already.
        let has_routes = setup.seed.is_multiple_of(2) && frame.index > setup.lag_frames + 3;
        for configuration in (0..configurations).filter(|_| has_routes) {
            let mut list = |source| {
                Vec::from_iter(
                    (0..setup.nodes).filter(|&node| node != source && stream.random_bool(0.6)),
                )
            };
            let via = (0..setup.nodes).map(&mut list).collect();
            if stream.random_bool(0.8) {
                answer = answer.with_via(configuration, via);
            }
        }
        if stream.random_bool(0.5) {
            let flows = frame.flows();
            let count = stream.random_range(0..5);
            answer.order = Some(
                (0..count)
                    .filter_map(|_| Some(flows.choose(&mut stream)?.job))
                    .collect(),
            );
        }
        Ok(answer)
    }
}
