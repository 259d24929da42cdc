//! How a deployment or a call is sent and watched.

use std::fmt;
use std::time::Instant;

use twinvm_base::{CancelToken, Stop};
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::{Amount, Context, Pubkey};

use crate::chain::Chain;
use crate::rules::BLOCK_GAS_LIMIT;
use crate::tx::Transaction;

/// The price of gas that the network's miners ask.
const USUAL_GAS_PRICE: u64 = 1_000_000_000;

/// How a deployment or a call is sent and watched.
///
/// [`Chain::apply_with`] takes the sender, the amount and the gas from its transaction instead.
#[must_use]
pub struct Options<'a> {
    pub(crate) sender: Pubkey,
    pub(crate) amount: Amount,
    pub(crate) gas: u64,
    pub(crate) gas_price: Amount,
    pub(crate) context: Context,
    pub(crate) auth_tx: Option<&'a Transaction>,
    pub(crate) tracer: Option<&'a mut dyn Tracer>,
    pub(crate) stop: Stop,
    pub(crate) lists_internal_txs: bool,
}

impl<'a> Options<'a> {
    /// From [`Chain::SENDER`], with no coins, and a block's gas at 10^9 aettos a unit.
    pub fn new() -> Self {
        Self {
            sender: Chain::SENDER,
            amount: Amount::ZERO,
            gas: BLOCK_GAS_LIMIT,
            gas_price: USUAL_GAS_PRICE.into(),
            context: Context::OnChain,
            auth_tx: None,
            tracer: None,
            stop: Stop::never(),
            lists_internal_txs: false,
        }
    }

    /// Sends from this account, which needs coins but no key.
    pub fn sender(self, sender: Pubkey) -> Self {
        Self { sender, ..self }
    }

    /// Gives the contract these coins.
    pub fn amount(self, amount: impl Into<Amount>) -> Self {
        let amount = amount.into();
        Self { amount, ..self }
    }

    /// Allows this much gas.
    pub fn gas_limit(self, gas: u64) -> Self {
        Self { gas, ..self }
    }

    /// Pays this much for a unit of gas.
    pub fn gas_price(self, gas_price: impl Into<Amount>) -> Self {
        let gas_price = gas_price.into();
        Self { gas_price, ..self }
    }

    /// Allows only the instructions that an authentication function or a state channel may use.
    pub fn context(self, context: Context) -> Self {
        Self { context, ..self }
    }

    /// Shows this transaction to `Auth.tx`, for trying out an authentication function in
    /// [`Context::Auth`].
    pub fn auth_tx(self, tx: &'a Transaction) -> Self {
        let auth_tx = Some(tx);
        Self { auth_tx, ..self }
    }

    /// Fills in [`Outcome::internal_txs`](crate::Outcome::internal_txs).
    pub fn list_internal_txs(mut self) -> Self {
        self.lists_internal_txs = true;
        self
    }

    /// Reports each step to `tracer`.
    pub fn tracer(self, tracer: &'a mut dyn Tracer) -> Self {
        let tracer = Some(tracer);
        Self { tracer, ..self }
    }

    /// Gives up with [`ChainError::Stopped`](crate::ChainError::Stopped), and changes nothing, when
    /// any thread cancels `token`.
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.stop = self.stop.cancel_on(token);
        self
    }

    /// Gives up with [`ChainError::Stopped`](crate::ChainError::Stopped), and changes nothing, when
    /// `deadline` passes.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.stop = self.stop.deadline(deadline);
        self
    }

    /// Replaces both the token and the deadline with those of `stop`.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("sender", &hex::encode(self.sender))
            .field("amount", &self.amount)
            .field("gas_limit", &self.gas)
            .finish_non_exhaustive()
    }
}
