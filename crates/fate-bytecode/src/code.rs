//! The code of a contract: functions made of blocks of instructions.

use std::collections::BTreeMap;
use std::fmt;

use crate::encoding::{Problem, Reader, write_tuple_type};
use crate::{DecodeError, EncodeError, Opcode, Type, Value, rlp};

/// Starts a function where an opcode could stand.
const FUNCTION_MARK: u8 = 0xfe;
const PRIVATE_FLAG: u64 = 1;
const PAYABLE_FLAG: u64 = 2;
const MODE_BITS: usize = 2;
const MODES_PER_BYTE: usize = 4;

mod mode {
    pub const STACK: u16 = 0;
    pub const ARG: u16 = 1;
    pub const VAR: u16 = 2;
    pub const IMMEDIATE: u16 = 3;
}

/// The first four bytes of the BLAKE2b-256 hash of a function's name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub [u8; 4]);

impl FunctionId {
    /// The id of `init`.
    pub const INIT: Self = Self([0x44, 0xd6, 0x44, 0x1f]);

    /// The id of the function with this name.
    pub fn of(name: impl AsRef<[u8]>) -> Self {
        let hash = blake2b_simd::Params::new()
            .hash_length(32)
            .hash(name.as_ref());
        Self(std::array::from_fn(|index| hash.as_bytes()[index]))
    }

    /// The id in `value`, if that is a string of four bytes.
    #[inline]
    pub fn from_value(value: &Value) -> Option<Self> {
        value.as_string()?.try_into().ok().map(Self)
    }

    /// The id as a string value, as call data and `CALL` take it.
    pub fn to_value(self) -> Value {
        Value::string(self.0)
    }

    /// The call data that calls this function with `args`.
    pub fn call_data(self, args: impl IntoIterator<Item = Value>) -> Result<Vec<u8>, EncodeError> {
        Value::tuple([self.to_value(), Value::tuple(args)]).encode()
    }
}

impl fmt::Display for FunctionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:#010x}", u32::from_be_bytes(self.0))
    }
}

impl fmt::Debug for FunctionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// Where an instruction reads or writes.
///
/// Registers are named by integers in practice, but the format lets any value name one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    /// The top of the stack: reading pops and writing pushes.
    Stack,
    /// An argument of the function, from 0.
    Arg(Value),
    /// A local variable, or for `-n` the store register `n`.
    Var(Value),
    /// A constant.
    Immediate(Value),
}

/// An opcode with its operands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What to do.
    pub opcode: Opcode,
    /// One for each of [`Opcode::operands`].
    pub operands: Vec<Operand>,
}

impl Instruction {
    /// The contract, file or variable that a `DBG_*` instruction names. The compiler writes some
    /// names as strings and others as lists of code points.
    #[doc(hidden)]
    pub fn debug_name(&self) -> Option<String> {
        let (true, Some(Operand::Immediate(name))) =
            (self.opcode.is_debug(), self.operands.first())
        else {
            return None;
        };
        if let Some(bytes) = name.as_string() {
            return Some(String::from_utf8_lossy(bytes).into_owned());
        }
        let character = |point: &Value| char::from_u32(point.as_i64()?.try_into().ok()?);
        name.as_list()?.map(character).collect()
    }
}

/// A function's signature and body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Only its own contract may call it.
    pub private: bool,
    /// A call may carry tokens.
    pub payable: bool,
    /// The types of the arguments.
    pub args: Vec<Type>,
    /// The type of the result.
    pub returns: Type,
    /// The basic blocks. In each, the last instruction and no other [ends a block](Opcode::ends_block).
    pub blocks: Vec<Vec<Instruction>>,
}

/// The functions of a contract, with their names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    /// The functions by id.
    pub functions: BTreeMap<FunctionId, Function>,
    /// A map from function ids to names. The network accepts any value here.
    pub symbols: Value,
    /// A map of comments. The network accepts any value here.
    pub annotations: Value,
}

impl Default for Code {
    fn default() -> Self {
        Self {
            functions: BTreeMap::new(),
            symbols: Value::map([]),
            annotations: Value::map([]),
        }
    }
}

impl Code {
    /// Reads code as the network does when a contract is deployed.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        Reader::new(bytes).whole(Reader::code)
    }

    /// The code's one canonical encoding, which is what the network stores.
    pub fn encode(&self) -> Result<Vec<u8>, EncodeError> {
        let mut functions = Vec::new();
        for (&id, function) in &self.functions {
            write_function(&mut functions, id, function)?;
        }
        let mut out = Vec::new();
        for section in [
            functions,
            self.symbols.encode()?,
            self.annotations.encode()?,
        ] {
            rlp::write_bytes(&mut out, &section);
        }
        Ok(out)
    }

    /// The name of a function, if the symbol table has it as UTF-8.
    pub fn name(&self, id: FunctionId) -> Option<&str> {
        str::from_utf8(self.symbols.as_map()?.get(&id.to_value())?.as_string()?).ok()
    }

    /// Adds or replaces a function and enters its name in the symbol table.
    pub fn insert(&mut self, name: &str, function: Function) -> FunctionId {
        let id = FunctionId::of(name);
        self.functions.insert(id, function);
        let mut symbols = self.symbols.as_map().cloned().unwrap_or_default();
        symbols.insert(id.to_value(), name.into());
        self.symbols = symbols.into();
        id
    }
}

