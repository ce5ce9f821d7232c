//! What one wavelength carries in a slot.

use aapn_sim_core::{BitRate, SettingError, Time};

use super::defaults;
use super::offer::TrafficKind;
use super::settings::{NetworkSettings, Packing};

/// With one packet a slot, a packet and a slot both count for so many bits, whatever the link's rate.
const CELL_BITS: u32 = 10_000;

pub(super) struct Link {
    /// In bits per second.
    pub(super) rate: f64,
    pub(super) slot_bits: u64,
    /// Present if every packet takes one slot: the bits that it then counts for.
    pub(super) fixed_size: Option<u32>,
}

impl Link {
    pub(super) fn new(
        settings: &NetworkSettings,
        traffic: TrafficKind,
        slot: Time,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        match packing(settings, traffic)? {
            Packing::OnePacket => Self::of_cells(settings, slot),
            Packing::WholePackets => Self::of_bits(settings, slot, notes),
        }
    }

    /// A link whose packets are *cells*, which take one slot each. This is `Packing::OnePacket`.
    fn of_cells(settings: &NetworkSettings, slot: Time) -> Result<Self, SettingError> {
        // The default passes, so that the packing can be changed in a scenario that spells it out.
        if settings
            .link_rate
            .is_some_and(|rate| rate != defaults::LINK_RATE)
        {
            let message = "has no effect when network.packing is \"one-packet\", since a link then carries a packet per network.slot; remove it";
            return Err(SettingError::new("network.link_rate", message));
        }
        Ok(Self {
            rate: f64::from(CELL_BITS) / slot.seconds(),
            slot_bits: CELL_BITS.into(),
            fixed_size: Some(CELL_BITS),
        })
    }

    fn of_bits(
        settings: &NetworkSettings,
        slot: Time,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let rate = link_rate(settings)?;
        let slot_bits = rate.bits_in(slot);
        if slot_bits == 0 {
            let message = format!(
                "at {rate}, a slot of {slot} holds less than one bit; lengthen it until it holds a few packets"
            );
            return Err(SettingError::new("network.slot", message));
        }
        let exact_bits = rate.get() as f64 * slot.seconds();
        if (slot_bits as f64) < 0.999 * exact_bits {
            notes.push(format!("a slot carries {slot_bits} whole bits of {exact_bits:.2}, and the rest is lost; lengthen network.slot to avoid that"));
        }
        Ok(Self {
            rate: rate.get() as f64,
            slot_bits,
            fixed_size: None,
        })
    }
}

pub(super) fn link_rate(settings: &NetworkSettings) -> Result<BitRate, SettingError> {
    check_rate(
        "network.link_rate",
        settings.link_rate.unwrap_or(defaults::LINK_RATE),
    )
}

pub(super) fn check_rate(key: &str, rate: BitRate) -> Result<BitRate, SettingError> {
    SettingError::check(
        key,
        rate,
        BitRate::new(1)..=BitRate::new(100_000_000_000_000),
    )
}

fn packing(settings: &NetworkSettings, traffic: TrafficKind) -> Result<Packing, SettingError> {
    let message = match settings.packing {
        Some(Packing::OnePacket) if traffic.has_flows() => {
            "cannot be \"one-packet\" with flows, whose packets have a size; remove it, and give a traffic.packet_size that fills a slot"
        }
        Some(Packing::WholePackets) if traffic.takes_slots => {
            "must be \"one-packet\" with this traffic, whose packets each fill a slot; remove it"
        }
        None if traffic.takes_slots => return Ok(Packing::OnePacket),
        packing => return Ok(packing.unwrap_or_default()),
    };
    Err(SettingError::new("network.packing", message))
}

/// A warning if packets of this size leave much of each slot empty.
pub(super) fn note_on_waste(packet_bits: u64, slot_bits: u64) -> Option<String> {
    let waste = if packet_bits <= slot_bits {
        (slot_bits % packet_bits) as f64 / slot_bits as f64
    } else {
        // The last piece of a large packet leaves no room for another.
        1.0 - packet_bits as f64 / packet_bits.next_multiple_of(slot_bits) as f64
    };
    (waste > 0.05).then(|| format!(
        "packets of {packet_bits} bits leave {:.0}% of a slot of {slot_bits} bits empty; choose a network.slot or a traffic.packet_size so that they fill it",
        100.0 * waste
    ))
}
