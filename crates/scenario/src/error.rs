use twinvm_input::InputError;

/// Why a scenario could not be replayed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ScenarioError {
    /// The file could not be read.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A line is not a usable scenario.
    #[error("{place}: {cause}")]
    Invalid {
        /// The file and line.
        place: String,
        /// What is wrong there.
        cause: String,
    },
}

/// Words a JSON error to follow the place at which its scenario starts.
pub(crate) fn describe_json_error(error: &serde_json::Error) -> String {
    if error.is_eof() {
        return "the scenario is truncated (it is one line, or has its `{` alone on the first)"
            .to_owned();
    }
    let cause = without_place(error);
    match (error.line(), error.column()) {
        (1, column) => format!("not a scenario: {cause} at column {column}"),
        (line, column) => format!("not a scenario: {cause} at its line {line}, column {column}"),
    }
}

/// The error's text up to the line and column that end it.
pub(crate) fn without_place(error: &serde_json::Error) -> String {
    let mut text = error.to_string();
    text.truncate(text.rfind(" at line ").unwrap_or(text.len()));
    text
}