impl Reader<'_> {
    fn code(&mut self) -> Result<Code, DecodeError> {
        Ok(Code {
            functions: self.rlp_bytes()?.functions()?,
            symbols: self.rlp_bytes()?.whole(Reader::value)?,
            annotations: self.rlp_bytes()?.whole(Reader::value)?,
        })
    }

    /// Of two functions with one id the later stays, and only that one must end its last block.
    fn functions(&mut self) -> Result<BTreeMap<FunctionId, Function>, DecodeError> {
        let mut functions = BTreeMap::new();
        while !self.is_empty() {
            if self.byte()? != FUNCTION_MARK {
                return Err(self.error_in_last(Problem::Expected("the start of a function")));
            }
            let id = FunctionId([self.byte()?, self.byte()?, self.byte()?, self.byte()?]);
            let mut function = self.signature()?;
            let complete = self.blocks(&mut function.blocks)?;
            let open_block = self.error(Problem::OpenBlock(id));
            functions.insert(
                id,
                if complete {
                    Ok(function)
                } else {
                    Err(open_block)
                },
            );
        }
        functions
            .into_iter()
            .map(|(id, function)| Ok((id, function?)))
            .collect()
    }

    fn signature(&mut self) -> Result<Function, DecodeError> {
        let bad_flags = self.error(Problem::Expected("function attributes"));
        // The network ignores the sign.
        let flags = self.int()?.as_i64().map(i64::unsigned_abs);
        let flags = flags
            .filter(|&flags| flags <= PRIVATE_FLAG | PAYABLE_FLAG)
            .ok_or(bad_flags)?;
        let not_a_tuple = self.error(Problem::Expected("a tuple of argument types"));
        let Type::Tuple(args) = self.ty()? else {
            return Err(not_a_tuple);
        };
        Ok(Function {
            private: flags & PRIVATE_FLAG != 0,
            payable: flags & PAYABLE_FLAG != 0,
            args,
            returns: self.ty()?,
            blocks: Vec::new(),
        })
    }

    /// Reads up to the next function. Returns whether the last block was ended.
    fn blocks(&mut self, blocks: &mut Vec<Vec<Instruction>>) -> Result<bool, DecodeError> {
        let mut block = Vec::new();
        while self.peek().is_ok_and(|next| next != FUNCTION_MARK) {
            let instruction = self.instruction()?;
            let ends_block = instruction.opcode.ends_block();
            block.push(instruction);
            if ends_block {
                blocks.push(std::mem::take(&mut block));
            }
        }
        Ok(block.is_empty())
    }

    fn instruction(&mut self) -> Result<Instruction, DecodeError> {
        let byte = self.byte()?;
        let opcode = Opcode::from_byte(byte)
            .ok_or_else(|| self.error_in_last(Problem::UnknownOpcode(byte)))?;
        let count = opcode.operands().len();
        let mode_bytes = self.take(count.div_ceil(MODES_PER_BYTE))?;
        let mut modes = mode_bytes
            .iter()
            .fold(0, |modes, &byte| modes << 8 | u16::from(byte));
        if u32::from(modes) >> (count * MODE_BITS) != 0 {
            return Err(self.error_in_last(Problem::ExtraOperand(opcode)));
        }
        let mut operands = Vec::with_capacity(count);
        for _ in 0..count {
            operands.push(match modes & mode::IMMEDIATE {
                mode::STACK => Operand::Stack,
                mode::ARG => Operand::Arg(self.value()?),
                mode::VAR => Operand::Var(self.value()?),
                _ => Operand::Immediate(self.value()?),
            });
            modes >>= MODE_BITS;
        }
        Ok(Instruction { opcode, operands })
    }
}

fn write_function(
    out: &mut Vec<u8>,
    id: FunctionId,
    function: &Function,
) -> Result<(), EncodeError> {
    out.push(FUNCTION_MARK);
    out.extend(id.0);
    let flags =
        u64::from(function.private) * PRIVATE_FLAG + u64::from(function.payable) * PAYABLE_FLAG;
    Value::from(flags).encode_into(out)?;
    write_tuple_type(out, &function.args)?;
    function.returns.encode_into(out)?;
    for (number, block) in function.blocks.iter().enumerate() {
        let end = block
            .iter()
            .position(|instruction| instruction.opcode.ends_block());
        if end.is_none_or(|end| end + 1 != block.len()) {
            return Err(EncodeError::BlockEnd {
                function: id,
                block: number,
            });
        }
        block
            .iter()
            .try_for_each(|instruction| write_instruction(out, instruction))?;
    }
    Ok(())
}

fn write_instruction(out: &mut Vec<u8>, instruction: &Instruction) -> Result<(), EncodeError> {
    let Instruction { opcode, operands } = instruction;
    if operands.len() != opcode.operands().len() {
        return Err(EncodeError::OperandCount(*opcode));
    }
    let parts = operands.iter().map(|operand| match operand {
        Operand::Stack => (mode::STACK, None),
        Operand::Arg(name) => (mode::ARG, Some(name)),
        Operand::Var(name) => (mode::VAR, Some(name)),
        Operand::Immediate(value) => (mode::IMMEDIATE, Some(value)),
    });
    let modes = parts
        .clone()
        .rfold(0, |modes, (mode, _)| modes << MODE_BITS | mode)
        .to_be_bytes();
    out.push(opcode.byte());
    out.extend(&modes[modes.len() - operands.len().div_ceil(MODES_PER_BYTE)..]);
    parts
        .filter_map(|(_, value)| value)
        .try_for_each(|value| value.encode_into(out))
}
