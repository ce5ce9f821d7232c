//! Timed runs: of a case in a process of its own, of the plain engine and of the sampler.

use std::ffi::OsStr;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use aapn_network::Inputs;
use aapn_scheduler::{ControlLoop, DemandRule, Preset, Registry, Setup};
use aapn_sim_core::{Batch, Kernels, MarkedPoisson, Marks, Seed, Time};
use aapn_traffic::{Arrivals, Links, Traffic};
use hdrhistogram::Histogram;
use rand::RngExt;
use rand_distr::{Distribution, Exp};

use crate::case::{Case, Timed};
use crate::plain;

pub(crate) const PAPER: &str = "traffic.load = 0.9\n";
pub(crate) const FIGURE_5: &str = "fma1 fma2 esa mcs pim";

/// Each case's fastest try, which is the one that other work on the host disturbed least. The cases
/// take turns, so that a slow spell falls on all of them.
pub(crate) fn best_of<C, const N: usize>(
    tries: usize,
    cases: [C; N],
    run: impl Fn(&C) -> Timed,
) -> [Timed; N] {
    let mut best = cases.each_ref().map(&run);
    for _ in 1..tries {
        for (best, timed) in best.iter_mut().zip(cases.iter().map(&run)) {
            if timed.seconds < best.seconds {
                *best = timed;
            }
        }
    }
    best
}

/// Runs the case in a fresh process, whose peak memory is then the case's own.
pub(crate) fn in_own_process(case: &Case) -> Timed {
    in_process_of(std::env::current_exe().unwrap(), case)
}

