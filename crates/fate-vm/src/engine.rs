//! The choice of how code is run.

use std::fmt;

/// How a [`Vm`](crate::Vm) runs code. Every engine gives the same results.
///
/// Machine code is made only on x86-64 Linux; otherwise, and under a [`Tracer`](crate::Tracer), all
/// three interpret.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets code, and compiles it once it has run long enough to repay that.
    #[default]
    Auto,
    /// Never makes machine code.
    Interpreter,
    /// Compiles code as soon as a call reaches it.
    Native,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Engine] = &[Self::Auto, Self::Interpreter, Self::Native];

    /// `auto`, `interpreter` or `native`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Interpreter => "interpreter",
            Self::Native => "native",
        }
    }

    /// The engine whose [`name`](Self::name) is `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|engine| engine.name() == name)
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
