//! The lines that an external program is sent, and the one that it answers with.

use std::collections::BTreeMap;

use aapn_scheduler::{Answer, FlowReport, Frame, Matrix, PairReport, Setup};
use serde::Serialize;
use serde_json::Value;

/// How much of a bad answer an error quotes, in characters.
const QUOTED: usize = 80;
/// The fields of the setup that protocol 1 does not send.
const SINCE_PROTOCOL_2: [&str; 6] = [
    "has_flows",
    "slot_bytes",
    "slot_seconds",
    "keeps_idle_ports",
    "packet_switch_share",
    "packet_switch_takes_leftovers",
];

/// A source, a destination and a value that is not 0.
type Cells<T> = Vec<(usize, usize, T)>;

/// A frame in protocol 1.
#[derive(Serialize)]
struct DenseFrame<'a> {
    frame: u64,
    demand: &'a Matrix<u32>,
    arrivals: &'a Matrix<f64>,
    backlog: &'a Matrix<f64>,
}

/// A frame in protocol 2.
#[derive(Serialize)]
struct SparseFrame {
    frame: u64,
    demand: Cells<u32>,
    arrivals: Cells<f64>,
    backlog: Cells<f64>,
    flows: Vec<FlowReport>,
    granted: Cells<u64>,
    backlog_by_priority: BTreeMap<i64, Cells<f64>>,
    down: Vec<bool>,
}

fn cells_of_pairs<T: Default + PartialEq>(frame: &Frame, value: fn(&PairReport) -> T) -> Cells<T> {
    let cells = frame
        .pairs
        .iter()
        .map(|line| (line.source, line.destination, value(line)));
    cells
        .filter(|(_, _, value)| *value != T::default())
        .collect()
}

fn cells_of_matrix<T: Copy + Default + PartialEq>(matrix: &Matrix<T>) -> Cells<T> {
    let values = matrix
        .as_slice()
        .iter()
        .enumerate()
        .filter(|&(_, &value)| value != T::default());
    values
        .map(|(pair, &value)| (pair / matrix.nodes(), pair % matrix.nodes(), value))
        .collect()
}

pub(super) fn push_setup(message: &mut Vec<u8>, setup: &Setup) -> Result<(), String> {
    let mut fields = serde_json::to_value(setup).map_err(|error| error.to_string())?;
    if setup.protocol > 1 {
        // Protocol 1 has this field only when it is true.
        fields["self_traffic"] = setup.self_traffic.into();
    } else if let Some(fields) = fields.as_object_mut() {
        fields.retain(|name, _| !SINCE_PROTOCOL_2.contains(&name.as_str()));
    }
    push_line(message, &fields)
}

pub(super) fn push_frame(
    message: &mut Vec<u8>,
    frame: &Frame,
    setup: &Setup,
) -> Result<(), String> {
    if setup.protocol == 1 {
        let dense = DenseFrame {
            frame: frame.index,
            demand: frame.demand,
            arrivals: frame.arrivals,
            backlog: frame.backlog,
        };
        return push_line(message, &dense);
    }
    let by_priority = frame.backlog_by_priority().into_iter();
    let sparse = SparseFrame {
        frame: frame.index,
        demand: cells_of_pairs(frame, |line| line.demand),
        arrivals: cells_of_pairs(frame, |line| line.arrivals),
        backlog: cells_of_pairs(frame, |line| line.backlog),
        flows: frame.flows(),
        granted: cells_of_matrix(&frame.granted()),
        backlog_by_priority: by_priority
            .map(|(priority, backlog)| (priority, cells_of_matrix(&backlog)))
            .collect(),
        down: frame.down(),
    };
    push_line(message, &sparse)
}

fn push_line(message: &mut Vec<u8>, content: &impl Serialize) -> Result<(), String> {
    serde_json::to_writer(&mut *message, content).map_err(|error| error.to_string())?;
    message.push(b'\n');
    Ok(())
}

/// Room for a configuration with its routes in each slot, or a whole matrix, loosely written, and
/// 16 MB for an order of jobs.
pub(super) fn longest_answer(setup: &Setup) -> u64 {
    let nodes = setup.nodes as u64;
    let needed = setup
        .capacity()
        .max(nodes)
        .saturating_mul(6 * nodes * nodes + 16 * nodes + 100);
    needed.min(1 << 30) + (1 << 24)
}

pub(super) fn parse(line: &[u8]) -> Result<Answer, String> {
    if let Ok(answer) = serde_json::from_slice(line) {
        return Ok(answer);
    }
    let text = String::from_utf8_lossy(line);
    let text = text.trim().trim_start_matches('\u{feff}');
    let quoted: String = text.chars().take(QUOTED).collect();
    let more = if quoted.len() < text.len() { "…" } else { "" };
    let mut value: Value = serde_json::from_str(text).map_err(|_| {
        format!(
            "the program printed {quoted:?}{more}, which is not JSON; \
             write answers with a JSON library, and print all else to standard error"
        )
    })?;
    // Numerical libraries write a whole number as 3.0.
    make_whole(&mut value);
    let is_answer = |table: &serde_json::Map<_, _>| {
        table.contains_key("allocation") != table.contains_key("configurations")
    };
    if !value.as_object().is_some_and(is_answer) {
        return Err(format!(
            "the program answered {quoted}{more}; an answer is {{\"allocation\": [[…]]}} or \
             {{\"configurations\": […]}}, and the setup, which is sent first, must not be answered"
        ));
    }
    serde_json::from_value(value).map_err(|error| {
        format!(
            "the program's answer is malformed: {error}; slots and nodes are whole numbers from 0"
        )
    })
}

/// Turns 16.0 into 16, at any depth.
fn make_whole(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(table) => table.values_mut().for_each(make_whole),
        Value::Number(number) if number.is_f64() => {
            if let Some(real) = number
                .as_f64()
                .filter(|real| real.fract() == 0.0 && real.abs() < 9e15)
            {
                *value = (real as i64).into();
            }
        }
        _ => {}
    }
}
