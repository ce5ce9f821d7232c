//! The points for which each scheduler gets one setting: the whole sweep, or one value of a key.

use super::climb::Climb;
use crate::scenario::Draft;
use crate::{Error, Plan};

pub(super) struct Scope {
    /// The key and its value here, unless the scope is the whole sweep.
    pub(super) at: Option<(String, String)>,
    /// The study's points.
    pub(super) points: Vec<usize>,
    /// The steps of the key's side of the sweep.
    pub(super) steps: Vec<usize>,
    /// The scenario with only those.
    pub(super) draft: Draft,
    pub(super) climbs: Vec<Climb>,
    /// What it is tuned for. The study's leading metric is known only once there are runs.
    pub(super) metric: Option<String>,
}

impl Scope {
    fn whole(draft: &Draft, plan: &Plan) -> Self {
        Self {
            at: None,
            points: (0..plan.manifest.points.len()).collect(),
            steps: Vec::new(),
            draft: draft.clone(),
            climbs: Vec::new(),
            metric: None,
        }
    }

    /// The scopes, with no climbs yet, and the side of the sweep along which they lie.
    pub(super) fn all(
        draft: &Draft,
        plan: &Plan,
        per: Option<&str>,
    ) -> Result<(Vec<Self>, Option<usize>), Error> {
        let Some(per) = per else {
            return Ok((vec![Self::whole(draft, plan)], None));
        };
        let manifest = &plan.manifest;
        let axes = &manifest.axes;
        let Some(axis) = axes
            .iter()
            .position(|axis| axis.key.eq_ignore_ascii_case(per.trim()))
        else {
            let swept = Vec::from_iter(axes.iter().map(|axis| axis.key.as_str()));
            let advice = match swept.is_empty() {
                true => "sweep it, or tune once for the whole study".to_owned(),
                false => aapn_sim_core::advice(per, &swept),
            };
            return Err(Error::Input(format!(
                "cannot tune per `{per}`, which is not swept; {advice}"
            )));
        };
        let side = axes[axis].dimension;
        let text = |point: usize| &manifest.points[point].values[axis].text;
        let line = manifest.lines(axis).swap_remove(0);
        let mut scopes: Vec<Self> = Vec::new();
        for &point in &line {
            if scopes.iter().any(|scope| scope.points.contains(&point)) {
                continue;
            }
            let mut scope = Self::whole(draft, plan);
            scope.at = Some((axes[axis].key.clone(), text(point).clone()));
            scope.points.retain(|&other| text(other) == text(point));
            scope.steps = (0..line.len())
                .filter(|&step| text(line[step]) == text(point))
                .collect();
            scope.draft.keep_steps(side, &scope.steps);
            scopes.push(scope);
        }
        Ok((scopes, Some(side)))
    }
}
