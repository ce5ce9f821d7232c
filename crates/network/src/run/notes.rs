//! What the reader of a run must know before trusting its figures.

use aapn_scheduler::{ControlLoop, DemandRule};

use super::stall::StallWatch;
use crate::config::Design;
use crate::observe::Measured;

/// What only the run itself knows of how it ended.
pub(super) struct Aftermath<'a> {
    /// Present if it stalled.
    pub(super) stall: Option<&'a StallWatch>,
    pub(super) has_circled: bool,
    pub(super) is_a_link_down: bool,
    pub(super) failures_not_met: usize,
}

const CIRCLING: &str = "packets were handed on as often as there are nodes, and then waited for a direct link, so the routes circle; let each `via` lead nearer to its destinations";

pub(super) fn of(run: &Measured, aftermath: &Aftermath, design: &Design) -> Vec<String> {
    let notes = [
        standstill(run, aftermath, design),
        no_flows(run),
        flows_not_due(run),
        failures_not_met(aftermath),
    ];
    notes.into_iter().flatten().collect()
}

/// Why nothing moved, if that is so.
fn standstill(run: &Measured, aftermath: &Aftermath, design: &Design) -> Option<String> {
    let switching_fills_a_slot = run.network.reconfiguration >= run.network.slot;
    if let Some(stall) = aftermath.stall {
        let cause = if aftermath.is_a_link_down {
            "a link is down and is never repaired; give its failure a `to`, or add a star"
                .to_owned()
        } else if aftermath.has_circled && !design.has_shortest_routes() {
            CIRCLING.to_owned()
        } else if stall.was_granted && switching_fills_a_slot {
            held_too_briefly(design)
        } else {
            not_granted(design)
        };
        let patience = stall.patience;
        return Some(format!(
            "the run ended early, since flows waited for {patience} and none moved: {cause}"
        ));
    }
    // Shortest routes that change with every slot may lead a packet about for a while.
    if aftermath.has_circled && run.packets.all.queued > 0 && !design.has_shortest_routes() {
        return Some(CIRCLING.to_owned());
    }
    let sent_nothing = run.totals.sent_bits == 0 && run.packets.all.offered > 0;
    let changes = run.totals.changes;
    let was_granted = changes.is_some_and(|changes| changes.granted_slots > 0);
    (sent_nothing && switching_fills_a_slot && was_granted)
        .then(|| format!("nothing was sent: {}", held_too_briefly(design)))
}

fn held_too_briefly(design: &Design) -> String {
    let longer = match design.preset.control {
        _ if design.habits.hold.is_some() => "the slot or the scheduler's `hold`",
        ControlLoop::Frames => "the slot or the frame",
        _ => "the slot",
    };
    format!(
        "no connection that had something to send was held for longer than network.reconfiguration_time; shorten that, or lengthen {longer}"
    )
}

fn not_granted(design: &Design) -> String {
    let misses_the_backlog =
        design.preset.control == ControlLoop::Frames && design.demand == DemandRule::Predicted;
    let remedy = if misses_the_backlog {
        "let the demand hold the backlog, with control.demand = \"backlog\" or \"both\""
    } else if design.has_shortest_routes() {
        "no path leads to their destinations either, so raise network.max_hops, or connect more"
    } else {
        "try another scheduler"
    };
    format!("their pairs were granted no slot; {remedy}")
}

fn no_flows(run: &Measured) -> Option<String> {
    let note = "no flow started in the measured time, so there are no completion times; lengthen run.duration";
    (run.flows.as_ref()?.started == 0).then(|| note.to_owned())
}

fn flows_not_due(run: &Measured) -> Option<String> {
    let flows = run.flows.as_ref()?;
    let listed: u64 = flows
        .traffic
        .listings()
        .map(|listing| listing.switched)
        .sum();
    let not_due = run.remainder.not_due;
    (not_due > 0 && flows.started > 0).then(|| {
        format!("the run ended before {not_due} of the {listed} listed flows were due, and they do not count")
    })
}

fn failures_not_met(aftermath: &Aftermath) -> Option<String> {
    let count = aftermath.failures_not_met;
    (count > 0).then(|| format!("the flows had completed before {count} of the failures began; give those an earlier `from`"))
}
