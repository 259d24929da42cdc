//! Reads a program from a file, or from the folder of a forc package or workspace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use twinvm_fuel_bytecode::Edition;
use twinvm_input::read_json_text;
use twinvm_inspect::fuel::SourceMap;
use twinvm_project::{ErrorKind, Explain, ProjectError, Result, error};

use super::code::Code;
use super::{Artifact, Dependency};
use crate::forc::{Build, ContractDependency, Manifest, builds_in};

/// How many packages are read for one program's contract dependencies and theirs.
const MAX_PACKAGES: usize = 255;

/// A walk over contract dependencies.
#[derive(Default)]
struct Walk {
    /// The packages that are being read, outermost first.
    open: Vec<PathBuf>,
    /// The code of each build that has been reached.
    visited: BTreeSet<PathBuf>,
    /// Each comes after those that it needs.
    found: Vec<Dependency>,
}

/// Reads an [`Artifact`] with other choices than those of [`Artifact::read`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    edition: Edition,
    profile: Option<String>,
    abi: Option<PathBuf>,
    storage_slots: Option<PathBuf>,
    source_map: Option<PathBuf>,
}

impl Loader {
    /// The choices of [`Artifact::read`], for code of `edition`.
    pub fn new(edition: Edition) -> Self {
        Self {
            edition,
            profile: None,
            abi: None,
            storage_slots: None,
            source_map: None,
        }
    }

    /// Takes a package's build in `out/PROFILE`, such as `debug`. A package that has none is
    /// an error of the kind [`ErrorKind::NotFound`].
    pub fn profile(self, profile: impl Into<String>) -> Self {
        let profile = Some(profile.into());
        Self { profile, ..self }
    }

    /// Takes the ABI from this file.
    pub fn abi(self, path: impl Into<PathBuf>) -> Self {
        let abi = Some(path.into());
        Self { abi, ..self }
    }

    /// Takes the storage slots from this file.
    pub fn storage_slots(self, path: impl Into<PathBuf>) -> Self {
        Self {
            storage_slots: Some(path.into()),
            ..self
        }
    }

    /// Takes the source map from this file: forc's DWARF or JSON, or assembly.
    pub fn source_map(self, path: impl Into<PathBuf>) -> Self {
        let source_map = Some(path.into());
        Self { source_map, ..self }
    }

