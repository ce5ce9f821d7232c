//! What is set of a star's electrical packet switch.

use aapn_sim_core::SettingError;

use super::link::{Link, check_rate};
use super::offer::TrafficKind;
use super::settings::NetworkSettings;

const RATE: &str = "network.packet_switch_rate";
const BELOW: &str = "network.packet_switch_below";

#[derive(Debug, Clone, Copy)]
pub(crate) struct PacketSwitch {
    /// The bits per second of each port.
    pub(crate) rate: f64,
    pub(crate) load: SwitchLoad,
}

/// What a packet switch carries.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum SwitchLoad {
    /// The packets that the circuits of each slot leave over.
    Leftovers,
    /// The flows of fewer than so many bits, as fluids.
    FlowsBelow(u64),
}

impl PacketSwitch {
    /// The one that the settings put beside the crossbar, if any.
    pub(super) fn beside_the_crossbar(
        settings: &NetworkSettings,
        link: &Link,
        traffic: TrafficKind,
    ) -> Result<Option<Self>, SettingError> {
        let load = match settings.packet_switch_below.map(|size| size.get()) {
            None => SwitchLoad::Leftovers,
            Some(_) if !traffic.has_flows() => {
                let message = "has no effect on packets, since it sorts flows by size; set traffic.model = \"flows\", or remove it";
                return Err(SettingError::new(BELOW, message));
            }
            Some(..=8) => {
                let message = "leaves the packet switch no flow; give a size such as \"100 kB\"";
                return Err(SettingError::new(BELOW, message));
            }
            Some(bits) => SwitchLoad::FlowsBelow(bits),
        };
        match settings.packet_switch_rate {
            None if load == SwitchLoad::Leftovers => Ok(None),
            None => Err(SettingError::new(
                BELOW,
                format!(
                    "has no effect without a packet switch; set {RATE}, or remove it. To compare with and without one, put both keys in one scheduler's own `network` table"
                ),
            )),
            Some(_) if link.fixed_size.is_some() => Err(SettingError::new(
                RATE,
                "cannot be set when network.packing is \"one-packet\", since links then have no rate in bits; remove it, or use \"whole-packets\" and a traffic.packet_size that fills a slot",
            )),
            Some(rate) => Ok(Some(Self {
                rate: check_rate(RATE, rate)?.get() as f64,
                load,
            })),
        }
    }
}
