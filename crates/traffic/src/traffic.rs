//! Checked traffic, of any model.

use aapn_sim_core::{Seed, SettingError, Time};

use crate::inputs::file_of;
use crate::matrices::Matrices;
use crate::replay::Trace;
use crate::synthetic::Synthetic;
use crate::{Inputs, Links, Source, TrafficModel, TrafficSettings};

/// Traffic that is ready to start.
#[derive(Clone)]
pub struct Traffic {
    kind: Kind,
    settings: TrafficSettings,
    notes: Vec<String>,
    mean_load: f64,
    packet_rate: f64,
    change_rate: f64,
}

#[derive(Clone)]
enum Kind {
    Synthetic(Synthetic),
    Matrices(Matrices),
    Trace(Trace),
}

impl Traffic {
    /// The number of nodes, if the traffic's file sets it.
    pub fn nodes(
        settings: &TrafficSettings,
        inputs: &Inputs,
    ) -> Result<Option<usize>, SettingError> {
        let is_series = settings.model == Some(TrafficModel::Matrices);
        is_series
            .then(|| Ok(inputs.series(file_of(settings)?)?.nodes()))
            .transpose()
    }

    /// Checks the settings and reads their file. A capture's notes and estimates hold for the
    /// replication `first`.
    pub fn new(
        settings: &TrafficSettings,
        links: Links,
        first: Seed,
        inputs: &Inputs,
    ) -> Result<Self, SettingError> {
        settings.check_keys()?;
        let (mut settings, mut notes) = (settings.clone(), Vec::new());
        let ((mean_load, packet_rate, change_rate), kind) =
            match *settings.model.get_or_insert_default() {
                TrafficModel::Poisson | TrafficModel::OnOff => {
                    let model = Synthetic::new(&mut settings, links, &mut notes)?;
                    (
                        (model.mean_load(), model.packet_rate(), model.change_rate()),
                        Kind::Synthetic(model),
                    )
                }
                TrafficModel::Matrices => {
                    let model = Matrices::new(&mut settings, links, inputs, &mut notes)?;
                    (
                        (model.mean_load(), model.packet_rate(), model.change_rate()),
                        Kind::Matrices(model),
                    )
                }
                TrafficModel::Trace => {
                    let trace = Trace::new(&settings, links, first, inputs, &mut notes)?;
                    let playback = trace.playback(first)?;
                    (
                        (
                            trace.mean_load(&playback),
                            trace.packet_rate(&playback),
                            0.0,
                        ),
                        Kind::Trace(trace),
                    )
                }
            };
        Ok(Self {
            kind,
            settings,
            notes,
            mean_load,
            packet_rate,
            change_rate,
        })
    }

    /// The settings, with the defaults that apply filled in.
    pub fn settings(&self) -> &TrafficSettings {
        &self.settings
    }

    /// Warnings for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The expected load, surges aside.
    pub fn mean_load(&self) -> f64 {
        self.mean_load
    }

    /// The expected packets per second of all nodes together, surges aside.
    pub fn packet_rate(&self) -> f64 {
        self.packet_rate
    }

    /// How often bursts or matrices change a node's rates, per second.
    pub fn change_rate(&self) -> f64 {
        self.change_rate
    }

    /// When measured traffic has played once, in this replication. A capture that would end before
    /// `first_grant` is an error.
    pub fn end(&self, seed: Seed, first_grant: Time) -> Result<Option<Time>, SettingError> {
        match &self.kind {
            Kind::Synthetic(_) => Ok(None),
            Kind::Matrices(model) => Ok(Some(model.end())),
            Kind::Trace(trace) => match trace.playback(seed)? {
                playback if playback.last < first_grant => {
                    Err(trace.too_short(&playback, first_grant))
                }
                playback => Ok(Some(playback.last + Time::from_picos(1))),
            },
        }
    }

    /// The packets of one replication.
    pub fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        match &self.kind {
            Kind::Synthetic(model) => Ok(model.start(seed)),
            Kind::Matrices(model) => Ok(model.start(seed)),
            Kind::Trace(trace) => trace.start(seed),
        }
    }
}

impl std::fmt::Debug for Traffic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Traffic").field(&self.settings).finish()
    }
}
