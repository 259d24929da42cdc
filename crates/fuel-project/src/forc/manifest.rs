//! `Forc.toml`, of a package or of a workspace.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use twinvm_fuel_vm::Bytes32;
use twinvm_input::read_text;
use twinvm_project::{ErrorKind, Explain, Result, error};

use super::{read_source, shown};
use crate::parse_id;

pub(super) const FILE_NAME: &str = "Forc.toml";

/// The parts of a manifest that matter once its package is built.
pub(crate) struct Manifest {
    pub folder: PathBuf,
    declared: Declared,
}

/// A contract whose id forc has compiled into a package.
pub(crate) struct ContractDependency {
    pub name: String,
    /// `None` if it comes from git or a registry.
    pub folder: Option<PathBuf>,
    pub salt: Bytes32,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Declared {
    project: Option<Project>,
    workspace: Option<Workspace>,
    #[serde(default)]
    contract_dependencies: BTreeMap<String, Dependency>,
}

#[derive(Deserialize)]
struct Project {
    name: String,
    entry: Option<String>,
}

#[derive(Deserialize)]
struct Workspace {
    members: Vec<PathBuf>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Dependency {
    Table {
        path: Option<PathBuf>,
        package: Option<String>,
        salt: Option<String>,
    },
    Version(serde::de::IgnoredAny),
}

impl Manifest {
    /// The manifest in `folder`, if it has one.
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        let file = folder.join(FILE_NAME);
        if !file.is_file() {
            return Ok(None);
        }
        let text = read_text(&file).or_bad_input()?;
        let declared = toml::from_str(&text).map_err(|cause| {
            let start = cause.span().map_or(0, |span| span.start);
            let line = 1 + text.bytes().take(start).filter(|it| *it == b'\n').count();
            let message = format!("{}, line {line}: {}", file.display(), cause.message());
            error(ErrorKind::BadInput, message)
        })?;
        let folder = folder.to_owned();
        Ok(Some(Self { folder, declared }))
    }

    /// The manifest of the package that `path` lies in, or of the workspace if that is nearer.
    pub(super) fn around(path: &Path) -> Option<Self> {
        let mut folders = path.ancestors().skip(1);
        folders.find_map(|folder| Self::read(folder).ok()?)
    }

    /// The package's name; `None` for a workspace.
    pub fn name(&self) -> Option<&str> {
        Some(&self.declared.project.as_ref()?.name)
    }

    /// The folders of a workspace's members; `None` for a package.
    pub fn members(&self) -> Option<Vec<PathBuf>> {
        let members = &self.declared.workspace.as_ref()?.members;
        Some(members.iter().map(|it| self.folder.join(it)).collect())
    }

    /// Whether its entry file says that it is a library, which has nothing to run.
    pub fn is_library(&self) -> bool {
        let entry = self
            .declared
            .project
            .as_ref()
            .and_then(|it| it.entry.as_deref());
        let text = read_source(&self.folder.join("src").join(entry.unwrap_or("main.sw")));
        text.is_some_and(|text| {
            text.lines()
                .any(|line| line.trim_start().starts_with("library;"))
        })
    }

    pub fn contract_dependencies(&self) -> Result<Vec<ContractDependency>> {
        let mut found = Vec::new();
        for (name, dependency) in &self.declared.contract_dependencies {
            let (mut folder, mut parsed_salt) = (None, Bytes32::default());
            if let Dependency::Table {
                path,
                package,
                salt,
            } = dependency
            {
                if let Some(salt) = salt {
                    let file = self.folder.join(FILE_NAME);
                    let place = format_args!("{}: the salt of {name}", file.display());
                    parsed_salt = parse_id(salt).at(place)?;
                }
                if let Some(path) = path {
                    let package = package.as_ref().unwrap_or(name);
                    folder = Some(package_in(&self.folder.join(path), package)?);
                }
            }
            found.push(ContractDependency {
                name: name.clone(),
                folder,
                salt: parsed_salt,
            });
        }
        Ok(found)
    }
}

/// A dependency's path may lead to a workspace, of which it is then a member.
fn package_in(folder: &Path, name: &str) -> Result<PathBuf> {
    let members = Manifest::read(folder)?.and_then(|it| it.members());
    for member in members.unwrap_or_default() {
        if Manifest::read(&member)?.is_some_and(|it| it.name() == Some(name)) {
            return Ok(shown(&member));
        }
    }
    Ok(shown(folder))
}
