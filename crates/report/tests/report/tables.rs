//! The LaTeX and Markdown tables.

use std::fs;
use std::process::Command;

use crate::studies::{Folder, SMALL};

fn awkward(loads: &str) -> Folder {
    let schedulers = r#"["fma2", { name = "mcs", label = "a_b & 50%" }, { name = "rotor", label = "√[λ]Жą#1~^{}$\\" }]"#;
    Folder::of(&format!(
        "schedulers = {schedulers}\n{SMALL}[sweep]\n\"traffic.load\" = {loads}"
    ))
}

#[test]
fn a_table_gives_each_mean_to_within_its_interval_in_a_column_for_each_scheduler() {
    let folder = awkward("[0.2, 1.5]");
    folder
        .draw(|options| options.y = vec!["delay".into()])
        .unwrap();
    let table = folder.read("summary.md");
    assert!(
        table.starts_with("| Load | fma2 | a\\_b &amp; 50% |"),
        "{table}"
    );
    for (point, start) in ["| 0.2 |", "| 1.5 |"].into_iter().enumerate() {
        let row = table
            .lines()
            .find(|line| line.starts_with(start))
            .expect(&table);
        let cell = row.split(" | ").nth(1).unwrap();
        assert_eq!(cell.ends_with('†'), point == 1, "{row}");
        let (mean, half) = cell.trim_end_matches(['†', '‡']).split_once(" ± ").unwrap();
        let error = mean.parse::<f64>().unwrap() - folder.mean(point, "fma2", "mean_delay_ms");
        assert!(error.abs() <= half.parse::<f64>().unwrap() / 4.0, "{row}");
        assert_eq!(
            mean.split('.').nth(1).map(str::len),
            half.split('.').nth(1).map(str::len),
            "{row}"
        );
    }
}

#[test]
fn a_table_of_delays_shows_the_losses_only_if_there_are_any() {
    let small = SMALL.replace("[run]", "buffer_packets = 50\n[run]");
    let folder = Folder::of(&format!(
        "schedulers = ['fma2', 'ideal']\n{small}[sweep]\ntraffic.load = [0.02, 1.5]"
    ));
    let table = |only: &[(String, String)]| {
        let choose = |options: &mut aapn_report::Options| {
            options.y = vec!["delay".into()];
            options.only = only.to_vec();
        };
        folder.draw(choose).unwrap();
        folder.read("summary.md")
    };
    let both = table(&[]);
    assert!(
        both.contains("| **Packet loss (%)** |  |  |\n| 0.02 | 0"),
        "{both}"
    );
    assert!(both.contains("| **Still queued (%)** |"), "{both}");
    let light = table(&[("load".into(), "0.02".into())]);
    assert_eq!(
        light.lines().filter(|line| line.starts_with('|')).count(),
        3,
        "{light}"
    );
    assert!(
        light.contains("Mean queueing delay (ms). Means over 4"),
        "{light}"
    );
}

#[test_with::executable(pdflatex)]
#[test]
fn a_plot_and_the_tables_fit_a_two_column_paper() {
    let folder = awkward("{ from = 0.02, to = 0.72, step = 0.02 }");
    folder
        .draw(|options| {
            options.width_mm = Some(88.0);
            options.y = vec!["delay".into(), "loss".into()];
        })
        .unwrap();
    let paper = r"\documentclass[twocolumn]{article}\usepackage{graphicx,booktabs}
        \setlength{\textwidth}{181.2mm}\setlength{\columnsep}{5mm}
        \begin{document}Text.
        \begin{figure}\centering\includegraphics{metrics.pdf}\end{figure}
        \begin{table}\centering\input{summary.tex}\end{table}
        \begin{table*}\centering\input{comparison.tex}\end{table*}
        \par\input{summary.tex}
        \end{document}";
    fs::write(folder.results.dir().join("paper.tex"), paper).unwrap();
    let latex = Command::new("pdflatex")
        .args(["-halt-on-error", "-interaction=nonstopmode", "paper.tex"])
        .current_dir(folder.results.dir())
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&latex.stdout);
    assert!(
        latex.status.success() && !log.contains("Overfull") && !log.contains("too large"),
        "{log}"
    );
}
