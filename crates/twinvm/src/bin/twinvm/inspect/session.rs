//! Sums what any number of transactions did, and prints or saves it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, bail};
use serde_json::Value;
use twinvm_inspect::{CallTree, Coverage, DEBUG_BUILD_NOTE, Failure, Recorder};

use super::InspectFlags;
use super::accounts::{Account, Accounts};
use crate::output::{self, MaybeClosed};

/// How the files that may be overwritten start.
const STEPS_START: &str = r#"{"v":"#;
const SVG_START: &str = "<svg";

pub struct Session {
    flags: InspectFlags,
    recorder: Recorder,
    gas: Accounts,
    coverage: Coverage,
    /// Present for a test suite, whose total leaves out code with no source.
    suite: Option<Suite>,
    ran_debug_build: bool,
}

/// The coverage that a suite holds back until it ends.
#[derive(Default)]
struct Suite {
    sourceless: Coverage,
    has_source: bool,
}

/// What there is to print. A part is absent unless it was asked for.
#[derive(Default)]
pub struct Findings {
    pub failure: Option<Failure>,
    calls: Option<CallTree>,
    gas: Option<Accounts>,
    ran_debug_build: bool,
}

impl Session {
    /// Finds out before anything runs whether the files can be written.
    pub fn open(flags: &InspectFlags) -> anyhow::Result<Self> {
        let mut recorder = Recorder::new();
        if flags.trace {
            recorder = recorder.with_calls();
        }
        if flags.gas_report || flags.flamegraph.is_some() {
            recorder = recorder.with_gas();
        }
        if let Some(path) = &flags.flamegraph {
            create(path, SVG_START)?;
        }
        if let Some(path) = &flags.coverage {
            Coverage::default().add_to_file(path)?;
            recorder = recorder.with_coverage();
        }
        match &flags.trace_steps {
            Some(path) if path == Path::new("-") => recorder = recorder.with_steps(StandardOutput),
            Some(path) => recorder = recorder.with_steps(MaybeClosed(create(path, STEPS_START)?)),
            None => {}
        }
        Ok(Self {
            flags: flags.clone(),
            recorder,
            gas: Accounts::default(),
            coverage: Coverage::default(),
            suite: None,
            ran_debug_build: false,
        })
    }

    /// A session for the many transactions of a test suite.
    pub fn open_for_suite(flags: &InspectFlags) -> anyhow::Result<Self> {
        let suite = Some(Suite::default());
        Ok(Self {
            suite,
            ..Self::open(flags)?
        })
    }

    pub fn recorder(&mut self) -> &mut Recorder {
        &mut self.recorder
    }

    /// Adds the last transaction to the sums, and gives its calls and its failure. A rejected one
    /// has no `account`: it uses no gas, however far it ran.
    pub fn collect(&mut self, account: Option<Account>) -> anyhow::Result<Findings> {
        if let Some(path) = &self.flags.trace_steps {
            self.recorder.flush().with_context(|| cannot_write(path))?;
        }
        let report = self.recorder.take_report();
        if let Some(account) = account {
            self.gas.add(account, &report);
        }
        self.coverage.merge(&report.coverage);
        self.ran_debug_build |= report.ran_debug_build;
        Ok(Findings {
            failure: report.failure,
            calls: self.flags.trace.then_some(report.calls),
            ..Findings::default()
        })
    }

    /// Adds the coverage since the last time to its file.
    pub fn save_coverage(&mut self) -> anyhow::Result<()> {
        if let Some(suite) = &mut self.suite {
            suite.sourceless.merge(&self.coverage.take_sourceless());
            suite.has_source |= !self.coverage.is_empty();
        }
        if let Some(path) = &self.flags.coverage
            && !self.coverage.is_empty()
        {
            std::mem::take(&mut self.coverage).add_to_file(path)?;
        }
        Ok(())
    }

