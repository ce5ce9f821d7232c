//! Moving what waits for a link that is down to the stars on which it is up.

use aapn_sim_core::Time;

use super::interface::{Edges, Stars};
use super::nodes::{Nodes, Track, track_of};
use crate::accounts::{Accounts, Batch};
use crate::config::Ends;
use crate::failures::{Failures, LinkStates};
use crate::node::{Held, Layout};
use crate::store::{Parcel, Store};
use crate::tag::Tagged;

impl<S: Store> Stars for Vec<Nodes<S>> {
    fn star(&self, number: usize) -> &dyn Edges {
        &self[number]
    }

    fn star_mut(&mut self, number: usize) -> &mut dyn Edges {
        &mut self[number]
    }

    fn change_links(
        &mut self,
        failures: &Failures,
        now: Time,
        accounts: &mut Accounts,
        note_moved: &mut dyn FnMut(usize, usize, u64),
    ) {
        // What each star is to take over from the others' sources, and from the middle of their way.
        let mut parcels = vec![Vec::new(); self.len()];
        let mut held = Vec::from_iter(self.iter().map(|_| Vec::new()));
        for (star, nodes) in self.iter_mut().enumerate() {
            let is_leaving = |ends| failures.diverts(star, ends);
            for parcel in nodes.withdraw(&is_leaving, now, accounts) {
                let ends = nodes.desk.network.ends(parcel.pair());
                let other = failures.other_star(ends, parcel.star_key(&accounts.flows));
                note_moved(
                    other,
                    parcel.pair(),
                    parcel.contents(&accounts.flows).bits(),
                );
                parcels[other].push(parcel);
            }
            for leaving in nodes.withdraw_held(&is_leaving, now, accounts) {
                let other = failures.other_star(leaving.ends, leaving.batch.key(&accounts.flows));
                held[other].push(leaving);
            }
            nodes.set_links(&failures.stars[star], now, accounts);
        }
        for ((nodes, parcels), held) in self.iter_mut().zip(parcels).zip(held) {
            nodes.take_over(parcels, true, now, accounts);
            let books = &mut nodes.desk.books(now, accounts);
            for moved in held {
                let rule = &mut track_of(&mut nodes.tracks, moved.batch.class()).rule;
                let holding = rule.holding_mut().expect("all stars have the same rules");
                holding.take_over(moved, books);
            }
        }
    }
}

impl<S: Store> Nodes<S> {
    /// Takes out what some pairs have queued at their sources, each track's oldest first.
    fn withdraw(
        &mut self,
        is_leaving: &dyn Fn(Ends) -> bool,
        now: Time,
        accounts: &mut Accounts,
    ) -> Vec<S::Parcel> {
        let books = &mut self.desk.books(now, accounts);
        let network = books.network;
        let mut all = Vec::new();
        for Track { sources, rule, .. } in &mut self.tracks {
            let (parcels, wasted_bits) =
                sources.withdraw(&|pair| is_leaving(network.ends(pair)), books);
            all.extend(parcels);
            if rule.sends_pieces_to_destination() {
                books.accounts.wasted_bits += wasted_bits;
            }
        }
        if let Some(switch) = &mut self.leftovers {
            let sources =
                &mut Vec::from_iter(self.tracks.iter_mut().map(|track| &mut track.sources));
            switch.drop_unused_credit(sources, books);
        }
        all
    }

    /// The same for what some nodes hold for some destinations on the way.
    fn withdraw_held(
        &mut self,
        is_leaving: &dyn Fn(Ends) -> bool,
        now: Time,
        accounts: &mut Accounts,
    ) -> Vec<Held<S::Batch>> {
        let books = &mut self.desk.books(now, accounts);
        let holdings = self
            .tracks
            .iter_mut()
            .filter_map(|track| track.rule.holding_mut());
        holdings
            .flat_map(|holding| holding.withdraw(is_leaving, books))
            .collect()
    }

    fn set_links(&mut self, links: &LinkStates, now: Time, accounts: &mut Accounts) {
        let before = std::mem::replace(&mut self.desk.links, links.clone());
        if let Some(requests) = &mut self.requests {
            for pair in self.desk.ledger.busy_pairs.iter() {
                requests.reconsider_if(pair, true);
            }
        }
        let sets_cut_aside = |track: &Track<S>| {
            matches!(
                track.sources.layout,
                Layout::BySource {
                    sets_cut_aside: true,
                    ..
                }
            )
        };
        if self.tracks.iter().any(sets_cut_aside) {
            let has_changed = |ends| before.down.cuts(ends) != links.down.cuts(ends);
            let parcels = self.withdraw(&has_changed, now, accounts);
            // These stay at their source, so none is dropped.
            self.take_over(parcels, false, now, accounts);
        }
    }

    /// Queues what other queues have held, as arrivals at `now`.
    fn take_over(
        &mut self,
        mut parcels: Vec<S::Parcel>,
        may_drop: bool,
        now: Time,
        accounts: &mut Accounts,
    ) {
        let books = &mut self.desk.books(now, accounts);
        for Track {
            classes, sources, ..
        } in &mut self.tracks
        {
            let own = parcels.extract_if(.., |parcel| classes.contains(&parcel.class()));
            let joined = sources.take_over(own.collect(), may_drop, books);
            if let Some(requests) = &mut self.requests {
                for pair in joined {
                    requests.restart_timeout(pair, now, sources.bank.bits(pair));
                }
            }
        }
    }
}