    /// Reads the program at `path`. A workspace is refused, since it has several.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Artifact> {
        let path = path.as_ref();
        if !path.is_dir() {
            return self.read_build(&Build { code: path.into() }, true);
        }
        let builds = builds_in(path)?;
        let build = self.choose(path, &builds)?;
        let mut artifact = self.read_build(build, true)?;
        if self.profile.is_none() {
            artifact.warnings.extend(build.outdated_by(&builds));
        }
        let mut walk = Walk::default();
        self.add_dependencies(&mut artifact, build, &mut walk)?;
        artifact.dependencies = walk.found;
        Ok(artifact)
    }

    /// Reads bytes to store as a blob, which need not be a whole program.
    pub fn read_blob(&self, path: impl AsRef<Path>) -> Result<Artifact> {
        self.read_build(&self.build_at(path.as_ref())?, false)
    }

    /// The names and the folders of the programs in the workspace at `path`, which are its members
    /// but for libraries. It is `None` if `path` is no workspace.
    pub fn members(path: impl AsRef<Path>) -> Result<Option<Vec<(String, PathBuf)>>> {
        let Some(folders) = Manifest::read(path.as_ref())?.and_then(|it| it.members()) else {
            return Ok(None);
        };
        let mut members = Vec::new();
        for folder in folders {
            let manifest = Manifest::read(&folder)?;
            let Some(name) = manifest.as_ref().and_then(Manifest::name) else {
                return Err(refusal(
                    &folder,
                    "this member of the workspace is no package",
                ));
            };
            if !manifest.as_ref().is_some_and(Manifest::is_library) {
                members.push((name.to_owned(), crate::forc::shown(&folder)));
            }
        }
        Ok(Some(members))
    }

    pub(super) fn build_at(&self, path: &Path) -> Result<Build> {
        match path.is_dir() {
            true => self.choose(path, &builds_in(path)?).cloned(),
            false => Ok(Build { code: path.into() }),
        }
    }

    fn choose<'a>(&self, folder: &Path, builds: &'a [Build]) -> Result<&'a Build> {
        let manifest = Manifest::read(folder)?;
        if manifest.as_ref().is_some_and(Manifest::is_library) {
            return Err(refusal(
                folder,
                "this is a library, which has nothing to run",
            ));
        }
        let is_wanted = |it: &&Build| {
            self.profile
                .as_ref()
                .is_none_or(|name| it.has_profile(name))
        };
        builds
            .iter()
            .find(is_wanted)
            .ok_or_else(|| match &self.profile {
                _ if manifest.is_some_and(|it| it.members().is_some()) => {
                    refusal(folder, "this is a workspace; name the folder of one member")
                }
                Some(name) => error(
                    ErrorKind::NotFound,
                    format!(
                        "{}: it has no build of the profile {name:?}",
                        folder.display()
                    ),
                ),
                None => refusal(
                    folder,
                    "the folder holds no .bin file; run `forc build` first",
                ),
            })
    }

    fn read_build(&self, build: &Build, must_be_whole: bool) -> Result<Artifact> {
        let (edition, path) = (self.edition, &build.code);
        let code = Code::read(edition, path)?;
        if must_be_whole {
            code.check_whole(edition).at(path.display())?;
        }
        let name = path.file_stem().unwrap_or_default().display().to_string();
        let mut artifact = Artifact::new(code.bytes).with_name(name);
        artifact.file = Some(path.clone());
        if let Some(file) = self.abi.clone().or_else(|| build.beside("abi")) {
            let json = read_json_text(&file).or_bad_input()?;
            artifact = artifact.with_abi(&json).at(file.display())?;
        }
        if let Some(file) = (self.storage_slots.clone()).or_else(|| build.beside("storage_slots")) {
            let json = read_json_text(&file).or_bad_input()?;
            artifact = artifact.with_storage_slots(&json).at(file.display())?;
        }
        artifact.source_map = match &self.source_map {
            Some(file) => Some(build.given_source_map(edition, file)?),
            None => build.source_map(edition, &mut artifact.warnings),
        };
        if let (None, Some(text)) = (&artifact.source_map, code.assembly) {
            let map = SourceMap::from_assembly(edition, path, &text);
            artifact.source_map = Some(map.or_bad_input()?);
        }
        Ok(artifact)
    }

    /// Adds to `walk` what the manifest of the package that `build` is in asks for.
    fn add_dependencies(
        &self,
        artifact: &mut Artifact,
        build: &Build,
        walk: &mut Walk,
    ) -> Result<()> {
        let Some(manifest) = build
            .package()
            .map(|it| Manifest::read(&it))
            .transpose()?
            .flatten()
        else {
            return Ok(());
        };
        if walk.open.contains(&manifest.folder) {
            return Err(refusal(
                &manifest.folder,
                "its contract dependencies lead back to it",
            ));
        }
        if !walk.visited.insert(build.code.clone()) {
            return Ok(());
        }
        if walk.visited.len() > MAX_PACKAGES {
            return Err(refusal(
                &walk.open[0],
                "it has too many contract dependencies",
            ));
        }
        let outdated = build.outdated_by_sources(&manifest, artifact.source_map());
        artifact.warnings.extend(outdated);
        walk.open.push(manifest.folder.clone());
        for declared in manifest.contract_dependencies()? {
            let Some((mut found, its_build)) = self.dependency(artifact, build, &declared)? else {
                artifact.aliases.insert(declared.name, None);
                continue;
            };
            self.add_dependencies(&mut found.artifact, &its_build, walk)?;
            artifact.warnings.append(&mut found.artifact.warnings);
            for (key, id) in std::mem::take(&mut found.artifact.aliases) {
                artifact.aliases.entry(key).or_insert(id);
            }
            artifact.aliases.insert(declared.name, Some(found.id));
            if !walk.found.iter().any(|it| it.id == found.id) {
                walk.found.push(found);
            }
        }
        walk.open.pop();
        Ok(())
    }

    /// The build of a dependency whose id is in the code of `user`. The id depends on the profile
    /// and on the source, and forc writes no output for a package that it builds as a dependency.
    fn dependency(
        &self,
        user: &mut Artifact,
        build: &Build,
        declared: &ContractDependency,
    ) -> Result<Option<(Dependency, Build)>> {
        let ContractDependency { name, folder, salt } = declared;
        let left_out = format!(
            "{name}, a contract dependency of {}, is left out",
            user.name
        );
        let Some(folder) = folder else {
            let advice = "it has no path, so build it yourself and put it on the chain";
            user.warnings.push(format!("{left_out}: {advice}"));
            return Ok(None);
        };
        let profile = build
            .folder()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let advice = match &*profile {
            "debug" => format!("run `forc build` in {}", folder.display()),
            "release" => format!("run `forc build --release` in {}", folder.display()),
            _ => format!(
                "run `forc build --build-profile {profile}` in {}",
                folder.display()
            ),
        };
        let mut builds = builds_in(folder)?;
        builds.sort_by_key(|it| !it.has_profile(&profile));
        let mut nearest = None;
        for build in builds {
            let artifact = Self::new(self.edition).read_build(&build, true)?;
            let id = artifact.contract_id(self.edition, salt);
            let found = (
                Dependency {
                    artifact,
                    salt: *salt,
                    id,
                },
                build,
            );
            if user.code.windows(id.len()).any(|bytes| bytes == id) {
                return Ok(Some(found));
            }
            nearest.get_or_insert(found);
        }
        user.warnings.push(match nearest {
            None => format!("{left_out}: it has no build; {advice}"),
            Some(_) => format!(
                "no build of {name} has an id that is in the code of {0}; if {0} calls it, {advice} and build {0} again",
                user.name
            ),
        });
        Ok(nearest)
    }
}

fn refusal(folder: &Path, cause: impl std::fmt::Display) -> ProjectError {
    error(
        ErrorKind::BadInput,
        format!("{}: {cause}", folder.display()),
    )
}
