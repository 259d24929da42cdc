//! What `twinvm fate node` prints and records as transactions run.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use twinvm_fate_chain::{ChainError, Outcome};
use twinvm_fate_node::{Apply, Observer};
use twinvm_fate_project::Artifact;
use twinvm_inspect::fate::{Inspector, Symbols};

use super::inspect::add_source_map;
use super::names::with_names;
use crate::inspect::{Account, Session};
use crate::output;

/// The folder in which aeproject keeps a project's contracts.
const PROJECT_SOURCES: &str = "contracts";

pub struct Log {
    quiet: bool,
    /// `None` if nothing is inspected.
    session: Option<Rc<RefCell<Session>>>,
    /// The deployed code whose source is known.
    contracts: Vec<Artifact>,
    /// What has been said of code whose source is not known.
    notes: HashSet<String>,
}

impl Log {
    pub fn new(quiet: bool, session: Option<Rc<RefCell<Session>>>) -> Self {
        Self {
            quiet,
            session,
            contracts: Vec::new(),
            notes: HashSet::default(),
        }
    }
}

impl Observer for Log {
    fn log(&mut self, line: &str) {
        if !self.quiet {
            outln!("{}", output::printable(line));
        }
    }

    fn new_code(&mut self, contract: Result<Artifact, String>) {
        match contract {
            Ok(contract) => self.contracts.push(contract),
            Err(why) if self.notes.insert(why.clone()) => {
                output::note(format_args!(
                    "a deployed contract has no source lines: {why}"
                ));
            }
            Err(_) => {}
        }
    }

    fn watch(&mut self, is_dry_run: bool, apply: Apply<'_>) -> Result<Vec<Outcome>, ChainError> {
        let Some(session) = &self.session else {
            return apply(None);
        };
        let (mut session, mut symbols) = (session.borrow_mut(), Symbols::new());
        symbols.add_source_folder(PROJECT_SOURCES);
        for contract in self.contracts.iter().rev() {
            symbols.add_interface(None, contract.interface());
            add_source_map(&mut symbols, None, contract.source_map());
        }
        let applied = apply(Some(&mut Inspector::new(session.recorder(), &symbols)));
        let account = if is_dry_run {
            Account::DryRuns
        } else {
            Account::Used
        };
        // A file that cannot be written is no reason to fail a client's transaction.
        if let Err(error) = report(&mut session, applied.is_ok().then_some(account)) {
            output::error(&error);
        }
        applied
    }
}

/// Prints the last transaction's calls, and keeps the coverage on disk however the node ends.
fn report(session: &mut Session, account: Option<Account>) -> anyhow::Result<()> {
    let findings = session.collect(account)?;
    if findings.has_calls() {
        if account == Some(Account::DryRuns) {
            outln!("dry run:");
        }
        for paragraph in findings.paragraphs() {
            outln!("{}\n", with_names(paragraph.trim_end()));
        }
    }
    session.save_coverage()
}
