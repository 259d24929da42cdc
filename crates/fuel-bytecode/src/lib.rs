//! Instruction table, assembler and Sway ABI of the FuelVM.
