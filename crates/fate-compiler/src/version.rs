//! Releases of the compiler and of the SDK that ships it.

use std::fmt;
use std::path::{self, Path};

/// The folder of a project in which npm puts the SDK.
const SDK_FOLDER: &str = "node_modules/@aeternity/aepp-sdk";

/// A release's major, minor and patch numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u32, pub u32, pub u32);

impl Version {
    /// Reads text such as `8.0.0` or `8.0.0-rc1`.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.split(['.', '-', '+']).map(|part| part.parse().ok());
        Some(Self(numbers.next()??, numbers.next()??, numbers.next()??))
    }

    /// The release of the SDK that Node.js would load in the folder `project`.
    pub fn of_installed_sdk(project: &Path) -> Option<Self> {
        let project = path::absolute(project).ok()?;
        let manifest = project.ancestors().find_map(|folder| {
            twinvm_input::read_json_text(&folder.join(SDK_FOLDER).join("package.json")).ok()
        })?;
        let manifest: serde_json::Value = serde_json::from_str(&manifest).ok()?;
        Self::parse(manifest["version"].as_str()?)
    }
}

impl fmt::Display for Version {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}.{}.{}", self.0, self.1, self.2)
    }
}
