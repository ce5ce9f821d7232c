//! The engine's speed and memory, as ratios within one run.
//!
//! `cargo bench -p aapn-network --bench speed [-- PART…]`, with the parts `packets`, `threads`,
//! `scale` and `rotor`. The last prints bare figures, which `scripts/yardsticks` sets beside those
//! of other simulators.

mod measure;
mod plain;

use measure::{Case, FIGURE_5, best_of, in_own_process, plain_engine, sampler};

/// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const PAPER: &str = "traffic.load = 0.9\n";

fn main() {
    let arguments: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect();
    if measure::serve_as_own_process(&arguments) {
        return;
    }
    let parts: [(&str, fn()); _] = [
        ("packets", packets),
        ("threads", threads),
        ("scale", scale),
        ("rotor", rotor),
    ];
    for (name, part) in parts {
        if arguments.iter().any(|word| word == name) || arguments.is_empty() {
            part();
        }
    }
}

fn packets() {
    println!("\nOne core, Figure 5's traffic at load 0.9. Nanoseconds per packet and scheduler:\n");
    println!(
        "| case | in all | traffic | network | scheduler | plain engine over this |\n|---|--:|--:|--:|--:|--:|"
    );
    let plain = best_of(3, || plain_engine("fma2", 5.0)).nanos();
    println!("| plain engine, `fma2` | {plain:.1} | | | | 1 |");
    for labels in ["fma2", "mcs", "pim", "ideal", FIGURE_5] {
        let timed = best_of(5, || Case::new(PAPER, labels).run());
        let ([traffic, network, scheduler], all) = (timed.parts, timed.nanos());
        println!(
            "| `{labels}` | {all:.2} | {traffic:.2} | {network:.2} | {scheduler:.2} | {:.0} |",
            plain / all
        );
    }
    println!(
        "| the floor: drawing gaps and sizes alone | {:.2} | | | | |",
        best_of(5, sampler).nanos()
    );
}

fn threads() {
    println!("\nFigure 5's five schedulers at load 0.9:\n");
    println!(
        "| replications | 1 thread, s | 2 threads, s | ratio | peak memory with 2, MB |\n|--:|--:|--:|--:|--:|"
    );
    for replications in [5, 1] {
        let case = |threads| Case {
            replications,
            threads,
            ..Case::new(PAPER, FIGURE_5)
        };
        let [one, two] = [1, 2].map(|threads| best_of(3, || in_own_process(&case(threads))));
        let ratio = one.seconds / two.seconds;
        println!(
            "| {replications} | {:.2} | {:.2} | {ratio:.2} | {:.0} |",
            one.seconds, two.seconds, two.megabytes
        );
    }
}

fn scale() {
    println!("\nOne core, `fma2` at load 0.9, each case in a process of its own:\n");
    println!("| case | s | peak memory, MB | ns per packet, scheduling aside |\n|---|--:|--:|--:|");
    let large = |nodes| {
        format!(
            "network = {{ nodes = {nodes}, slots_per_frame = 1000 }}\nrun = {{ warmup = '20 ms', duration = '200 ms' }}"
        )
    };
    for (name, settings) in [
        ("16 nodes, 0.5 s", String::new()),
        ("16 nodes, 5 s", "run.duration = '5 s'".to_owned()),
        ("64 nodes, 1,000 slots a frame, 0.2 s", large(64)),
        ("256 nodes, 1,000 slots a frame, 0.2 s", large(256)),
    ] {
        let timed = best_of(3, || {
            in_own_process(&Case::new(&format!("{PAPER}{settings}"), "fma2"))
        });
        println!(
            "| {name} | {:.2} | {:.1} | {:.2} |",
            timed.seconds,
            timed.megabytes,
            timed.nanos() - timed.parts[2]
        );
    }
}

/// Prints: simulator, packets, seconds, mean delay in ms.
fn rotor() {
    let uniform = format!("{PAPER}traffic.destinations = 'uniform'");
    let tuned = best_of(5, || Case::new(&uniform, "rotor").run());
    for (name, timed) in [
        ("aapn", tuned),
        ("plain engine", best_of(3, || plain_engine("rotor", 1.0))),
    ] {
        println!(
            "{name},{:.0},{},{}",
            timed.packets, timed.seconds, timed.mean_delay_ms
        );
    }
}
