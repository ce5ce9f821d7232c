//! A folder's plots follow its sweep, and say what the runs say.

use std::fs;

use crate::studies::{Folder, SMALL, texts};

const TWO_KEYS: &str = "[sweep]\n\"traffic.load\" = [0.1, 0.3, 1.5]\n\"traffic.destinations\" = [\"uniform\", \"non-uniform\"]";

fn two_keys() -> Folder {
    Folder::of(&format!(
        "title = \"Trials [draft]\"\nschedulers = [\"fma2\", \"rotor\"]\n{SMALL}{TWO_KEYS}"
    ))
}

fn has(texts: &[String], text: &str) -> bool {
    texts.iter().any(|it| it == text)
}

/// Each marker's words on hover, its height on the page, and whether it is hollow.
fn markers(svg: &str) -> Vec<(String, f64, bool)> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let marker = |title: roxmltree::Node| {
        let part = |name: &str| {
            title
                .parent()
                .unwrap()
                .descendants()
                .find(|node| node.has_tag_name(name))
                .unwrap()
        };
        let height = part("circle").attribute("cy").unwrap().parse().unwrap();
        (
            title.text().unwrap().to_owned(),
            height,
            part("polygon").attribute("fill") == Some("#FFFFFF"),
        )
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name("title"))
        .map(marker)
        .collect()
}

/// Reads a value off a plot as a person would: between the labels of the y axis.
fn read_off(svg: &str, height: f64, logarithmic: bool) -> f64 {
    let document = roxmltree::Document::parse(svg).unwrap();
    let labels = document
        .descendants()
        .filter(|node| node.has_tag_name("text") && node.attribute("text-anchor") == Some("end"));
    let ticks: Vec<(f64, f64)> = labels
        .map(|node| {
            let number = |name: &str| node.attribute(name).unwrap().parse::<f64>().unwrap();
            (
                number("y") - 0.365 * number("font-size"),
                node.text().unwrap().trim().parse().unwrap(),
            )
        })
        .collect();
    let ((y0, v0), (y1, v1)) = (ticks[0], ticks[ticks.len() - 1]);
    let share = (height - y0) / (y1 - y0);
    if logarithmic {
        v0 * (v1 / v0).powf(share)
    } else {
        v0 + share * (v1 - v0)
    }
}

#[test]
fn markers_stand_at_the_means_on_either_kind_of_axis() {
    for (rival, loads, logarithmic) in [("rotor", [0.1, 0.2], false), ("ideal", [0.1, 1.5], true)] {
        let folder = Folder::of(&format!(
            "schedulers = [\"fma2\", \"{rival}\"]\n{SMALL}[sweep]\n\"traffic.load\" = {loads:?}"
        ));
        folder.draw(|_| {}).unwrap();
        let svg = folder.read("delay.svg");
        let markers = markers(&svg);
        assert_eq!(markers.len(), 4);
        for (point, load) in loads.iter().enumerate() {
            for label in ["fma2", rival] {
                let (words, height, hollow) = markers
                    .iter()
                    .find(|it| it.0.starts_with(&format!("{label} at load {load}:")))
                    .unwrap();
                let (read, mean) = (
                    read_off(&svg, *height, logarithmic),
                    folder.mean(point, label, "mean_delay_ms"),
                );
                assert!(
                    (read / mean - 1.0).abs() < 0.01,
                    "{words}: {read} against {mean}"
                );
                assert!(
                    words.contains("% lost") && words.contains("% still queued"),
                    "{words}"
                );
                assert_eq!(
                    *hollow,
                    folder.mean(point, label, "saturated") > 0.0,
                    "{words}"
                );
            }
        }
        assert!(!logarithmic || has(&texts(&svg, "text"), "saturated"));
    }
}

#[test]
fn the_first_key_is_on_the_x_axis_and_the_others_make_panels() {
    let folder = two_keys();
    let labels = |choose: fn(&mut aapn_report::Options)| {
        folder
            .draw(|options| {
                options.y = vec!["delay".into()];
                choose(options)
            })
            .unwrap();
        texts(&folder.read("delay.svg"), "text")
    };
    let usual = labels(|_| {});
    assert!(
        [
            "Trials",
            "draft",
            "Offered load",
            "destinations = uniform",
            "destinations = non-uniform"
        ]
        .iter()
        .all(|text| has(&usual, text))
    );
    for turned in [
        labels(|options| options.x = Some("traffic.destinations".into())),
        labels(|options| options.panel = Some("load".into())),
    ] {
        assert!(
            ["Destinations", "uniform", "load 0.1", "load 1.5"]
                .iter()
                .all(|text| has(&turned, text)),
            "{turned:?}"
        );
    }
    let narrowed = labels(|options| {
        options.only = vec![
            ("scheduler".into(), "rotor".into()),
            ("destinations".into(), "uniform".into()),
        ]
    });
    assert!(
        has(&narrowed, "rotor")
            && has(&narrowed, "draft. destinations = uniform")
            && !has(&narrowed, "fma2")
            && !has(&narrowed, "destinations = non-uniform")
    );
    let untitled = labels(|options| options.title = false);
    assert!(has(&untitled, "draft") && !has(&untitled, "Trials"));
}

