//! What ties a contract's code to the lines of its Sophia source.

use std::env;
use std::path::PathBuf;

use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_compiler::{CompileError, Compiler, Source};

/// "ts" in ASCII.
const TAG: u64 = 0x7473;
const FORMAT: u64 = 1;

/// A contract's source files as they were compiled, and a second build of them that names lines.
///
/// The compiler writes no map for a normal build. An inspector finds the line of each instruction
/// by comparing the two builds, so the second one never runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceMap {
    /// The compiled contract that this is a map of.
    pub bytecode: Vec<u8>,
    /// The same contract with a `DBG_LOC` instruction where each line starts.
    pub with_lines: Vec<u8>,
    /// The working folder of the compilation, from which the names of the files lead.
    pub folder: PathBuf,
    /// The name and the text of each file.
    pub files: Vec<(String, String)>,
}

impl SourceMap {
    pub(super) fn compile(
        compiler: &Compiler,
        source: &Source,
        bytecode: &[u8],
    ) -> Result<Self, CompileError> {
        Ok(Self {
            bytecode: bytecode.to_vec(),
            with_lines: compiler.with_lines(source, bytecode)?,
            folder: env::current_dir().unwrap_or_default(),
            files: source.texts(),
        })
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        Writer::object(TAG, FORMAT, |fields| {
            fields.bytes(&self.bytecode).bytes(&self.with_lines);
            fields.bytes(self.folder.to_string_lossy().as_bytes());
            for (name, text) in &self.files {
                fields.bytes(name.as_bytes()).bytes(text.as_bytes());
            }
        })
    }

    /// Gives `None` for a record in another release's format, since a call can do without lines.
    pub(crate) fn decode(record: &[u8]) -> Result<Option<Self>, RlpError> {
        let (TAG, FORMAT, mut fields) = Reader::object(record)? else {
            return Ok(None);
        };
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        let mut map = Self {
            bytecode: fields.bytes()?.to_vec(),
            with_lines: fields.bytes()?.to_vec(),
            folder: text(fields.bytes()?).into(),
            files: Vec::new(),
        };
        while !fields.is_empty() {
            map.files
                .push((text(fields.bytes()?), text(fields.bytes()?)));
        }
        Ok(Some(map))
    }
}
