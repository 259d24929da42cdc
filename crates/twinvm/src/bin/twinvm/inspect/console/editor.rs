//! Reads commands, with history and completion on a terminal.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::commands::{self, Action, COMMANDS};

const PROMPT: &str = "(twinvm) ";

pub struct Editor {
    editor: rustyline::Editor<Words, FileHistory>,
    history_file: Option<PathBuf>,
}

/// What an argument may be completed to.
pub struct Words {
    pub places: Vec<String>,
    pub variables: Vec<String>,
}

impl Editor {
    pub fn new() -> anyhow::Result<Self> {
        let config = Config::builder()
            .auto_add_history(true)
            .completion_type(CompletionType::List);
        let mut editor = rustyline::Editor::with_config(config.build())?;
        let history_file = history_file().filter(|_| io::stdin().is_terminal());
        if let Some(path) = &history_file {
            // There is none before the first session.
            let _ = editor.load_history(path);
        }
        Ok(Self {
            editor,
            history_file,
        })
    }

    /// The next line, or `None` at the end of the input.
    pub fn read(&mut self, words: Words) -> anyhow::Result<Option<String>> {
        self.editor.set_helper(Some(words));
        loop {
            match self.editor.readline(PROMPT) {
                Ok(line) => {
                    self.save_history();
                    return Ok(Some(line));
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => {
                    return Err(anyhow::Error::new(error).context("cannot read a command"));
                }
            }
        }
    }

    /// A history that cannot be saved is no reason to stop debugging.
    fn save_history(&mut self) {
        if let Some(path) = &self.history_file {
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = self.editor.append_history(path);
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let named = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = named
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".local/state")));
    Some(state?.join("twinvm/debug-history"))
}

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (before, typed) = line[..cursor]
            .rsplit_once(' ')
            .unwrap_or(("", &line[..cursor]));
        let words = match commands::find(before.trim()).map(|command| command.action) {
            None if before.trim().is_empty() => {
                let spaced = |argument: &str| if argument.is_empty() { "" } else { " " };
                COMMANDS
                    .iter()
                    .map(|it| [it.names[0], spaced(it.argument)].concat())
                    .collect()
            }
            Some(Action::Break) => self.places.clone(),
            Some(Action::Print | Action::Watch | Action::Memory) => self.variables.clone(),
            _ => Vec::new(),
        };
        let matching = words.into_iter().filter(|word| word.starts_with(typed));
        Ok((cursor - typed.len(), matching.collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