    /// Saves a suite's coverage of code with no source, apart from its total if it has one.
    fn save_sourceless(&mut self) -> anyhow::Result<()> {
        let (Some(path), Some(suite)) = (&self.flags.coverage, self.suite.take()) else {
            return Ok(());
        };
        if !suite.has_source {
            suite.sourceless.add_to_file(path)?;
        } else if !suite.sourceless.is_empty() {
            let apart = path.with_added_extension("disassembly");
            suite.sourceless.add_to_file(&apart)?;
            outln!(
                "note: the coverage leaves out code whose source was not found; {} has that",
                apart.display()
            );
        }
        Ok(())
    }

    /// Saves the files, and gives the sums.
    pub fn finish(&mut self) -> anyhow::Result<Findings> {
        self.save_coverage()?;
        self.save_sourceless()?;
        if let Some(path) = &self.flags.flamegraph {
            output::file_or_stdout(Some(path), self.gas.spent().flame_graph().as_bytes())?;
        }
        Ok(Findings {
            gas: self.flags.gas_report.then(|| std::mem::take(&mut self.gas)),
            ran_debug_build: self.ran_debug_build && self.flags.is_any_set(),
            ..Findings::default()
        })
    }

    /// All the findings of a session of one transaction.
    pub fn into_findings(mut self, account: Option<Account>) -> anyhow::Result<Findings> {
        let Findings { failure, calls, .. } = self.collect(account)?;
        Ok(Findings {
            failure,
            calls,
            ..self.finish()?
        })
    }
}

impl Findings {
    /// The calls, the failure and the gas, with a blank line between them.
    pub fn paragraphs(&self) -> Vec<String> {
        let mut paragraphs = Vec::new();
        paragraphs.extend(
            self.calls
                .iter()
                .filter(|it| !it.is_empty())
                .map(ToString::to_string),
        );
        paragraphs.extend(self.failure.iter().map(ToString::to_string));
        paragraphs.extend(self.gas.iter().flat_map(Accounts::tables));
        paragraphs.extend(self.ran_debug_build.then(|| DEBUG_BUILD_NOTE.to_owned()));
        paragraphs
    }

    /// Prints them below what a command has printed already.
    pub fn print(&self) {
        for paragraph in self.paragraphs() {
            outln!("\n{}", paragraph.trim_end());
        }
    }

    /// Prints them as a line of JSON, or as paragraphs that each end with a blank line.
    pub fn print_alone(&self, as_json: bool) {
        if !as_json {
            return self
                .paragraphs()
                .iter()
                .for_each(|it| outln!("{}\n", it.trim_end()));
        }
        let mut object = Value::Null;
        self.add_to(&mut object);
        if !object.is_null() {
            outln!("{object}");
        }
    }

    pub fn has_calls(&self) -> bool {
        self.calls.as_ref().is_some_and(|calls| !calls.is_empty())
    }

    /// For a transaction that was rejected, which has no outcome to go with.
    pub fn print_as_diagnostic(&self) {
        if let Some(failure) = &self.failure {
            output::diagnostic(failure);
        }
    }

    /// Adds them to the JSON object of an outcome.
    pub fn add_to(&self, object: &mut Value) {
        if let Some(failure) = &self.failure {
            object["failure"] = failure.to_json();
        }
        if let Some(calls) = &self.calls {
            object["trace"] = calls.to_json();
        }
        if let Some(gas) = &self.gas {
            gas.add_to(object);
        }
        if self.ran_debug_build {
            object["debug_build"] = true.into();
        }
    }
}

/// Refuses to overwrite a file of another kind, as a forgotten file name would otherwise do.
fn create(path: &Path, start: &str) -> anyhow::Result<File> {
    if path.is_file() {
        let mut found = Vec::new();
        File::open(path)
            .and_then(|file| file.take(start.len() as u64).read_to_end(&mut found))
            .with_context(|| cannot_write(path))?;
        if !start.as_bytes().starts_with(&found) {
            bail!(
                "{}: the file holds something else, and is left as it is",
                path.display()
            );
        }
    }
    File::create(path).with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Standard output, which treats errors as it does for all the other output.
struct StandardOutput;

impl Write for StandardOutput {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        output::bytes(data);
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
