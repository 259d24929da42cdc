//! Instruction table, assembler and Sway ABI of the FuelVM.

mod edition;
mod instruction;
mod opcode;
mod panic_reason;
mod register;
mod table;

pub use edition::Edition;
pub use instruction::Instruction;
pub use opcode::Shape;
pub use panic_reason::PanicReason;
pub use register::Register;
pub use table::Opcode;
