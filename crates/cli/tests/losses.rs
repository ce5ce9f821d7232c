//! Nothing that a user made is lost when a folder is drawn, or its study runs again.

use std::collections::BTreeMap;
use std::fs;

use crate::program::Desk;
use crate::run::TINY;

const MORE: &str = "--set=run.replications=3";

/// The plots, tables and captions of a folder.
fn drawn(desk: &Desk, dir: &str) -> BTreeMap<String, String> {
    let names = fs::read_dir(desk.path(dir)).unwrap();
    let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let endings = [".svg", ".tex", ".txt", ".md", "comparison.csv"];
    names
        .filter(|name| endings.iter().any(|ending| name.ends_with(ending)))
        .map(|name| (name.clone(), desk.read(&format!("{dir}/{name}"))))
        .collect()
}

#[test]
fn a_study_that_runs_again_is_drawn_as_if_each_report_had_come_after_it() {
    let histories: [&[&[&str]]; 3] = [
        &[&["--print"]],
        &[&["--y=p99_delay_ms"], &["--width=70mm"]],
        &[
            &["--print"],
            &["--y=throughput", "--ylim=0,2"],
            &["--y=p99_delay_ms", "--print", "--baseline=mcs"],
        ],
    ];
    for reports in histories {
        let [before, after] = [Desk::new(), Desk::new()];
        before.run(0, TINY, &[]);
        let plain = after.run(0, TINY, &[MORE]).stdout;
        for flags in reports {
            for desk in [&before, &after] {
                desk.expect(0, &[&["report", "out/s"], *flags].concat());
            }
        }
        // The second time, the study is unchanged.
        for _ in 0..2 {
            assert_eq!(before.run(0, TINY, &[MORE]).stdout, plain);
            let [ours, expected] = [&before, &after].map(|desk| drawn(desk, "out/s"));
            assert_eq!(Vec::from_iter(ours.keys()), Vec::from_iter(expected.keys()));
            assert!(ours == expected, "{reports:?}");
        }
        assert!(!before.path("out/s/kept").exists());
    }
}

#[test]
fn flags_that_no_longer_fit_the_study_are_passed_over_and_the_others_stay() {
    let desk = Desk::new();
    desk.run(0, TINY, &[]);
    desk.expect(0, &["report", "out/s", "--print", "--baseline=mcs"]);
    let said = desk.run(0, TINY, &["--set=schedulers=fma2,rotor"]).stderr;
    assert!(
        said.contains("passed over") && said.contains("mcs"),
        "{said}"
    );
    assert!(desk.read("out/s/delay.svg").contains("rotor"));
    assert!(desk.path("out/s/delay.caption.tex").exists());
}

#[test]
fn a_file_that_was_changed_is_moved_aside_and_named() {
    let commands: [&[&str]; 4] = [
        &["run", "s.toml", MORE],
        &["run", "s.toml", MORE],
        &["run", "s.toml", "--fresh"],
        &["report", "out/s"],
    ];
    let desk = Desk::new();
    desk.run(0, TINY, &[]);
    for (command, suffix) in commands.iter().zip(["", "-2", "-3", "-4"]) {
        let names = ["summary.tex", "summary.csv", "delay.png", "report.html"];
        for name in names {
            desk.write(&format!("out/s/{name}"), format!("{name}{suffix}"));
        }
        let said = desk.expect(0, command).stderr;
        for name in names {
            let kept = name.replace('.', &format!("{suffix}."));
            let content = desk.read(&format!("out/s/kept/{kept}"));
            assert_eq!(content, format!("{name}{suffix}"));
            assert!(said.contains(&kept), "{kept} is not in {said}");
            assert!(fs::metadata(desk.path("out/s").join(name)).unwrap().len() > 100);
        }
    }
    assert_eq!(fs::read_dir(desk.path("out/s/kept")).unwrap().count(), 16);
}

#[test]
fn a_folder_with_no_memory_keeps_its_old_files_and_is_drawn_as_they_were() {
    let desk = Desk::new();
    desk.run(0, TINY, &[]);
    desk.expect(0, &["report", "out/s", "--print"]);
    desk.expect(0, &["report", "out/s", "--print", "--y=p99_delay_ms"]);
    fs::remove_file(desk.path("out/s/.written.json")).unwrap();
    let before = drawn(&desk, "out/s");
    desk.run(0, TINY, &[MORE]);
    assert!(drawn(&desk, "out/s/kept") == before);
    assert!(drawn(&desk, "out/s").keys().eq(before.keys()));
}

#[cfg(unix)]
#[test]
fn links_and_modes_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let desk = Desk::new();
    let mode = |name: &str| fs::metadata(desk.path(name)).unwrap().permissions().mode() & 0o777;
    let protect = |name: &str| {
        fs::set_permissions(desk.path(name), fs::Permissions::from_mode(0o600)).unwrap()
    };
    desk.write("demand.csv", "0,1\n1,0\n");
    desk.write("paper/plot.svg", "old");
    protect("paper/plot.svg");
    for (link, target) in [("old.svg", "paper/plot.svg"), ("new.svg", "paper/new.svg")] {
        symlink(target, desk.path(link)).unwrap();
        let schedule = ["schedule", "demand.csv", "--scheduler=fma1", "--slots=4"];
        desk.expect(0, &[&schedule[..], &["--plot", link]].concat());
        assert!(desk.path(link).is_symlink() && desk.read(target).starts_with("<svg"));
    }
    assert_eq!(mode("paper/plot.svg"), 0o600);

    desk.run(0, TINY, &[]);
    fs::rename(desk.path("out/s/summary.md"), desk.path("paper/table.md")).unwrap();
    symlink("../../paper/table.md", desk.path("out/s/summary.md")).unwrap();
    let protected = ["paper/table.md", "out/s/runs.csv", "out/s/study.json"];
    protected.into_iter().for_each(protect);
    desk.run(0, TINY, &[MORE]);
    assert!(desk.path("out/s/summary.md").is_symlink());
    assert!(desk.read("paper/table.md").contains("3 replications"));
    assert_eq!(protected.map(mode), [0o600; 3]);
}

/// Only there does a variable say where the system's fonts are.
#[cfg(target_os = "linux")]
#[test]
fn a_letter_is_taken_from_the_systems_fonts_or_refused_before_the_run() {
    let desk = Desk::new();
    // Of the DejaVu fonts only the monospaced ones have this letter.
    desk.write("s.toml", format!("title = 'traffic ⍝'\n{TINY}"));
    let fonts = desk.path("fonts");
    let list = format!("<fontconfig><dir>{}</dir></fontconfig>", fonts.display());
    desk.write("fonts.conf", list);
    let run = || {
        let mut command = desk.command(&["run", "s.toml"]);
        command.env("FONTCONFIG_FILE", desk.path("fonts.conf"));
        command.output().unwrap()
    };
    let refusal = run();
    assert_eq!(refusal.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("U+235D"));
    assert!(!desk.path("out").exists());

    desk.write("fonts/mono.ttf", dejavu::sans_mono::regular());
    assert!(run().status.success());
    let pdf = fs::read(desk.path("out/s/delay.pdf")).unwrap();
    assert!(String::from_utf8_lossy(&pdf).contains("DejaVuSansMono"));
}
