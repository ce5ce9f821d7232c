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
fn a_table_gives_each_mean_to_within_its_interval() {
    let folder = awkward("[0.2, 1.5]");
    folder
        .draw(|options| options.y = vec!["delay".into()])
        .unwrap();
    let table = folder.read("summary.md");
    assert!(
        table.starts_with("| Load | Scheduler | Mean delay (ms) | Loss (%) | Still queued (%) |"),
        "{table}"
    );
    for (point, start) in ["| 0.2 | fma2", "| 1.5 | fma2† |"].into_iter().enumerate() {
        let row = table
            .lines()
            .find(|line| line.starts_with(start))
            .expect(&table);
        let (mean, half) = row.split(" | ").nth(2).unwrap().split_once(" ± ").unwrap();
        let error = mean.parse::<f64>().unwrap() - folder.mean(point, "fma2", "mean_delay_ms");
        assert!(error.abs() <= half.parse::<f64>().unwrap() / 4.0, "{row}");
        assert_eq!(
            mean.split('.').nth(1).map(str::len),
            half.split('.').nth(1).map(str::len),
            "{row}"
        );
    }
}

#[test_with::executable(pdflatex)]
#[test]
fn a_plot_and_the_tables_fit_a_two_column_paper() {
    let folder = awkward("{ from = 0.02, to = 0.72, step = 0.02 }");
    folder
        .draw(|options| options.width_mm = Some(88.0))
        .unwrap();
    let paper = r"\documentclass[twocolumn]{article}\usepackage{graphicx,booktabs}
        \setlength{\textwidth}{181.2mm}\setlength{\columnsep}{5mm}
        \begin{document}Text.
        \begin{figure}\centering\includegraphics{delay.pdf}\end{figure}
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
