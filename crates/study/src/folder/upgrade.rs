//! Bringing the `study.json` of an earlier format up to today's.

use serde_json::Value;

/// That of heavy-tailed traffic that has no shape of its own, and the default of on/off traffic.
const USUAL_SHAPE: f64 = 1.9;

/// Gives each point of formats 1 to 3 its `tail_shape`. What is malformed is left for the reader to refuse.
pub(super) fn add_tail_shapes(manifest: &mut Value) {
    let points = manifest["points"].as_array().into_iter().flatten();
    let shapes = Vec::from_iter(points.map(|point| tail_shape(manifest, point)));
    let points = manifest.get_mut("points").and_then(Value::as_array_mut);
    for (point, shape) in points.into_iter().flatten().zip(shapes) {
        if let Some(point) = point.as_object_mut() {
            point.insert("tail_shape".to_owned(), shape.into());
        }
    }
}

fn tail_shape(manifest: &Value, point: &Value) -> Option<f64> {
    // Format 1 does not say which points have heavy tails, and knew only these two such models.
    let has_such_a_model = || {
        let mut settings = settings(manifest, point);
        settings.any(|setting| matches!(setting, ("traffic.model", "on-off" | "trace")))
    };
    let is_heavy_tailed = point["is_heavy_tailed"].as_bool();
    let shapes = settings(manifest, point)
        .filter(|(key, _)| key.starts_with("traffic.") && key.ends_with(".shape"))
        .filter_map(|(_, text)| text.parse().ok());
    is_heavy_tailed
        .unwrap_or_else(has_such_a_model)
        .then(|| shapes.reduce(f64::min).unwrap_or(USUAL_SHAPE))
}

/// A point's keys with their values, swept or not.
fn settings<'a>(manifest: &'a Value, point: &'a Value) -> impl Iterator<Item = (&'a str, &'a str)> {
    let items = |list: &'a Value| list.as_array().into_iter().flatten();
    let swept = (items(&manifest["axes"]).zip(items(&point["values"])))
        .filter_map(|(axis, value)| Some((axis["key"].as_str()?, value["text"].as_str()?)));
    let fixed = (manifest["fixed"].as_object().into_iter().flatten())
        .filter_map(|(key, text)| Some((key.as_str(), text.as_str()?)));
    swept.chain(fixed)
}
