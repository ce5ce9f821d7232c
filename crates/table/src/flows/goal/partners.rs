//! Whether a program's messages have both their ends, which a file that is cut short has not.

use std::collections::{BTreeMap, HashSet};

use crate::Error;
use crate::flows::list::List;
use crate::flows::program::Work;

/// Refuses a message to or from a rank with no block, and gives notes on lesser gaps.
pub(super) fn check(list: &List, blocks: &HashSet<u32>) -> Result<Vec<String>, Error> {
    // By rank: the messages to it, less its receives.
    let mut surplus = BTreeMap::<u32, i64>::new();
    for task in list.program.iter().flat_map(|program| &program.tasks) {
        let (verb, partner) = match task.work {
            Work::Calc { .. } => continue,
            Work::Send { flow, .. } => {
                let destination = list.flows[flow as usize].destination;
                *surplus.entry(destination).or_default() += 1;
                ("sends to", Some(destination))
            }
            Work::Receive { source, .. } => {
                *surplus.entry(task.rank).or_default() -= 1;
                ("receives from", source)
            }
        };
        if let Some(rank) = partner.filter(|rank| !blocks.contains(rank)) {
            let message = format!(
                "{verb} rank {rank}, which has no block, so the file may be cut short; copy it again, or add `rank {rank} {{ … }}`"
            );
            return Err(Error::new(message).on_line(task.line));
        }
    }
    let mut notes = Vec::new();
    surplus.retain(|_, messages| *messages > 0);
    if let Some((rank, _)) = surplus.first_key_value() {
        notes.push(format!(
            "nobody receives {} of the {} messages, and rank {rank} is the first with too few receives; they cross the network all the same",
            surplus.values().sum::<i64>(),
            list.flows.len()
        ));
    }
    if blocks.len() < list.hosts {
        notes.push(format!(
            "only {} of the {} ranks have a block, and the others do nothing; if they should, the file is cut short",
            blocks.len(),
            list.hosts
        ));
    }
    Ok(notes)
}
