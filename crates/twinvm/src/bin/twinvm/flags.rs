//! Flags and ways of parsing them that both machines' commands have.

use std::num::ParseIntError;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use twinvm_project::ACCOUNT_NAMES;

/// Parses a flag whose values are the names of `all`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(move |given| {
        let found = all.iter().copied().find(|&value| name(value) == given);
        found.ok_or("unknown name")
    })
}

/// Parses a decimal number whose digits may be grouped by `_`, as in either language's literals.
pub fn parse_grouped(text: &str) -> Result<u64, ParseIntError> {
    text.trim().replace('_', "").parse()
}

/// Who sends the transactions of `run`, whose chain needs no signatures.
#[derive(clap::Args)]
pub struct FromFlag {
    /// The account that sends it: a test account's name, or any address
    #[arg(long, value_name = "ACCOUNT", default_value = ACCOUNT_NAMES[0])]
    pub from: String,
}
