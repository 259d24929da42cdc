//! Reads the members of a workspace, and tells which of them a command means.

use std::path::{Path, PathBuf};

use anyhow::bail;
use twinvm_fuel_project::{Artifact, Loader};

use super::program::Remarks;

pub struct Member {
    pub folder: PathBuf,
    pub artifact: Artifact,
}

/// The built programs of the workspace at `path`; `None` if it is no workspace.
pub fn read_members(
    loader: &Loader,
    path: &Path,
    remarks: &mut Remarks,
) -> anyhow::Result<Option<Vec<Member>>> {
    let Some(declared) = Loader::members(path)? else {
        return Ok(None);
    };
    let (mut members, mut failures) = (Vec::new(), Vec::new());
    for (name, folder) in declared {
        match loader.read(&folder) {
            Ok(artifact) => members.push(Member { folder, artifact }),
            Err(cause) => failures.push((name, cause)),
        }
    }
    if members.is_empty() {
        match failures.pop() {
            Some((_, cause)) => bail!(cause),
            None => bail!("{}: the workspace has only libraries", path.display()),
        }
    }
    for (name, cause) in failures {
        remarks.warn(format_args!("{name} is left out: {cause}"));
    }
    Ok(Some(members))
}

/// The build of the member `name` that another member depends on, which need not be its default.
pub fn needed_build<'a>(members: &'a [Member], name: &str) -> Option<&'a Artifact> {
    let needed = members.iter().flat_map(|it| it.artifact.dependencies());
    needed.map(|it| &it.artifact).find(|it| it.name() == name)
}

/// Removes and gives the member that `arguments` mean. That is the one which the first of them
/// names, or else the only one with a method of that name, or else the only one that no other needs.
pub fn take_member(
    members: &mut Vec<Member>,
    arguments: &mut Vec<String>,
) -> anyhow::Result<Member> {
    let first = arguments.first().map_or("", String::as_str);
    let only = |fits: &dyn Fn(&Artifact) -> bool| {
        let mut fitting = (0..members.len()).filter(|&index| fits(&members[index].artifact));
        fitting.next().filter(|_| fitting.next().is_none())
    };
    if let Some(named) = only(&|it| it.name() == first) {
        arguments.remove(0);
        return Ok(members.remove(named));
    }
    let has_method = |it: &Artifact| it.abi().is_some_and(|abi| abi.function(first).is_ok());
    let is_needed = |it: &Artifact| needed_build(members, it.name()).is_some();
    let Some(index) = only(&has_method).or_else(|| only(&|it| !is_needed(it))) else {
        let names: Vec<_> = members.iter().map(|it| it.artifact.name()).collect();
        bail!(
            "name a member of the workspace before the arguments: {}",
            names.join(", ")
        );
    };
    Ok(members.remove(index))
}
