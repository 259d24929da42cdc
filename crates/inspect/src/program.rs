//! Code as the tools see it, whatever its machine: numbered instructions with their lines.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{Line, Source};

/// The hash of a program's code.
pub(crate) type CodeHash = [u8; 32];

/// How many bytes of the hash go into the name of a disassembly.
const NAME_HASH_BYTES: usize = 6;

#[derive(Debug)]
pub(crate) struct Program {
    pub hash: CodeHash,
    /// What its source calls it, where the code or its source map says so.
    #[cfg(feature = "fate")]
    pub source_name: Option<String>,
    pub listing: Arc<Source>,
    /// By instruction number.
    pub sites: Vec<Site>,
    /// Each function's name and first instruction, where the code says so.
    pub functions: Vec<(String, usize)>,
    /// The instructions that choose where to go on, by their numbers.
    pub branches: BTreeMap<usize, Branch>,
    /// Whether coverage counts it at all, and whether also its lines from dependencies.
    pub is_covered: bool,
    pub covers_dependencies: bool,
    has_source: bool,
}

/// What is known of one instruction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    /// Its line in the disassembly; `None` if it is data.
    pub listing_line: Option<usize>,
    /// The source line that holds from this instruction until another names one.
    pub source: Option<Line>,
}

/// A conditional jump or a switch.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// The instruction that each of its ways leads to. `None` stands for any other.
    pub targets: Vec<Option<usize>>,
    pub line: Option<Line>,
}

impl Program {
    pub fn new(hash: CodeHash, extension: &str, listing: &str, sites: Vec<Site>) -> Self {
        let name = format!("{}.{extension}", hex::encode(&hash[..NAME_HASH_BYTES]));
        Self {
            hash,
            #[cfg(feature = "fate")]
            source_name: None,
            listing: Source::from_text(&name, listing),
            has_source: sites.iter().any(|site| site.source.is_some()),
            sites,
            functions: Vec::new(),
            branches: BTreeMap::new(),
            is_covered: true,
            covers_dependencies: false,
        }
    }

    pub fn has_source(&self) -> bool {
        self.has_source
    }

    /// The source line under which coverage counts `site`.
    pub fn covered_line(&self, site: usize) -> Option<&Line> {
        let line = self.sites.get(site)?.source.as_ref()?;
        (self.covers_dependencies || !line.source.is_dependency).then_some(line)
    }

    pub fn listing_line(&self, site: usize) -> Option<Line> {
        let number = self.sites.get(site)?.listing_line?;
        Some(Line::new(&self.listing, number))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ProgramId(usize);

/// The programs that have run, each analysed once.
#[derive(Default)]
pub(crate) struct Programs {
    ids: FxHashMap<CodeHash, ProgramId>,
    all: Vec<Arc<Program>>,
}

impl Programs {
    pub fn find_or_add(&mut self, hash: &CodeHash, build: impl FnOnce() -> Program) -> ProgramId {
        *self.ids.entry(*hash).or_insert_with(|| {
            self.all.push(Arc::new(build()));
            ProgramId(self.all.len() - 1)
        })
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (ProgramId, &Program)> {
        let numbered = self.all.iter().enumerate();
        numbered.map(|(index, program)| (ProgramId(index), &**program))
    }
}

impl Index<ProgramId> for Programs {
    type Output = Arc<Program>;

    fn index(&self, id: ProgramId) -> &Arc<Program> {
        &self.all[id.0]
    }
}

/// Where an instruction stands in its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// On the FuelVM: bytes from the start of the script, predicate, contract or loaded code.
    Offset(u64),
    /// On FATE: a place in a function.
    Block {
        /// The number of the basic block.
        block: usize,
        /// The number of the instruction in it.
        index: usize,
    },
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset(offset) => write!(out, "{offset:#06x}"),
            Self::Block { block, index } => write!(out, "bb{block}+{index}"),
        }
    }
}

/// An instruction of a known program.
pub(crate) type SiteId = (ProgramId, usize);

/// Where a running instruction is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub position: Position,
    /// `None` for bytes that belong to no program, such as a script's data.
    pub site: Option<SiteId>,
}
