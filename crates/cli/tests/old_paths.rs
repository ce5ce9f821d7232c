//! The items of version 0.1.0 that have moved to another crate or are hidden, each by its old path.
//! `scripts/semver` cannot follow those, and excuses the ones that this file names.

use std::io::Cursor;

use aapn_sim_core::{Batch, Seed, Time};
use aapn_study::Better;
use aapn_traffic::capture::{Error, Host, Packet, Profile, Reader, Split, Survey};
use aapn_traffic::series::Series;
use aapn_traffic::{Arrivals, Chunk, ChunkBuilder, Links, Traffic};

#[test]
fn captures_and_series() {
    let text = "time,source,destination,length\n0,0,1,60\n1,1,0,40\n";
    let reader = || Reader::new("link", Cursor::new(text)).unwrap();
    assert_eq!(
        (reader().format(), reader().warnings()),
        ("CSV".into(), vec![])
    );
    let Packet {
        time,
        wire_bytes,
        ends,
        ..
    } = reader().last().unwrap().unwrap();
    let (source, _): (Host, Host) = ends.unwrap();
    let split = Split::for_replication(2, Seed::new(1, 0));
    assert_eq!(
        (time, wire_bytes, split.node(&source)),
        (1_000_000_000_000, 40, 1)
    );

    let survey = Survey::from_reader(reader(), &split).unwrap();
    assert_eq!(survey.pair_bytes, [0, 60, 40, 0]);
    assert_eq!(survey.busiest_port().map(|it| it.1), Some(1.2));
    assert_eq!(
        Profile::from_reader(reader(), &split).unwrap().survey,
        survey
    );
    let missing: Error = Survey::of("missing", &Split::new(split.nodes(), 0)).unwrap_err();
    assert_eq!(Reader::open("missing").err(), Some(missing));

    let series = Series::from_reader("series", Cursor::new("0 1 2 0\n0 3 4 0\n")).unwrap();
    assert_eq!(
        (series.nodes(), series.len(), series.matrix(1)),
        (2, 2, &[0.0, 3.0, 4.0, 0.0][..])
    );
    assert!(series.notes().is_empty() && Series::read("missing").is_err());
}

#[test]
fn the_kernels_layout() {
    let mut batch = Batch::default();
    batch.push(7, 100);
    assert_eq!((batch.offsets(), batch.sums()), (&[7][..], &[100][..]));

    let (seed, frame, mut arrivals) =
        (Seed::new(1, 0), Time::from_micros(100), Arrivals::default());
    let traffic = Traffic::new(
        &Default::default(),
        Links::new(2, 1e9, frame),
        seed,
        &Default::default(),
    );
    traffic
        .unwrap()
        .start(seed)
        .unwrap()
        .advance(frame, &mut arrivals)
        .unwrap();
    let (chunk, mut builder, mut copies) = (
        &arrivals.chunks[0].chunk,
        ChunkBuilder::default(),
        Vec::new(),
    );
    builder.copy(chunk, 1..2, |it| copies.push(it));
    builder.seal(|it| copies.push(it));
    let copy: &Chunk = &copies[0];
    let tick = copy.base() + u64::from(copy.offsets()[0]);
    assert_eq!(tick << copy.shift(), chunk.time(1).picos());
    assert_eq!(
        u64::from(copy.sums()[1] - copy.sums()[0]),
        chunk.bits_of(1..2)
    );
    assert!(builder.is_empty() && copy.offsets().len() > Chunk::PADDING);
}

#[test]
fn errors_and_directions() {
    let mut settings = aapn_predictor::Settings::default();
    settings.model = "none".into();
    let error: aapn_predictor::Error = aapn_predictor::Registry::builtin()
        .resolve(&settings)
        .err()
        .unwrap();
    assert!(error.key == "predictor.model" && error.message.contains("none"));
    let all = [Better::Lower, Better::Higher, Better::Neither];
    assert_eq!(
        serde_json::json!(all),
        serde_json::json!(["lower", "higher", "neither"])
    );
}
