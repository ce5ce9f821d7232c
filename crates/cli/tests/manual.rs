//! The scenarios that the manual shows are ones that the program takes.

use std::time::Duration;

use aapn::Registries;
use aapn::study::{External, Plan, Scenario};

#[test]
fn every_scenario_in_the_manual_can_be_planned() {
    for page in ["tutorial", "scenario", "traffic", "flows", "extending"] {
        let path = format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"));
        let text = std::fs::read_to_string(&path).unwrap();
        let blocks: Vec<_> = text
            .split("```toml")
            .skip(1)
            .filter_map(|rest| rest.split("```").next())
            .collect();
        assert!(!blocks.is_empty(), "{page}");
        for block in blocks {
            let head = if block.contains("schedulers = ") {
                ""
            } else {
                "schedulers = ['mcs']"
            };
            let mut scenario = Scenario::parse(&format!("{head}{block}"), &path).unwrap();
            // Planning starts no program, so any will do for `mine`.
            let mine = format!("mine='{}'", env!("CARGO_BIN_EXE_aapn"));
            scenario.add_external(External::parse(&mine, Duration::ZERO).unwrap());
            Plan::new(&scenario, &Registries::builtin()).unwrap();
        }
    }
}
