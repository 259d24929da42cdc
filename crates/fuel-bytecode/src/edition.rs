//! The generations of the instruction set.

use std::fmt;

/// A generation of the FuelVM: a column of the instruction table and a few rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edition {
    /// What Fuel's mainnet runs and Sway emits.
    #[default]
    Mainnet,
    /// The specification of January 2023.
    Y2023,
    /// The specification of 2021.
    Y2021,
}

impl Edition {
    /// Every edition, newest first.
    pub const ALL: &[Edition] = &[Self::Mainnet, Self::Y2023, Self::Y2021];

    /// `mainnet`, `2023` or `2021`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Mainnet => "mainnet",
            Self::Y2023 => "2023",
            Self::Y2021 => "2021",
        }
    }

    /// The edition whose [`name`](Self::name) is `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|edition| edition.name() == name)
    }
}

impl fmt::Display for Edition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
