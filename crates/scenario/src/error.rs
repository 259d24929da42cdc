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

/// Words a JSON error for a text of one line, where the column alone gives the place.
pub(crate) fn describe_json_error(error: &serde_json::Error) -> String {
    if error.is_eof() {
        return "the scenario is truncated (a scenario is one whole line of JSON)".to_owned();
    }
    let text = error.to_string();
    let cause = text
        .rsplit_once(" at line ")
        .map_or(&*text, |(cause, _)| cause);
    format!("not a scenario: {cause} at column {}", error.column())
}
