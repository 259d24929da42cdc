//! Instruction table, assembler and Sway ABI of the FuelVM.

mod abi;
mod assembly;
mod edition;
mod instruction;
mod opcode;
mod panic_reason;
mod register;
mod table;
mod text;

pub use abi::{
    Abi, AbiError, Function, ProgramKind, Revert, StorageSlot, SwayValue, storage_slots,
};
pub use assembly::{
    Outline, SyntaxError, assemble, disassemble, fixed_length, outline, truncation,
};
pub use edition::Edition;
pub use instruction::Instruction;
pub use opcode::Shape;
pub use panic_reason::PanicReason;
pub use register::Register;
pub use table::Opcode;