#[test]
fn a_pdf_has_the_asked_width_and_its_font() {
    let folder = Folder::of(&format!("schedulers = [\"fma2\"]\n{SMALL}"));
    folder
        .draw(|options| options.width_mm = Some(88.0))
        .unwrap();
    let pdf = String::from_utf8_lossy(&fs::read(folder.results.dir().join("delay.pdf")).unwrap())
        .into_owned();
    let width: f64 = pdf
        .split("/MediaBox [0 0 ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((width * 25.4 / 72.0 - 88.0).abs() < 0.01, "{width} pt");
    assert!(pdf.contains("/FontFile2") && !pdf.contains("/Subtype /Image"));
}

#[test]
fn drawing_again_touches_nothing_and_mends_what_is_missing() {
    let folder = Folder::of(&format!("schedulers = [\"fma2\"]\n{SMALL}"));
    let path = |name: &str| folder.results.dir().join(name);
    let changed = || {
        ["delay.png", "report.html", "summary.csv"]
            .map(|name| fs::metadata(path(name)).unwrap().modified().unwrap())
    };
    folder.draw(|_| {}).unwrap();
    let (before, pdf) = (changed(), fs::read(path("loss.pdf")).unwrap());
    fs::remove_file(path("loss.pdf")).unwrap();
    folder.draw(|_| {}).unwrap();
    assert_eq!(
        (changed(), fs::read(path("loss.pdf")).unwrap()),
        (before, pdf)
    );
}

#[test]
fn a_sweep_of_many_panels_says_what_it_leaves_out() {
    let sweep = "[sweep]\n\"traffic.load\" = [0.1]\n\"run.seed\" = [1, 2]\n\"predictor.window\" = { from = 1, to = 13, step = 1 }";
    let folder = Folder::of(&format!(
        "schedulers = [\"fma2\"]\n{}{sweep}",
        SMALL.replace("replications = 4", "replications = 1")
    ));
    let written = folder
        .draw(|options| options.y = vec!["delay".into()])
        .unwrap();
    assert!(has(
        &texts(&folder.read("delay.svg"), "text"),
        "load 0.1. 12 of 13 panels are shown."
    ));
    assert!(written.notes[0].contains("--only"));
    assert_eq!(folder.read("summary.md").matches("| fma2").count(), 26);
}

#[test]
fn titles_and_labels_stay_text() {
    let labels = [
        "<script>alert(1)</script>",
        "=1+1",
        "../x",
        "\"a\" & 'b'",
        "Расписание",
    ];
    let schedulers: Vec<String> = labels
        .iter()
        .map(|label| format!("{{ name = \"fma2\", label = {label:?} }}"))
        .collect();
    let title = "</title><img src=x onerror=alert(1)>";
    let scenario = format!(
        "title = {title:?}\nschedulers = [{}]\n{SMALL}[sweep]\n\"traffic.load\" = [0.1, 0.2]",
        schedulers.join(", ")
    );
    let folder = Folder::recorded(&scenario, aapn_study::Record::new(false, true));
    folder.draw(|_| {}).unwrap();

    let drawn = texts(&folder.read("delay.svg"), "text");
    assert!(
        labels
            .iter()
            .chain([&title])
            .all(|label| has(&drawn, label)),
        "{drawn:?}"
    );
    assert!(has(&texts(&folder.read("pair_delay.svg"), "text"), "../x"));
    let page = folder.read("report.html");
    assert!(
        page.contains("&lt;script&gt;alert(1)")
            && page.matches("<script").count() == 1
            && !page.contains("<img")
    );
    assert!(!folder.read("summary.md").contains("<script"));
    assert_eq!(folder.neighbours(), 0);
    for entry in fs::read_dir(folder.results.dir()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            name.chars()
                .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c)),
            "{name}"
        );
    }
}