/// The same, in this build of the benchmark.
pub(crate) fn in_process_of(program: impl AsRef<OsStr>, case: &Case) -> Timed {
    let output = Command::new(program)
        .args(["--case", &serde_json::to_string(case).unwrap()])
        .envs(case.is_portable.then_some(("AAPN_KERNELS", "portable")))
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

/// Runs the case in two processes at once, which share nothing but the machine, and gives the slower.
pub(crate) fn in_two_processes(case: &Case) -> Timed {
    std::thread::scope(|scope| {
        let other = scope.spawn(|| in_own_process(case));
        std::cmp::max_by(in_own_process(case), other.join().unwrap(), |a, b| {
            a.seconds.total_cmp(&b.seconds)
        })
    })
}

/// The paper's network at load 0.9 in the plain engine, with the same lead-in, warm-up and length.
pub(crate) fn plain_engine(label: &str, favourite_weight: f64) -> Timed {
    const MS: u64 = 1_000_000_000;
    let mut setup = Setup::new(16, 100);
    setup.lag_frames = 10;
    let design = plain::Design {
        preset: Preset::direct(ControlLoop::Frames),
        hold: 1,
        keeps_idle_ports: false,
        leftover_bits: None,
        setup,
        slot: MS / 100,
        slot_bits: 100_000,
        buffer: 90_000,
        delays: vec![5 * MS; 16],
        reconfiguration: 0,
        compute_time: 0,
        demand: DemandRule::Predicted,
        request_timeout: None,
        flows: None,
        priorities: vec![0],
        max_hops: None,
        has_stand_in: false,
        is_rotation: false,
        start: 11 * MS,
        end: 531 * MS,
    };
    let (gaps, sizes) = (Exp::new(9e6 / 1e12).unwrap(), Exp::new(1e-3f64).unwrap());
    let source = |source: usize| {
        let (mut stream, mut arrival) = (Seed::new(1, source as u64).stream(), 0);
        std::iter::repeat_with(move || {
            arrival += gaps.sample(&mut stream) as u64;
            let draw = stream.random_range(0.0..14.0 + favourite_weight);
            let ahead = if draw < 14.0 { 2 + draw as usize } else { 1 };
            plain::Packet {
                arrival,
                source,
                destination: (source + ahead) % 16,
                bits: (sizes.sample(&mut stream) + 0.5).max(1.0) as u64,
                ..Default::default()
            }
        })
    };
    let predictors = aapn_predictor::Registry::builtin();
    let predictor = predictors
        .resolve(&Default::default())
        .unwrap()
        .build(&aapn_predictor::Setup::new(16, 11));
    let (mut delays, mut sum) = (Histogram::<u64>::new(3).unwrap(), 0);
    let started = Instant::now();
    plain::run(
        vec![plain::Star {
            design,
            predictor,
            lists: (0..16).map(source).collect(),
        }],
        Registry::builtin().get(label).unwrap(),
        &plain::Failures::default(),
        |packet, end| {
            if let Some(end) = end.filter(|_| packet.arrival >= 31 * MS) {
                delays.record(end - packet.flown - packet.arrival).unwrap();
                sum += end - packet.flown - packet.arrival;
            }
        },
    );
    let (seconds, packets) = (started.elapsed().as_secs_f64(), 16.0 * 9e6 * 0.52);
    Timed {
        seconds,
        packets,
        mean_delay_ms: sum as f64 / delays.len() as f64 / 1e9,
        ..Timed::default()
    }
}

/// Web-search flows at load 0.5 on 128 nodes in the plain engine. Only the packets that it sends count.
pub(crate) fn plain_flows() -> Timed {
    const US: u64 = 1_000_000;
    let mut setup = Setup::new(128, 100);
    setup.lag_frames = 1;
    let design = plain::Design {
        preset: Preset::direct(ControlLoop::Frames),
        hold: 1,
        keeps_idle_ports: false,
        leftover_bits: None,
        setup,
        slot: 20 * US,
        slot_bits: 8_000_000,
        buffer: 0,
        delays: vec![US; 128],
        reconfiguration: 0,
        compute_time: 0,
        demand: DemandRule::Backlog,
        request_timeout: None,
        flows: Some(plain::Turns::Fair),
        priorities: vec![0],
        max_hops: None,
        has_stand_in: false,
        is_rotation: false,
        start: 0,
        end: 40_000 * US,
    };
    let (seed, end, mut arrivals) = (
        Seed::new(1, 0),
        Time::from_picos(design.end),
        Arrivals::default(),
    );
    let (settings, links) = (
        toml::from_str("model = 'flows'").unwrap(),
        Links::new(128, 400e9, Time::from_micros(2_000)),
    );
    let choice = aapn_traffic::Registry::builtin()
        .resolve(&settings)
        .unwrap();
    let traffic = Traffic::new(&choice, links, seed, &Inputs::default()).unwrap();
    traffic
        .start(seed)
        .unwrap()
        .advance(end, &mut arrivals)
        .unwrap();
    let flows = arrivals.flows.iter().map(|it| plain::Packet {
        arrival: it.start.picos(),
        source: it.source,
        destination: it.destination,
        bits: 8 * it.bytes,
        packet_bits: 12_000,
        ..Default::default()
    });
    let predictor = aapn_predictor::Registry::builtin()
        .resolve(&Default::default())
        .unwrap();
    let predictor = predictor.build(&aapn_predictor::Setup::new(128, 2));
    let (mut delays, started) = (Histogram::<u64>::new(3).unwrap(), Instant::now());
    plain::run(
        vec![plain::Star {
            design,
            predictor,
            lists: vec![flows],
        }],
        Registry::builtin().get("fma2").unwrap(),
        &plain::Failures::default(),
        |packet, end| {
            delays
                .record(end.unwrap() - packet.flown - packet.arrival)
                .unwrap();
        },
    );
    Timed {
        seconds: started.elapsed().as_secs_f64(),
        packets: delays.len() as f64,
        ..Timed::default()
    }
}

/// Gaps and sizes drawn into a buffer that stays in the first-level cache.
pub(crate) fn sampler() -> Timed {
    let mut process =
        MarkedPoisson::new(Seed::new(1, 0), Marks::exponential(1_000), Kernels::best());
    process.set_rate(0, 1e-4);
    let (mut batch, mut packets, started) = (Batch::default(), 0, Instant::now());
    for start in (0..1_000_000_000_000).step_by(20_000_000) {
        batch.restart(start);
        process.fill(start + 20_000_000, &mut batch);
        packets += black_box(&batch).offsets().len();
    }
    Timed {
        seconds: started.elapsed().as_secs_f64(),
        packets: packets as f64,
        ..Timed::default()
    }
}
