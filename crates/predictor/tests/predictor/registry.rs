use aapn_predictor::{Entry, Predictor, Registry, Settings, Setup};
use serde_json::json;

fn refusal(table: serde_json::Value) -> String {
    Registry::builtin()
        .resolve(&serde_json::from_value(table).unwrap())
        .unwrap_err()
        .to_string()
}

#[test]
fn defaults_are_filled_in_and_spellings_made_canonical() {
    let choice = Registry::builtin()
        .resolve(&Settings::new("AR").with("window", 50.0))
        .unwrap();
    assert_eq!(
        serde_json::to_string(choice.settings()).unwrap(),
        r#"{"model":"ar","order":2,"window":50}"#
    );
    assert!(choice.is_builtin() && !choice.is_oracle());
    assert!(
        Registry::builtin()
            .resolve(&Settings::new("oracle"))
            .unwrap()
            .is_oracle()
    );
}

#[test]
fn bad_settings_name_the_key_and_the_remedy() {
    let cases = [
        (
            json!({"model": "emwa"}),
            "predictor.model: unknown predictor `emwa`; did you mean `ewma`?",
        ),
        (
            json!({"windw": 3}),
            "predictor.windw: unknown key; did you mean `window`?",
        ),
        (
            json!({"order": 3}),
            "predictor.order: has no effect on the `moving-average` predictor",
        ),
        (
            json!({"model": "oracle", "window": 3}),
            "set predictor.model to moving-average or ar",
        ),
        (json!({"window": 0}), "predictor.window: 0 is out of range"),
        (json!({"window": 2.5}), "give a whole number"),
        (json!({"window": "ten"}), "give a whole number"),
        (
            json!({"model": "ewma", "alpha": 1.5}),
            "above 0 and at most 1",
        ),
        (json!({"model": "ar", "order": 30}), "give at least 120"),
    ];
    for (table, expected) in cases {
        let message = refusal(table);
        assert!(message.contains(expected), "{message}");
    }
}

struct Offset(f64);

impl Predictor for Offset {
    fn observe(&mut self, _: &[f64]) {}

    fn predict(&mut self, forecast: &mut [f64]) {
        forecast
            .iter_mut()
            .enumerate()
            .for_each(|(pair, slots)| *slots = pair as f64 + self.0);
    }
}

#[test]
fn a_users_predictor_gets_its_options_and_never_goes_below_zero() {
    let entry = Entry::new("offset", "", |setup| {
        Offset(setup.options["by"].as_f64().unwrap())
    });
    let mut registry = Registry::builtin();
    registry.register(entry.clone()).unwrap();
    assert!(
        registry
            .register(entry)
            .unwrap_err()
            .message
            .contains("`offset` exists")
    );

    let choice = registry
        .resolve(&Settings::new("offset").with("by", -1.5))
        .unwrap();
    let mut forecast = [0.0; 4];
    choice.build(&Setup::new(2, 1)).predict(&mut forecast);
    assert_eq!(forecast, [0.0, 0.0, 0.5, 1.5]);
    assert!(!choice.is_builtin());
}

#[test]
fn the_schema_lists_every_key_and_no_other() {
    let schema = schemars::schema_for!(Settings).to_value();
    let keys: Vec<_> = schema["properties"].as_object().unwrap().keys().collect();
    assert_eq!(keys, ["model", "window", "order", "alpha"]);
    assert_eq!(schema["additionalProperties"], false);
}
