//! Names, options, JSON, and what is said when an input or an answer is wrong.

use aapn_scheduler::{
    Answer, Entry, Error, Frame, FrameScheduler, Matrix, Registry, Request, Setup, solve,
};
use serde_json::{Value, json};

use crate::cases::{framed, matrix, options, scheduler};

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn the_json_has_its_fixed_fields() {
    let found =
        serde_json::to_value(framed([[1, 1], [1, 4]], 10).solve("fma1", json!({}))).unwrap();
    let expected = json!({"scheduler": "fma1", "nodes": 2, "length": 10,
        "demand": [[1, 1], [1, 4]], "adjusted": [[8.0, 2.0], [2.0, 8.0]], "allocation": [[8, 2], [2, 8]],
        "configurations": [{"wavelength": 0, "slots": 8, "destinations": [0, 1]},
                           {"wavelength": 0, "slots": 2, "destinations": [1, 0]}],
        "rejected": 0, "max_rejection_pct": 0.0, "reconfigurations": 2, "cost": 0.0, "total_time": 10.0});
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&found[key], value, "{key}");
    }
}

#[test]
fn names_ignore_case_and_mistakes_get_the_nearest() {
    let registry = Registry::builtin();
    assert_eq!(registry.get("FMA2").unwrap().name(), "fma2");
    assert_says(registry.get("eclispe"), "did you mean `eclipse`?");
    assert_says(registry.get("mcs-bare"), "fill = \"none\"");
}

#[test]
fn options_have_one_spelling_and_are_checked() {
    let resolve = |name, given| {
        Registry::builtin()
            .get(name)
            .unwrap()
            .resolve_options(&options(given))
    };
    let resolved = resolve("mcs", json!({"fill": "None", "lambda": 1})).unwrap();
    assert_eq!(
        Value::from(resolved.clone()).to_string(),
        r#"{"lambda":1.0,"fill":"none","rounding":"balanced","offset":"random"}"#
    );
    assert_eq!(resolve("mcs", resolved.clone().into()).unwrap(), resolved);
    assert_eq!(
        resolve("pim", json!({"iterations": 2.0})).unwrap()["iterations"],
        json!(2)
    );
    assert_says(
        resolve("mcs", json!({"lamda": 1})),
        "did you mean `lambda`?",
    );
    assert_says(
        resolve("mcs", json!({"lambda": -1})),
        "must be a number from 0",
    );
    assert_says(
        resolve("mcs", json!({"fill": "none", "rounding": "floor"})),
        "has no effect",
    );
    assert_says(resolve("pim", json!({"iterations": 1.5})), "a whole number");
    assert_says(
        resolve("fma2", json!({"layout": 0})),
        "\"even\" or a whole number from 1",
    );
    assert_says(resolve("exact", json!({"layout": 2})), "it takes none");
}

#[test]
fn a_wrong_answer_is_refused_with_its_place() {
    let answer = |text: Value| {
        serde_json::from_value::<Answer>(text)
            .unwrap()
            .into_schedule(&Setup::new(3, 10))
    };
    let one = |slots, destinations: Value| {
        answer(json!({"configurations": [{"slots": slots, "destinations": destinations}]}))
    };
    assert!(one(10, json!([1, 2, null])).is_ok());
    assert_says(
        one(10, json!([2, 2, null])),
        "sources 0 and 1 both send to destination 2",
    );
    assert_says(one(10, json!([1, 3, null])), "the last node is 2");
    assert_says(one(10, json!([1, 0])), "lists 2 destinations");
    assert_says(one(10, json!([1, 0, 2])), "node 2 to itself");
    assert_says(one(0, json!([1, 0, null])), "lasts 0 slots");
    assert_says(one(u64::MAX, json!([1, 0, null])), "but the frame has 10");
    assert_says(one(9, json!([1, 0, null])), "add up to 9 slots");
    assert_says(
        answer(json!({"configurations": [{"wavelength": 1, "slots": 1, "destinations": []}]})),
        "last wavelength is 0",
    );
    assert_says(
        answer(json!({"allocation": [[0, 6, 0], [0, 0, 0], [0, 5, 0]]})),
        "destination 1 a total of 11",
    );
    assert_says(
        answer(json!({"allocation": [[0, 0, 0], [0, 1, 0], [0, 0, 0]]})),
        "node 1 slots to itself",
    );
    assert_says(answer(json!({"allocation": [[0]]})), "there are 3 nodes");
    assert_says(
        Matrix::from_rows([vec![1, 2], vec![3]]),
        "row 1 has 1 cells",
    );
}

