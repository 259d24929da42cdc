//! `ECAL`: instructions that the embedder defines.

use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::GasKind;
use crate::machine::Machine;

/// Gives `ECAL` a meaning. The instruction is free unless the handler charges for it, so
/// without a charge a program can repeat the handler's work for the price of a jump.
pub trait EcalHandler: Send {
    /// Runs `ecal a, b, c, d`. An error panics the script or predicate.
    fn call(
        &mut self,
        machine: &mut Ecal<'_, '_>,
        operands: [Register; 4],
    ) -> Result<(), PanicReason>;
}

/// What an [`EcalHandler`] may do: what a program could, under the same checks.
pub struct Ecal<'a, 'run>(pub(crate) &'a mut Machine<'run>);

impl Ecal<'_, '_> {
    /// Reads a register.
    pub fn register(&self, register: Register) -> u64 {
        self.0.state[register]
    }

    /// Writes a register that is not reserved.
    pub fn set_register(&mut self, register: Register, value: u64) -> Result<(), PanicReason> {
        self.0.set(register, value)
    }

    /// Reads memory.
    pub fn read(&self, address: u64, length: u64) -> Result<&[u8], PanicReason> {
        self.0.state.peek(address, length)
    }

    /// Writes memory that the context owns.
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), PanicReason> {
        self.0.state.write(address, bytes)
    }

    /// Grows the heap by `length` zeroed bytes and returns their address.
    pub fn allocate(&mut self, length: u64) -> Result<u64, PanicReason> {
        self.0.state.allocate(length)?;
        Ok(self.0.state[Register::HP])
    }

    /// Consumes gas.
    pub fn charge(&mut self, gas: u64) -> Result<(), PanicReason> {
        self.0.charge(GasKind::Instruction, gas)
    }
}
