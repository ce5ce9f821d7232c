//! How fast each format is read: `cargo bench -p aapn-traffic --bench capture`.
//!
//! Each file is written to a temporary folder and surveyed from the page cache, on one thread.
//! It is measured against reading the same file's bytes and doing nothing with them.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/traffic/writers.rs"]
mod writers;

use std::io::Read;
use std::path::Path;

use aapn_capture::{Reader, Split, Survey};
use cpu_time::ThreadTime;
use writers::{Order, Seen};

const PACKETS: u64 = 2_000_000;
const ROUNDS: usize = 3;

/// The least processor time in seconds, which is the one that other programs disturbed least.
fn best_time(mut work: impl FnMut()) -> f64 {
    let round = |_| {
        let start = ThreadTime::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}

fn read_bytes(path: &Path) {
    let (mut file, mut buffer) = (std::fs::File::open(path).unwrap(), vec![0; 1 << 18]);
    while file.read(&mut buffer).unwrap() > 0 {}
}

fn measure(name: &str, bytes: &[u8]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let split = Split::new(16, 0);
    let survey = best_time(|| {
        assert_eq!(
            Survey::from_reader(Reader::open(&file).unwrap(), &split)
                .unwrap()
                .ip_packets,
            PACKETS
        )
    });
    let reading = best_time(|| read_bytes(file.path()));
    println!(
        "| {name} | {:.1} | {:.0} |",
        PACKETS as f64 / survey / 1e6,
        survey / reading
    );
}

fn main() {
    let raw = writers::traffic(PACKETS);
    let in_ethernet = |seen: &Seen| Seen {
        frame: writers::ethernet(0x0800, &seen.frame),
        ..*seen
    };
    let pcap = writers::pcap(
        Order::Little,
        1000,
        1,
        &raw.iter().map(in_ethernet).collect::<Vec<_>>(),
    );
    println!(
        "| format | million packets a second | times as long as reading the bytes |\n|---|---|---|"
    );
    measure("pcap", &pcap);
    measure("pcap, gzipped", &writers::gzip(&pcap));
    measure("pcapng", &writers::pcapng(&raw));
    measure("ERF", &writers::erf(&raw));
    measure("TSH", &writers::tsh(&raw));
    measure("CSV", &writers::csv(&raw));
}