#[test]
fn a_demand_that_does_not_fit_the_setup_is_refused() {
    let (mut fma2, zero) = (
        scheduler("fma2", &Setup::new(2, 10)),
        Matrix::filled(2, 0.0),
    );
    assert_says(
        fma2.schedule(&Frame::new(0, &matrix([[1]]), &zero, &zero)),
        "the setup has 2 nodes",
    );
    assert_says(
        fma2.schedule(&Frame::new(0, &matrix([[1, 0], [0, 0]]), &zero, &zero)),
        "node 0 has a demand to itself",
    );
}

#[test]
fn fractions_round_up_and_a_load_scales_the_largest_line() {
    let fma2 = Registry::builtin().get("fma2").unwrap().clone();
    let solution = solve(
        &fma2,
        &Matrix::from_vec(2, vec![1e-30, 2.1, 3.0000000001, 0.0]),
        &Request::default(),
    )
    .unwrap();
    assert_eq!(solution.demand.as_slice(), [1, 3, 3, 0]);
    assert!(solution.notes[0].starts_with("2 fractional demands"));

    let mut request = Request::default();
    (request.load, request.wavelengths) = (Some(0.7), 2);
    for unit in [1e-300, 1.0, 2e307] {
        let solution = solve(
            &fma2,
            &Matrix::from_vec(2, vec![0.0, 7.0 * unit, unit, 7.0 * unit]),
            &request,
        )
        .unwrap();
        assert_eq!(solution.demand.as_slice(), [0, 70, 10, 70]);
    }
}

#[test]
fn a_bad_request_names_its_cause() {
    let attempt = |name, cell: f64, change: fn(&mut Request)| {
        let mut request = Request::default();
        change(&mut request);
        solve(
            Registry::builtin().get(name).unwrap(),
            &Matrix::from_vec(2, vec![0.0, cell, 0.0, 0.0]),
            &request,
        )
    };
    for cell in [-1.0, f64::NAN, f64::INFINITY, 1.1e9] {
        assert_says(
            attempt("fma2", cell, |_| {}),
            "from source 0 to destination 1",
        );
    }
    assert_says(attempt("pim", 1.0, |_| {}), "only in a simulation");
    assert_says(
        attempt("fma2", 1.0, |request| request.slots = Some(0)),
        "from 1 to",
    );
    assert_says(
        attempt("fma2", 1.0, |request| request.wavelengths = 0),
        "from 1 to",
    );
    assert_says(
        attempt("fma2", 1.0, |request| request.load = Some(f64::NAN)),
        "above 0",
    );
    assert_says(
        attempt("fma2", 0.0, |request| request.load = Some(1.0)),
        "matrix of zeros",
    );
    assert_says(
        attempt("fma2", 1.0, |request| request.switch_time = -1.0),
        "switching time",
    );
    assert_says(
        attempt("cma", 1.0, |request| request.slots = Some(5)),
        "has no effect",
    );
    assert_says(
        attempt("list", 1.0, |request| request.wavelengths = 2),
        "one wavelength",
    );
}

#[test]
fn a_users_scheduler_is_registered_and_keeps_its_options_and_errors() {
    struct Failing(String);
    impl FrameScheduler for Failing {
        fn schedule(&mut self, _: &Frame) -> Result<Answer, Error> {
            Err(Error::user(self.0.clone()))
        }
    }
    let entry = |name| {
        Entry::frame(name, "fails", |setup| {
            Ok(Box::new(Failing(format!("gain {}", setup.options["gain"]))))
        })
    };
    let mut registry = Registry::builtin();
    registry.register(entry("FMA2")).unwrap();
    assert_says(registry.register(entry("fma2")), "already");
    registry.register(entry("mine")).unwrap();
    let mut request = Request::default();
    request.options = options(json!({"gain": 3}));
    assert_says(
        solve(
            registry.get("mine").unwrap(),
            &Matrix::filled(2, 1.0),
            &request,
        ),
        "gain 3",
    );
}
