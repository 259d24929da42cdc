//! The instructions that read or change the chain.

pub(crate) mod auth;
mod delegation;
pub(crate) mod names;
mod operands;
pub(crate) mod oracles;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::Value;

use self::operands::{account, account_value, amount, exact, int, key, refusal};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::host::{AccountInfo, Hash, HostError};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;

/// How many key blocks back `BLOCKHASH` can see.
const VISIBLE_BLOCKS: u64 = 256;

/// What one call has worked out from names and from oracles' messages. Their instructions cost the
/// same whatever the size, so repeating one must not repeat the work.
#[derive(Default)]
pub(crate) struct Memo {
    name_hashes: FxHashMap<Vec<u8>, Result<Hash, HostError>>,
    /// By the oracle's ABI version and the bytes.
    messages: FxHashMap<(u16, Vec<u8>), Option<Value>>,
}

pub(crate) fn spend(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [recipient, coins] = fixed(operands);
    let recipient = m.read(recipient)?;
    let recipient = account(&recipient)?;
    let coins = amount(int(&m.read(coins)?)?, "the amount of a spend")?;
    let sender = *m.contract();
    (m.host.spend(&sender, exact(recipient)?, &coins)).map_err(refusal("spend"))?;
    m.limits.hold_change(0)
}

pub(crate) fn block_hash(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, wanted] = fixed(operands);
    let wanted = u64::try_from(int(&m.read(wanted)?)?).ok();
    let height = m.host.environment().height;
    let least_age = u64::from(!m.version().sees_current_block_hash());
    let is_visible = |&wanted: &u64| {
        (height.checked_sub(wanted)).is_some_and(|age| (least_age..VISIBLE_BLOCKS).contains(&age))
    };
    let hash = wanted.filter(is_visible).map(|at| m.host.block_hash(at));
    m.write(destination, Value::option(hash.map(Value::bytes)))
}

pub(crate) fn creator(m: &mut Machine<'_>) -> Step<Value> {
    let id = *m.contract();
    let contract = m.host.contract(&id);
    let contract =
        contract.ok_or_else(|| Fault::reject("the running contract has been removed"))?;
    Ok(account_value(&contract.creator))
}

pub(crate) fn balance(m: &mut Machine<'_>) -> Step<Value> {
    let id = *m.contract();
    Ok(balance_value(m.host.account(&id)))
}

fn balance_value(account: Option<AccountInfo>) -> Value {
    account
        .map(|found| found.balance)
        .unwrap_or_default()
        .into()
}

pub(crate) fn balance_other(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, input] = fixed(operands);
    // If there is no such account, the node forgets that it has read the operand.
    let address = m.peek(input)?;
    let found = key(account(&address)?).and_then(|id| m.host.account(id));
    if found.is_some() {
        m.read(input)?;
    }
    m.write(destination, balance_value(found))
}

pub(crate) fn is_oracle(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    test_address(m, operands, |m, address| {
        Ok(oracles::find_oracle(m, address)?.is_some())
    })
}

pub(crate) fn is_contract(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    test_address(m, operands, |m, address| {
        m.check_contract_address(address)?;
        Ok(key(address).and_then(|id| m.host.contract(id)).is_some())
    })
}

pub(crate) fn is_payable(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    test_address(m, operands, |m, address| {
        let account = key(address).and_then(|id| m.host.account(id));
        Ok(account.is_none_or(|account| account.payable))
    })
}

/// Runs an instruction that asks about an address, which need not be 32 bytes long.
fn test_address(
    m: &mut Machine<'_>,
    operands: &[Operand],
    test: fn(&mut Machine<'_>, &[u8]) -> Step<bool>,
) -> Step {
    let [destination, address] = fixed(operands);
    let address = m.read(address)?;
    let truth = test(m, account(&address)?)?;
    m.write(destination, truth.into())
}
