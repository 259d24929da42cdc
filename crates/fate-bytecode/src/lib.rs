//! Values, code format, assembler and contract interfaces of æternity's FATE.

mod api_encoding;
mod assembly;
mod bytecode;
mod code;
mod encoding;
mod opcode;
mod protocol;
mod sophia;
mod text;
mod types;
mod value;

#[doc(hidden)]
pub mod rlp;

pub use api_encoding::{Prefix, PrefixError};
#[doc(hidden)]
pub use assembly::disassemble_functions;
pub use assembly::{assemble, disassemble};
pub use bytecode::Bytecode;
pub use code::{Code, Function, FunctionId, Instruction, Operand};
pub use dashu_int::{IBig, UBig};
#[doc(hidden)]
pub use encoding::stored;
pub use encoding::{DecodeError, EncodeError};
pub use opcode::{Opcode, OperandKind};
pub use protocol::{Protocol, VmVersion};
pub use sophia::{Entrypoint, Interface, InterfaceError, SophiaType};
pub use text::SyntaxError;
pub use types::{DeepType, Type, TypeLayer};
pub use value::{AddressKind, Elements, Entries, Map, StoreMap, Value, ValueView, Variant};
#[doc(hidden)]
pub use value::{Children, layout};
