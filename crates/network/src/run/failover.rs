//! What a run does when a link fails or is repaired, and when that becomes known.

use aapn_sim_core::Time;

use super::Run;
use crate::config::Ends;
use crate::recording::OutageRow;

impl Run {
    /// Between steps, this makes the changes that are due `now`.
    pub(super) fn change_links(&mut self, now: Time) {
        if self.failures.next_change() > now {
            return;
        }
        self.failures.advance(now);
        let Self {
            design,
            failures,
            stars,
            edges,
            accounts,
            supplies,
            ..
        } = self;
        let network = &design.network;

        edges.change_links(failures, now, accounts, &mut |star, pair, bits| {
            if let Some(workload) = &mut supplies.workload {
                workload.count_moved(star, pair, bits);
            }
        });

        let mut fluids = vec![Vec::new(); stars.len()];
        for (number, star) in stars.iter_mut().enumerate() {
            let is_leaving = |pair| failures.diverts(number, network.ends(pair));
            let Some(switch) = &mut star.fluids else {
                continue;
            };
            for fluid in switch.withdraw(&is_leaving, now, accounts) {
                let flow = accounts.flows.flow(fluid.number);
                let other = failures.other_star(Ends::of(flow), failures.id_in_part(flow));
                fluids[other].push(fluid);
            }
        }

        for ((star, links), fluids) in stars.iter_mut().zip(&failures.stars).zip(fluids) {
            self.has_news |= star.known_down != links.known_down;
            star.set_links(links, &fluids, now, accounts);
        }
    }

    /// Whether what waits now may move once the links have changed.
    pub(super) fn awaits_a_change(&self) -> bool {
        self.failures.next_change() != Time::NEVER && self.failures.is_any_down()
    }

    /// The failures that have begun.
    pub(super) fn outages(&self) -> Vec<OutageRow> {
        let origin = self.design.timeline.origin;
        let begun = self.failures.spans().filter(|span| span.start < self.now());
        let row = |span: std::ops::Range<Time>| OutageRow {
            from_s: span.start.since(origin).seconds(),
            to_s: span.end.min(self.now()).since(origin).seconds(),
        };
        begun.map(row).collect()
    }
}
