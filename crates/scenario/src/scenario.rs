//! One scenario, and the three ways to run it.

use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;
use twinvm_input::{Line, has_more_marks};

use crate::compare::{Mismatch, differences};
use crate::error::{ScenarioError, describe_json_error};
use crate::expectation::Expectation;
use crate::runner::Runner;

/// Each takes memory, however short it is.
const MAX_OBJECTS_AND_LISTS: usize = 1 << 22;

/// The fields that both machines' scenarios have, and the one that tells them apart.
#[derive(Deserialize)]
#[serde(expecting = "an object with a name and steps")]
struct Outline {
    name: String,
    steps: Vec<StepOutline>,
    protocol: Option<IgnoredAny>,
    edition: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(expecting = "a step")]
struct StepOutline {
    #[serde(default)]
    note: String,
    #[serde(default)]
    timed: bool,
    #[serde(default)]
    expect: Expectation,
}

#[derive(Deserialize)]
struct Steps<Step> {
    steps: Vec<Step>,
}

/// A starting state and the steps to take from it.
pub struct Scenario<R: Runner> {
    place: String,
    outline: Outline,
    setup: R::Setup,
    steps: Vec<R::Step>,
}

impl<R: Runner> Scenario<R> {
    /// Reads one line of a scenario file.
    pub fn parse(line: &Line) -> Result<Self, ScenarioError> {
        check_shape(&line.text).map_err(|cause| invalid(&line.place, cause))?;
        let outline: Outline = fields(line)?;
        let machine = match (outline.protocol, outline.edition) {
            (Some(_), None) => "fate",
            (None, Some(_)) => "fuel",
            _ => R::MACHINE,
        };
        if machine != R::MACHINE {
            let cause = format!("a scenario for the other machine: use `twinvm {machine} replay`");
            return Err(invalid(&line.place, cause));
        }
        let setup = fields(line)?;
        let Steps { steps } = fields(line)?;
        Ok(Self {
            place: line.place.clone(),
            outline,
            setup,
            steps,
        })
    }

    /// The scenario's name.
    pub fn name(&self) -> &str {
        &self.outline.name
    }

    /// How many steps it has.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// The note of the step at `index`, which may be empty.
    pub fn note(&self, index: usize) -> &str {
        self.outline.steps.get(index).map_or("", |step| &step.note)
    }

    /// What the step at `index` expects, or null.
    pub fn expected(&self, index: usize) -> Value {
        let step = self.outline.steps.get(index);
        step.map(|step| step.expect.to_value()).unwrap_or_default()
    }

    /// Replays it, and hands `each` the index and the outcome of every step, in order.
    pub fn replay(
        &self,
        options: &R::Options,
        mut each: impl FnMut(usize, Value),
    ) -> Result<(), ScenarioError> {
        let mut runner = self.start(options)?;
        self.preview(&mut runner);
        for index in 0..self.steps.len() {
            let applied = self.apply(&mut runner, index)?;
            each(index, runner.describe(applied));
        }
        Ok(())
    }

    /// Replays it and gives the mismatches of the first step that has any, since later steps start
    /// from a state that may already be wrong.
    pub fn check(&self, options: &R::Options) -> Result<Vec<Mismatch>, ScenarioError> {
        self.require_expectations()?;
        let mut mismatches = Vec::new();
        self.replay(options, |index, actual| {
            if mismatches.is_empty() {
                mismatches = self.compare(index, &actual);
            }
        })?;
        Ok(mismatches)
    }

    /// Refuses a scenario with a step that expects nothing, since that would always match.
    pub fn require_expectations(&self) -> Result<(), ScenarioError> {
        let expects_nothing = |step: &StepOutline| !step.expect.has_status();
        let cause = "no `expect` with a `status` to compare with; `--json` needs none";
        let found = self.outline.steps.iter().position(expects_nothing);
        found.map_or(Ok(()), |index| Err(self.invalid_step(index, cause)))
    }

    /// Replays it and gives the time that its `timed` steps took.
    pub fn time(&self, options: &R::Options) -> Result<Duration, ScenarioError> {
        let mut runner = self.start(options)?;
        let mut total = Duration::ZERO;
        let mut next = 0;
        for run in self.outline.steps.chunk_by(|a, b| a.timed == b.timed) {
            let started = Instant::now();
            for index in next..next + run.len() {
                std::hint::black_box(self.apply(&mut runner, index)?);
            }
            runner.settle();
            if run[0].timed {
                total += started.elapsed();
            }
            next += run.len();
        }
        Ok(total)
    }

    /// Where `actual` differs from what the step at `index` expects, if it expects anything.
    pub fn compare(&self, index: usize, actual: &Value) -> Vec<Mismatch> {
        let mut mismatches = Vec::new();
        let expected = self.expected(index);
        if expected.is_null() {
            return mismatches;
        }
        differences(
            "",
            &expected,
            actual,
            R::ADVISORY_FIELDS,
            &mut |field, expected, actual| {
                mismatches.push(Mismatch {
                    scenario: self.name().to_owned(),
                    step: index,
                    note: self.note(index).to_owned(),
                    field: field.to_owned(),
                    expected: expected.clone(),
                    actual: actual.clone(),
                });
            },
        );
        mismatches
    }

    /// Builds its starting state, for a caller that takes the steps itself.
    pub fn start(&self, options: &R::Options) -> Result<R, ScenarioError> {
        R::start(&self.setup, options)
            .map_err(|cause| invalid(&self.place, format!("{:?}: {cause}", self.name())))
    }

    /// Shows `runner` the steps to come, as every replay but a timed one does.
    pub fn preview(&self, runner: &mut R) {
        runner.preview(&self.steps);
    }

    /// Takes the step at `index`.
    pub fn apply(&self, runner: &mut R, index: usize) -> Result<R::Applied, ScenarioError> {
        self.apply_with(index, |step| runner.apply(step))
    }

    /// Takes the step at `index` by other means than [`Runner::apply`].
    pub fn apply_with(
        &self,
        index: usize,
        apply: impl FnOnce(&R::Step) -> Result<R::Applied, String>,
    ) -> Result<R::Applied, ScenarioError> {
        apply(&self.steps[index]).map_err(|cause| self.invalid_step(index, &cause))
    }

    fn invalid_step(&self, index: usize, cause: &str) -> ScenarioError {
        invalid(
            &self.place,
            format!("{:?}, step {index}: {cause}", self.name()),
        )
    }
}

fn check_shape(text: &str) -> Result<(), String> {
    if text.trim_start().starts_with('[') {
        return Err(
            "a JSON list, but scenarios go one after another, as `jq '.[]'` prints them".into(),
        );
    }
    if has_more_marks(text.as_bytes(), b"[{", MAX_OBJECTS_AND_LISTS) {
        return Err(format!(
            "the scenario has more objects and lists than the limit of {MAX_OBJECTS_AND_LISTS}"
        ));
    }
    Ok(())
}

/// Reads from `line` the fields that `T` has.
fn fields<T: DeserializeOwned>(line: &Line) -> Result<T, ScenarioError> {
    serde_json::from_str(&line.text)
        .map_err(|error| invalid(&line.place, describe_json_error(&error)))
}

fn invalid(place: &str, cause: String) -> ScenarioError {
    ScenarioError::Invalid {
        place: place.to_owned(),
        cause,
    }
}
