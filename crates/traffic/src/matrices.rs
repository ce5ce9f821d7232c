//! Poisson traffic at the rates of a series of measured matrices.

use std::sync::Arc;

use aapn_sim_core::{Seed, SettingError, Time};

use crate::inputs::{file_error, file_of};
use crate::rates::{Packets, RateSource, Rates};
use crate::series::Series;
use crate::target::{DEFAULT_LOAD, Ports, Target};
use crate::{Inputs, Links, Source, TrafficSettings};

/// A series, scaled to its load.
///
/// The first matrix also holds through the lead-in and the warm-up, so that the measured time
/// starts with the series. After its last matrix the series starts over.
#[derive(Clone)]
pub(crate) struct Matrices {
    links: Links,
    packets: Packets,
    series: Arc<Series>,
    interval: Time,
    /// Turns the file's numbers into loads.
    factor: f64,
    ports: Ports,
}

impl Matrices {
    /// Checks the settings and fills in their defaults.
    pub(crate) fn new(
        settings: &mut TrafficSettings,
        links: Links,
        inputs: &Inputs,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let (file, nodes) = (file_of(settings)?, links.nodes);
        let series = inputs.series(file)?;
        if series.nodes() != nodes {
            let message = format!(
                "is {nodes}, but the matrices in {} have {} nodes; leave it out",
                file.display(),
                series.nodes()
            );
            return Err(SettingError::new("network.nodes", message));
        }
        let (mut means, mut peak) = (vec![0.0; nodes * nodes], 0.0f64);
        for index in 0..series.len() {
            for (cell, &rate) in series
                .matrix(index)
                .iter()
                .enumerate()
                .filter(|(cell, _)| cell % (nodes + 1) != 0)
            {
                means[cell] += rate / series.len() as f64;
                peak = peak.max(rate);
            }
        }
        if peak == 0.0 {
            return Err(file_error(format!(
                "{} has no traffic off the diagonal, so nothing is switched",
                file.display()
            )));
        }
        let ports = Ports::of(nodes, |source, destination| {
            means[source * nodes + destination]
        });
        let target = Target::of(settings)?
            .unwrap_or_else(|| Target::Mean(*settings.load.insert(DEFAULT_LOAD)));
        let factor = target.factor(&ports);
        let packets = Packets::new(&mut settings.mean_packet_size, &links)?;
        packets.check_peak(peak * factor)?;
        let interval = *settings.interval.get_or_insert(Time::from_micros(50_000));
        SettingError::check(
            "traffic.interval",
            interval,
            Time::from_micros(1)..=Time::from_micros(86_400_000_000),
        )?;
        notes.extend(series.notes().iter().cloned().chain(ports.overload(factor)));
        Ok(Self {
            links,
            packets,
            series,
            interval,
            factor,
            ports,
        })
    }

    pub(crate) fn end(&self) -> Time {
        self.links.measured_from + self.interval * self.series.len() as u64
    }

    pub(crate) fn mean_load(&self) -> f64 {
        self.ports.mean * self.factor
    }

    pub(crate) fn packet_rate(&self) -> f64 {
        self.mean_load() * self.packets.full_rate * self.links.nodes as f64
    }

    /// How often a node's rates change, per second.
    pub(crate) fn change_rate(&self) -> f64 {
        1.0 / self.interval.seconds()
    }

    pub(crate) fn start(&self, seed: Seed) -> Box<dyn Source> {
        Box::new(RateSource::new(
            self.clone(),
            self.packets,
            &self.links,
            seed,
        ))
    }
}

impl Rates for Matrices {
    fn at(&mut self, source: usize, now: Time, loads: &mut [f64]) -> Time {
        let Links {
            nodes,
            stars,
            measured_from,
            ..
        } = self.links;
        let step = (now - measured_from).div_floor(self.interval);
        let row = &self
            .series
            .matrix((step % self.series.len() as u64) as usize)[source * nodes..][..nodes];
        for star in loads.chunks_exact_mut(nodes) {
            star.iter_mut()
                .zip(row)
                .for_each(|(load, rate)| *load = rate * self.factor / stars as f64);
            star[source] = 0.0;
        }
        measured_from + self.interval * (step + 1)
    }
}
