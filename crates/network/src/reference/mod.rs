//! The plain engine: one heap event per packet, written to be read. That event is its
//! arrival at the source, or for a flow's packet, at the destination.
//!
//! It shares no code with the fast engine but the schedulers and predictors. The tests hold the two
//! to the same fate for every packet, and the benchmark measures one against the other.

mod crossbar;
mod design;
mod edges;
mod failures;
mod frames;
mod queue;
pub(crate) mod sharing;
mod shortest;
mod slots;
mod star;

use aapn_predictor::Predictor;
use aapn_scheduler::Entry;

pub(crate) use design::{Design, Packet, Turns};
#[allow(
    unused_imports,
    reason = "the benchmark, which also builds this file, has no failure"
)]
pub(crate) use failures::{Failure, Failures};
use star::Engine;

/// One star, with its lists of packets or flows.
pub(crate) struct Star<List> {
    pub(crate) design: Design,
    pub(crate) predictor: Box<dyn Predictor>,
    pub(crate) lists: Vec<List>,
}

/// Runs the stars, and calls `fate` with the time at which a packet reaches its destination, or
/// with `None` when it is dropped. The stars meet only when links change.
pub(crate) fn run(
    stars: Vec<Star<impl Iterator<Item = Packet>>>,
    scheduler: &Entry,
    failures: &Failures,
    mut fate: impl FnMut(&Packet, Option<u64>),
) {
    let designs = Vec::from_iter(stars.iter().map(|star| star.design.clone()));
    let engine =
        |(star, design): (Star<_>, _)| Engine::new(design, scheduler, star.predictor, star.lists);
    let mut engines = Vec::from_iter(stars.into_iter().zip(&designs).map(engine));
    let nodes = designs[0].setup.nodes;

    for now in failures
        .changes()
        .into_iter()
        .filter(|&now| now <= designs[0].end)
    {
        let mut moving = Vec::new();
        let mut relayed = Vec::new();
        let mut has_news = false;
        for (star, engine) in engines.iter_mut().enumerate() {
            engine.run_until(now, &mut fate);
            let leaving = engine
                .edges
                .withdraw(&|packet| failures.star_for(packet, star, now) != star);
            moving.extend(
                leaving
                    .into_iter()
                    .map(|packet| (failures.star_for(&packet, star, now), packet)),
            );
            let star_of = |relay, packet: &Packet| failures.star_from(relay, packet, star, now);
            for leaving in engine.withdraw_relayed(&|relay, packet| star_of(relay, packet) != star)
            {
                relayed.push((star_of(leaving.relay, &leaving.packet), leaving));
            }
            let links = failures.links(star, nodes, now);
            has_news |= links.is_known_down != engine.edges.links.is_known_down;
            engine.edges.set_links(links);
        }
        engines
            .iter_mut()
            .for_each(|engine| engine.has_news |= has_news);
        for (star, packet) in moving {
            engines[star].take_over(packet, now, &mut fate);
        }
        for (star, moved) in relayed {
            engines[star].take_over_relayed(moved, now, &mut fate);
        }
    }
    for engine in &mut engines {
        engine.run_until(u64::MAX, &mut fate);
    }
}
