//! What the tests share.

use std::path::{Path, PathBuf};

use twinvm_fate_bytecode::{AddressKind, Prefix, Value};
use twinvm_fate_chain::tx::{OracleRegisterTx, SignedTransaction, SpendTx, Transaction, Ttl};
use twinvm_fate_chain::{Chain, ChainError, IdKind, Outcome};
use twinvm_fate_crypto::ed25519;
use twinvm_fate_vm::host::{Amount, Pubkey};

pub const FUNDS: u128 = 10u128.pow(24);

pub fn vector(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../vectors/fate")
        .join(path)
}

pub fn address(key: &Pubkey) -> Value {
    Value::address(AddressKind::Account, key)
}

pub fn balance(chain: &Chain, key: &Pubkey) -> Amount {
    let account = chain.state().account(key).unwrap();
    account.unwrap_or_default().balance
}

/// Deploys a token of which [`Chain::SENDER`] holds 1,000.
pub fn deploy_token(chain: &mut Chain) -> Pubkey {
    let text = std::fs::read_to_string(vector("contracts/token.bytecode")).unwrap();
    let code = Prefix::ContractBytes.decode(text.trim()).unwrap();
    let args = ["Coin".into(), 18.into(), "CN".into(), 1000.into()];
    chain.deploy(&code, &args).unwrap().contract
}

pub fn tokens(chain: &mut Chain, token: &Pubkey, holder: &Pubkey) -> Option<i64> {
    let outcome = chain.dry_run(|chain| chain.call(token, "balance", &[address(holder)]));
    let option = outcome.unwrap().value().unwrap();
    option.as_variant().unwrap().fields().first()?.as_i64()
}

/// An account with a key.
pub struct User {
    pub seed: [u8; 32],
    pub key: Pubkey,
}

impl User {
    pub fn funded(chain: &mut Chain, number: u8) -> Self {
        let seed = [number; 32];
        let key = ed25519::public_key(&seed);
        chain.fund(&key, FUNDS).unwrap();
        Self { seed, key }
    }

    pub fn nonce(&self, chain: &Chain) -> u64 {
        chain.next_nonce(&self.key).unwrap()
    }

    /// A spend with no fee yet.
    pub fn spend(&self, chain: &Chain, to: &Pubkey, amount: impl Into<Amount>) -> SpendTx {
        SpendTx {
            sender_id: self.key,
            recipient_id: IdKind::Account.id(*to),
            amount: amount.into(),
            fee: Amount::ZERO,
            ttl: Amount::ZERO,
            nonce: self.nonce(chain),
            payload: Vec::new(),
        }
    }

    /// Registers the account as an oracle of plain strings.
    pub fn become_oracle(&self, chain: &mut Chain, blocks: u64) {
        let register = OracleRegisterTx {
            account_id: self.key,
            nonce: self.nonce(chain),
            query_format: Vec::new(),
            response_format: Vec::new(),
            query_fee: Amount::ZERO,
            oracle_ttl: Ttl::Delta(blocks),
            fee: Amount::ZERO,
            ttl: Amount::ZERO,
            abi_version: 0,
        };
        self.send(chain, register).unwrap();
    }

    /// Gives `tx` the least fee and signs it.
    pub fn sign(&self, chain: &Chain, tx: impl Into<Transaction>) -> SignedTransaction {
        let network_id = chain.state().network_id();
        with_fee(chain, tx).sign(network_id, &self.seed).unwrap()
    }

    pub fn send(
        &self,
        chain: &mut Chain,
        tx: impl Into<Transaction>,
    ) -> Result<Vec<Outcome>, ChainError> {
        chain.apply(&self.sign(chain, tx))
    }
}

pub fn with_fee(chain: &Chain, tx: impl Into<Transaction>) -> Transaction {
    let block = chain.state().block();
    tx.into()
        .with_min_fee(block.height, block.protocol)
        .unwrap()
}
