//! The error for a setting that cannot be used, and the range check that most settings share.

/// Positions further than this from the origin are refused, because they would lose their millimetres.
pub(crate) const MAX_COORDINATE_M: f64 = 1e8;

/// A setting that cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{field}: {problem}")]
#[non_exhaustive]
pub struct ConfigError {
    /// The name of the setting.
    pub field: String,
    /// What is wrong with the setting, and how to correct it.
    pub problem: String,
}

impl ConfigError {
    pub(crate) fn new(field: &str, problem: String) -> Self {
        Self { field: field.to_owned(), problem }
    }

    /// Puts the name of the enclosing table in front of the setting's name.
    pub(crate) fn inside(self, parent: &str) -> Self {
        Self { field: format!("{parent}.{}", self.field), ..self }
    }
}

/// Refuses a value that is outside `min..=max`, or is not a number.
pub(crate) fn require_between(field: &str, value: f64, min: f64, max: f64) -> Result<(), ConfigError> {
    if (min..=max).contains(&value) {
        return Ok(());
    }
    let [min, max] = [min, max].map(|limit| (limit * 1e4).round() / 1e4);
    Err(ConfigError::new(field, format!("{value:?} is out of range; give a number from {min} to {max}")))
}

/// Refuses coordinates that are not numbers, or are too far from the origin.
pub(crate) fn require_coordinates(field: &str, coordinates_m: &[f64]) -> Result<(), ConfigError> {
    for &coordinate_m in coordinates_m {
        require_between(field, coordinate_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)?;
    }
    Ok(())
}
