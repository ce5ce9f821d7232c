//! Poisson traffic at the rates of a series of measured matrices.

use std::ops::Range;
use std::sync::Arc;

use aapn_sim_core::{InputFile, Seed, SettingError, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::inputs::{Columns, file_error, file_of, read_as};
use crate::packets::{PacketSizes, Packets};
use crate::rates::{RateSource, Rates};
use crate::target::{Ports, Scale};
use crate::{Context, Entry, Generator, Inputs, Links, MeanLoads, Model, Source};
use aapn_table::series::Series;

pub(crate) fn entry() -> Entry {
    Entry::new::<Options>(
        "matrices",
        "Poisson arrivals at the rates of a series of measured matrices.",
    )
}

#[derive(Serialize, Deserialize, JsonSchema)]
struct Options {
    /// The capture or the series, relative to the scenario file.
    file: Option<InputFile>,
    /// The names of the file's columns, in their order, if it has no header.
    columns: Columns,
    #[serde(flatten)]
    scale: Scale,
    #[serde(flatten)]
    sizes: PacketSizes,
    /// For how long each matrix holds.
    interval: Time,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            file: None,
            columns: None,
            scale: Scale::default(),
            sizes: PacketSizes::default(),
            interval: Time::from_micros(50_000),
        }
    }
}

/// A series, scaled to its load.
///
/// The first matrix also holds through the lead-in and the warm-up, so that the measured time
/// starts with the series. After its last matrix the series starts over.
#[derive(Clone)]
struct Matrices {
    links: Links,
    packets: Packets,
    series: Arc<Series>,
    interval: Time,
    /// Turns the file's numbers into loads.
    factor: f64,
    ports: Ports,
}

impl Model for Options {
    fn nodes(&self, inputs: &Inputs) -> Result<Option<usize>, SettingError> {
        Ok(Some(
            inputs
                .series(file_of(&self.file)?, &self.columns, None)?
                .nodes(),
        ))
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        let file = file_of(&self.file)?;
        let links = context.links;
        let nodes = context.links.nodes;
        let series = context.inputs.series(file, &self.columns, Some(nodes))?;
        if series.nodes() != nodes {
            let message = format!(
                "is {nodes}, but the matrices in {} have {} nodes; leave it out",
                file.display(),
                series.nodes()
            );
            return Err(SettingError::new("network.nodes", message));
        }
        let mut means = vec![0.0; nodes * nodes];
        let mut peak = 0.0f64;
        for index in 0..series.len() {
            for (cell, &rate) in series
                .matrix(index)
                .iter()
                .enumerate()
                .filter(|(cell, _)| links.switches(cell / nodes, cell % nodes))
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
        let ports = Ports::of(&links, |source, destination| {
            means[source * nodes + destination]
        });
        let factor = self.scale.target_or_default(context)?.factor(&ports);
        let packets = self.sizes.packets(context)?;
        packets.check_peak(self.scale.key(), peak * factor, 1.0 / links.stars as f64)?;
        let interval = SettingError::check(
            "traffic.interval",
            self.interval,
            Time::from_micros(1)..=Time::from_micros(86_400_000_000),
        )?;
        context
            .notes
            .extend(series.notes().iter().cloned().chain(ports.overload(factor)));
        context.notes.push(read_as(file, series.summary()));
        Ok(Box::new(Matrices {
            links,
            packets,
            series,
            interval,
            factor,
            ports,
        }))
    }
}

impl Matrices {
    /// For how long the matrix with this index has held in the measured time before `end`.
    fn held_before(&self, index: usize, end: Time) -> Time {
        let played = end.excess_over(self.links.measured_from).picos();
        let interval = self.interval.picos();
        let round = interval.saturating_mul(self.series.len() as u64);
        let in_last_round = (played % round).saturating_sub(interval.saturating_mul(index as u64));
        Time::from_picos(played / round * interval + in_last_round.min(interval))
    }
}

impl Generator for Matrices {
    fn end(&self, _: Seed, _: Time) -> Result<Option<Time>, SettingError> {
        Ok(Some(
            self.links.measured_from + self.interval * self.series.len() as u64,
        ))
    }

    fn past_end(&self) -> &str {
        "it starts over"
    }

    fn mean_load(&self) -> f64 {
        self.ports.mean * self.factor
    }

    fn mean_loads(&self, _: Seed, time: Range<Time>) -> Option<MeanLoads> {
        let length = time.end.since(time.start).seconds();
        let share = |index| {
            let held = self.held_before(index, time.end);
            held.since(self.held_before(index, time.start)).seconds() / length
        };
        let shares = Vec::from_iter((0..self.series.len()).map(share));
        let nodes = self.links.nodes;
        Some(MeanLoads::from_fn(nodes, |source, destination| {
            let rate =
                |(index, share)| share * self.series.matrix(index)[source * nodes + destination];
            match self.links.switches(source, destination) {
                true => self.factor * shares.iter().enumerate().map(rate).sum::<f64>(),
                false => 0.0,
            }
        }))
    }

    fn packet_rate(&self) -> f64 {
        self.mean_load() * self.packets.full_rate * self.links.nodes as f64
    }

    fn packet_bits(&self) -> Option<u32> {
        self.packets.fixed
    }

    fn change_rate(&self) -> f64 {
        1.0 / self.interval.seconds()
    }

    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let source = RateSource::new(self.clone(), &self.packets, &self.links, seed);
        Ok(Box::new(source))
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
        let step = now.excess_over(measured_from).div_floor(self.interval);
        let row = &self
            .series
            .matrix((step % self.series.len() as u64) as usize)[source * nodes..][..nodes];
        for star in loads.chunks_exact_mut(nodes) {
            star.iter_mut()
                .zip(row)
                .for_each(|(load, rate)| *load = rate * self.factor / stars as f64);
            if !self.links.self_traffic {
                star[source] = 0.0;
            }
        }
        measured_from + self.interval * (step + 1)
    }
}
