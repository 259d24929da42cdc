//! The versions of the network's rules and of its machine.

use std::fmt;

/// A version of the network's consensus rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Protocol {
    /// The first with FATE.
    Lima,
    /// Adds gas for traversals, `CREATE`, protected calls and BLS12-381.
    Iris,
    /// The one in force.
    #[default]
    Ceres,
}

impl Protocol {
    /// Every protocol, oldest first.
    pub const ALL: &[Self] = &[Self::Lima, Self::Iris, Self::Ceres];

    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lima => "lima",
            Self::Iris => "iris",
            Self::Ceres => "ceres",
        }
    }

    /// The protocol whose [`name`](Self::name) is `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name() == name)
    }

    /// The number by which the node knows it.
    pub fn number(self) -> u8 {
        match self {
            Self::Lima => 4,
            Self::Iris => 5,
            Self::Ceres => 6,
        }
    }

    /// The machine version that this protocol introduced.
    pub fn vm_version(self) -> VmVersion {
        match self {
            Self::Lima => VmVersion::Fate1,
            Self::Iris => VmVersion::Fate2,
            Self::Ceres => VmVersion::Fate3,
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// A version of the machine. A contract keeps the one that it was deployed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum VmVersion {
    /// `FATE_01`, from Lima.
    Fate1,
    /// `FATE_02`, from Iris.
    Fate2,
    /// `FATE_03`, from Ceres.
    Fate3,
}

impl VmVersion {
    /// The number in transactions and contract objects.
    pub fn number(self) -> u16 {
        match self {
            Self::Fate1 => 5,
            Self::Fate2 => 7,
            Self::Fate3 => 8,
        }
    }

    /// The version with this number, if that is a FATE machine.
    pub fn from_number(number: u16) -> Option<Self> {
        [Self::Fate1, Self::Fate2, Self::Fate3]
            .into_iter()
            .find(|vm| vm.number() == number)
    }
}

impl fmt::Display for VmVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "FATE_{:02}", *self as u8 + 1)
    }
}
