//! The flag that names a contract.

use std::path::Path;

use twinvm_project::{check_name, name_of_file};

#[derive(clap::Args)]
pub struct NameFlag {
    /// What to call the contract; an earlier one of that name keeps only its address [default: the file's name]
    #[arg(long, value_parser = |name: &str| check_name(name).map(|()| name.to_owned()))]
    name: Option<String>,
}

impl NameFlag {
    /// The name given, or else that of `file` if it would do as one.
    pub fn or_name_of(&self, file: &Path) -> Option<String> {
        let name = self.name.as_deref().or_else(|| name_of_file(file));
        name.map(str::to_owned)
    }
}
