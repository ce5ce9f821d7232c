//! A user's scheduler around a built-in one.

use aapn_network::{Outcome, RunError};
use aapn_scheduler::{
    Answer, Entry, Error, Frame, FrameScheduler, Matrix, Options, Registry, Setup,
};

use crate::rig::{builtin, play};

const RACKS: &str = "network = { nodes = 6, link_rate = '100 Gb/s', propagation_delay = '2 us', slot = '1.2 us', \
    slots_per_frame = 4, queueing = 'shortest' }\n";
const FLOWS: &str =
    "traffic = { model = 'flows', load = 0.7 }\nrun = { warmup = '1 ms', duration = '10 ms' }";

/// Makes a new frame with a demand of its own, as `examples/rust` does.
struct Wrapper(Box<dyn FrameScheduler>);

impl FrameScheduler for Wrapper {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let want = Matrix::from_fn(frame.demand.nodes(), |i, j| frame.demand[(i, j)]);
        let frame = Frame::new(frame.index, &want, frame.arrivals, frame.backlog);
        self.0.schedule(&frame)
    }
}

fn play_wrapped(name: &'static str, change: fn(&mut Setup)) -> Result<Outcome, RunError> {
    let entry = Entry::frame("mine", "A wrapper", move |setup| {
        let mut setup = setup.clone();
        change(&mut setup);
        let inner = Registry::builtin().get(name)?.frame_scheduler(&setup)?;
        Ok(Box::new(Wrapper(inner)))
    });
    play(&format!("{RACKS}{FLOWS}"), (entry, Options::new()))
}

#[test]
fn a_wrapper_gives_the_row_of_the_scheduler_inside_it() {
    let plain = |name| play(&format!("{RACKS}{FLOWS}"), builtin(name)).unwrap();
    // Without the flows, `srpt` would be this one.
    let blind = plain("shortest-backlog");
    for name in ["srpt", "sincronia", "feedback", "fma2"] {
        let wrapped = play_wrapped(name, |_| {}).unwrap();
        assert_eq!(wrapped.metrics, plain(name).metrics, "{name}");
        assert_ne!(wrapped.metrics, blind.metrics, "{name}");
    }
}

#[test]
fn a_schedule_that_was_made_for_another_crossbar_is_refused() {
    let error = play_wrapped("fma2", |setup| setup.slots = 5).unwrap_err();
    assert!(error.to_string().contains("add up to 5 slots"), "{error}");
}
