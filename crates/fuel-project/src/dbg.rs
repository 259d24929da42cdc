//! Lets Sway's `__dbg` run, as `forc test` does.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use twinvm_fuel_bytecode::{PanicReason, Register};
use twinvm_fuel_chain::Chain;
use twinvm_fuel_vm::{Ecal, EcalHandler};
use twinvm_inspect::fuel::ECAL_WRITE;

const ECAL_FLUSH: u64 = 1001;

/// Accepts the two `ECAL`s of `__dbg`, which the network refuses.
///
/// It prints nothing, since a chain may run a script several times to find the contracts that it
/// needs. The text comes from an `Inspector`, which sees one run.
#[derive(Clone, Debug, Default)]
pub struct Dbg(Arc<AtomicBool>);

impl Dbg {
    /// Makes itself the handler of `chain`.
    pub fn allow_on(&self, chain: &mut Chain) {
        chain.set_ecal_handler(Box::new(self.clone()));
    }

    /// Whether any code has used it.
    pub fn has_run(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl EcalHandler for Dbg {
    fn call(
        &mut self,
        machine: &mut Ecal<'_, '_>,
        operands: [Register; 4],
    ) -> Result<(), PanicReason> {
        match operands.map(|register| machine.register(register)) {
            [ECAL_WRITE, _descriptor, address, length] => {
                machine.read(address, length).map(drop)?
            }
            [ECAL_FLUSH, ..] => {}
            _ => return Err(PanicReason::EcalError),
        }
        self.0.store(true, Ordering::Relaxed);
        Ok(())
    }
}
