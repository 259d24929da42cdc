//! The wrapper in which the compiler emits code and transactions carry it.

use crate::encoding::{Problem, Reader};
use crate::{Code, DecodeError, EncodeError, rlp};

/// The object tag of compiled Sophia code.
const OBJECT_TAG: u8 = 70;
const FIRST_WITH_COMPILER: u8 = 2;
const FIRST_WITH_PAYABLE: u8 = 3;

/// A compiled contract: the bytes behind the compiler's `cb_` text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bytecode {
    /// The version of this wrapper, 1 to 3. Protocols with FATE accept only [`Bytecode::FORMAT`].
    pub format: u8,
    /// The hash of the source text.
    pub source_hash: Vec<u8>,
    /// The encoded [`Code`].
    pub code: Vec<u8>,
    /// The compiler's version, such as `8.0.0`.
    pub compiler: Vec<u8>,
    /// Whether the contract's account accepts spends.
    pub payable: bool,
    /// The encoded rows of a table that only the AEVM reads. The network keeps it all the same.
    pub(crate) type_info: Vec<u8>,
}

impl Bytecode {
    /// The current version of the wrapper.
    pub const FORMAT: u8 = 3;

    /// Wraps `code` as a contract that is not payable, with a zero source hash.
    pub fn new(code: &Code) -> Result<Self, EncodeError> {
        Ok(Self {
            format: Self::FORMAT,
            source_hash: vec![0; 32],
            code: code.encode()?,
            compiler: b"unknown".to_vec(),
            payable: false,
            type_info: Vec::new(),
        })
    }

    /// Reads the wrapper. [`Code::decode`] reads the code in it.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        Reader::new(bytes).whole(|reader| reader.rlp_list()?.whole(Reader::bytecode))
    }

    /// The wrapper's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let mut fields = Vec::new();
        rlp::write_bytes(&mut fields, &[OBJECT_TAG]);
        rlp::write_bytes(&mut fields, &[self.format]);
        rlp::write_bytes(&mut fields, &self.source_hash);
        rlp::write_list(&mut fields, &self.type_info);
        rlp::write_bytes(&mut fields, &self.code);
        if self.format >= FIRST_WITH_COMPILER {
            rlp::write_bytes(&mut fields, &self.compiler);
        }
        if self.format >= FIRST_WITH_PAYABLE {
            rlp::write_bytes(&mut fields, &[self.payable.into()]);
        }
        let mut out = Vec::new();
        rlp::write_list(&mut out, &fields);
        out
    }
}

impl Reader<'_> {
    fn bytecode(&mut self) -> Result<Bytecode, DecodeError> {
        self.rlp_byte_in(OBJECT_TAG..=OBJECT_TAG, "the tag of a compiled contract")?;
        let format = self.rlp_byte_in(1..=Bytecode::FORMAT, "a contract format from 1 to 3")?;
        Ok(Bytecode {
            format,
            source_hash: self.rlp_bytes()?.rest().to_vec(),
            type_info: self.rlp_list()?.type_info(format)?,
            code: self.rlp_bytes()?.rest().to_vec(),
            compiler: match format {
                FIRST_WITH_COMPILER.. => self.rlp_bytes()?.rest().to_vec(),
                _ => Vec::new(),
            },
            payable: format < FIRST_WITH_PAYABLE || self.rlp_bool()?,
        })
    }

    /// Each row has a hash, a name, in the last format a flag, and two types.
    fn type_info(&mut self, format: u8) -> Result<Vec<u8>, DecodeError> {
        let mut rows = Vec::new();
        while !self.is_empty() {
            let fields = self.rlp_list()?.whole(|row| {
                let mut fields = Vec::new();
                for column in 0..4 {
                    if column == 2 && format >= FIRST_WITH_PAYABLE {
                        rlp::write_bytes(&mut fields, &[row.rlp_bool()?.into()]);
                    }
                    rlp::write_bytes(&mut fields, row.rlp_bytes()?.rest());
                }
                Ok(fields)
            })?;
            rlp::write_list(&mut rows, &fields);
        }
        Ok(rows)
    }

    fn rlp_bool(&mut self) -> Result<bool, DecodeError> {
        Ok(self.rlp_byte_in(0..=1, "a boolean")? == 1)
    }

    fn rlp_byte_in(
        &mut self,
        range: std::ops::RangeInclusive<u8>,
        what: &'static str,
    ) -> Result<u8, DecodeError> {
        let unexpected = self.error(Problem::Expected(what));
        match self.rlp_bytes()?.rest() {
            [byte] if range.contains(byte) => Ok(*byte),
            _ => Err(unexpected),
        }
    }
}
