//! Why a report cannot be made.

/// Why a report cannot be made.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// No result has a number of this name.
    #[error("`{field}` is no number of a result; did you mean `{nearest}`?")]
    UnknownField {
        /// The name as it was given.
        field: String,
        /// The valid name that is most like it.
        nearest: String,
    },
    /// The field exists, but none of these runs measured it.
    #[error("cannot rank by `{field}`: no run has a value for it{hint}")]
    NotMeasured {
        /// The field to rank by.
        field: String,
        /// What would make the runs measure it, if that is known.
        hint: &'static str,
    },
    /// The field cannot be shown, because none of these runs measured it.
    #[error("no run has a value for `{field}`{hint}")]
    #[non_exhaustive]
    NoValues {
        /// The field to show.
        field: String,
        /// What would make the runs measure it, if that is known.
        hint: &'static str,
    },
    /// The baseline is not one value of a varied key.
    #[error("`{baseline}` cannot be the baseline: {why}")]
    #[non_exhaustive]
    Baseline {
        /// The setting as it was given.
        baseline: String,
        /// The cause and the fix.
        why: String,
    },
}
