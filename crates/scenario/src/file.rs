//! Whole scenario files, one scenario after another.

use std::fmt;
use std::path::Path;

use twinvm_input::Lines;

use crate::compare::Mismatch;
use crate::error::ScenarioError;
use crate::runner::Runner;
use crate::scenario::Scenario;

/// How many mismatches a [`Summary`] prints.
const SHOWN_MISMATCHES: usize = 10;

/// What came of checking a file.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// How many scenarios ran.
    pub scenarios: usize,
    /// How many steps they had.
    pub steps: usize,
    /// The mismatches of each scenario's first step that has any.
    pub mismatches: Vec<Mismatch>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for mismatch in self.mismatches.iter().take(SHOWN_MISMATCHES) {
            writeln!(f, "{mismatch}")?;
        }
        let Self {
            scenarios,
            steps,
            mismatches,
        } = self;
        write!(
            f,
            "{scenarios} scenarios, {steps} steps, {} mismatches",
            mismatches.len()
        )
    }
}

/// Streams the scenarios of a file.
pub fn read_file<R: Runner>(
    path: &Path,
) -> Result<impl Iterator<Item = Result<Scenario<R>, ScenarioError>> + use<R>, ScenarioError> {
    Ok(Lines::open(path)?.map(|line| Scenario::parse(&line?)))
}

/// Checks every scenario of a file.
pub fn check_file<R: Runner>(path: &Path, options: &R::Options) -> Result<Summary, ScenarioError> {
    let mut summary = Summary::default();
    for scenario in read_file::<R>(path)? {
        let scenario = scenario?;
        summary.mismatches.extend(scenario.check(options)?);
        summary.scenarios += 1;
        summary.steps += scenario.step_count();
    }
    Ok(summary)
}
