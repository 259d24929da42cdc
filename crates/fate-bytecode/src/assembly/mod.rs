//! FATE as text: the syntax of the reference assembler, with labels and with forms for what that
//! syntax cannot express.

mod assemble;
mod body;
mod disassemble;
mod names;
mod print;
mod types;
mod value;

pub use assemble::assemble;
pub use disassemble::{disassemble, disassemble_functions};
pub(crate) use value::object;
