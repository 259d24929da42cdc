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
#[doc(hidden)]
pub use assembly::truncation;
#[doc(hidden)]
pub use assembly::{Outline, outline};
pub use assembly::{SyntaxError, assemble, disassemble};
pub use edition::Edition;
pub use instruction::Instruction;
#[doc(hidden)]
pub use opcode::Shape;
pub use panic_reason::PanicReason;
pub use register::Register;
pub use table::Opcode;
