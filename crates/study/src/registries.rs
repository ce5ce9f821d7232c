//! The schedulers, predictors and traffic models that a scenario may name.

/// The schedulers, predictors and traffic models that a scenario may name. Start from [`Registries::builtin`] and
/// register your own in its fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Registries {
    /// Schedulers, by name.
    pub schedulers: aapn_scheduler::Registry,
    /// Predictors, by name.
    pub predictors: aapn_predictor::Registry,
    /// Traffic models, by name.
    pub traffic: aapn_traffic::Registry,
}

impl Registries {
    /// Those that come with the program.
    pub fn builtin() -> Self {
        Self {
            schedulers: aapn_scheduler::Registry::builtin(),
            predictors: aapn_predictor::Registry::builtin(),
            traffic: aapn_traffic::Registry::builtin(),
        }
    }
}
