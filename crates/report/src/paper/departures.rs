//! Where each figure's runs depart from the paper, or settle what it leaves open.

use super::{Experiment, Reading};

const FULL_LINES: &str = "A line whose demand already fills the frame stays a constraint of the fair allocation. \
    The paper's Algorithm 1 sets it aside and can then overfill it.";
const ESA: &str =
    "ESA never allocates less than zero slots, which the paper's equation 14 does under overload.";
const PIM: &str = "The slot-by-slot scheduler is pim, and a queue asks for a slot only once it can fill one. The paper leaves this to its reference 6.";
const WARM_UP: &str = "Runs are measured after a warm-up of 20 frames. The paper names none.";
const BURSTS: &str = "The load is set by the rate of a source while it is on.";
const FULL_RATE: &str = "The paper's sources send at the link's full rate while they are on, and are off five times as long, which \
    is a load of 1. Any lower load must depart from one of the two.";
const UNIFORM: &str = "Destinations are uniform but for the hot spot, as in Figure 8's caption. The paper's text says 5 to 1.";
const HOT_SPOT: &str = "The hot source sends z times as much on top of the load, so the true load is (15 + z)/16 times the one on the axis. \
    The paper's prose names only z = 2; the other values are ours.";
const MRA: &str = "MRA's maximum flow is not unique. Ours follows depth-first paths in index order, which puts the rejection on few pairs.";
const QUEUEING: &str = "The delay is the queueing delay, as in the caption. The paper's text says end to end, which is 10 ms more.";
const TRACE: &str = "The paper's trace, of an OC3 link at Colorado State University, is not ours to ship. Without --trace the traffic is \
    a synthetic stand-in: Poisson, at a mean load of 0.4, with one node sending three times as much from 2 s to 12 s.";
const SPLIT: &str = "With --trace, addresses go to nodes by a hash, time is stretched until the load is 0.4, and the run starts cold.";
const PREDICTOR: &str = "The predictor is an autoregression per pair, fitted on the last 2 s. The paper's is flow-based, \
    and described only in its reference 35.";
const OVERFLOW: &str =
    "\"Overflow\" is taken to be each frame's rejected share of the predicted demand.";

pub(super) fn departures(figure: &str, reading: Reading) -> Vec<String> {
    let own: &[&str] = match figure {
        "fig5" => &[WARM_UP, PIM, ESA],
        "fig6" => &[WARM_UP, FULL_RATE, ESA],
        "fig7" => &[TRACE, SPLIT, PREDICTOR, OVERFLOW],
        "fig10" => &[QUEUEING, UNIFORM, HOT_SPOT, MRA, WARM_UP, BURSTS],
        _ => &[UNIFORM, HOT_SPOT, MRA, WARM_UP, BURSTS],
    };
    let open = reading
        .answers()
        .filter(|(choice, _)| choice.figures.contains(&figure));
    let open = open.map(|(choice, answer)| {
        format!(
            "The paper leaves open {}. Here: {}.",
            choice.question, answer.meaning
        )
    });
    let own = own.iter().chain([&FULL_LINES]).map(|&text| text.to_owned());
    open.chain(own).collect()
}

impl Experiment {
    /// The departures that hold for this folder, to be kept with its study.
    pub fn departures(&self, reading: Reading) -> Vec<String> {
        let cold = "cold".parse().ok().filter(|_| self.folder == "fig5-cold");
        departures(self.figure, cold.unwrap_or(reading))
    }
}
