//! Finding the source of each contract that is deployed, for the observer.

use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_project::dev_chain::layers;

use super::Node;

impl Node {
    /// Tells the observer of the code that `tx` deploys, unless it has been told already. The time
    /// that the compiler takes for this does not count against the request's calls.
    pub(crate) fn announce_source(&mut self, tx: &SignedTransaction) {
        let code = match layers(tx).last().unwrap_or(tx).tx() {
            Transaction::ContractCreate(create) => &create.code,
            Transaction::GaAttach(attach) => &attach.code,
            _ => return,
        };
        let Some(announced) = &mut self.announced else {
            return;
        };
        let (hash, token) = (blake2b_256(code), &self.calls.token);
        if announced.contains(&hash) {
            return;
        }
        let found = self.front.compilers().find_source(code, token);
        if !token.is_cancelled() {
            announced.insert(hash);
            self.observer.new_code(found);
            self.stop = self.calls.stop_from_now();
            self.chain.stop_replays(self.stop.clone());
        }
    }
}
