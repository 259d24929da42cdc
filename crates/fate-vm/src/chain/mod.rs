//! The instructions that read or change the chain.

mod auth;
mod delegation;
mod names;
mod operands;
mod oracles;

use rustc_hash::FxHashMap;
use twinvm_fate_bytecode::{Opcode, Value, VmVersion};

use self::operands::{account, account_value, amount, exact, int, key, refusal};
use crate::fault::{Fault, Step};
use crate::host::{AccountInfo, Hash, HostError};
use crate::machine::Machine;
use crate::program::Operand;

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

/// Runs an instruction that has been allowed and has paid its base gas.
pub(crate) fn execute(m: &mut Machine<'_>, opcode: Opcode, operands: &[Operand]) -> Step {
    match opcode {
        Opcode::Spend => spend(m, operands),
        Opcode::OracleRespond => oracles::respond(m, operands),
        Opcode::OracleExtend => oracles::extend(m, operands),
        Opcode::AensPreclaim => names::preclaim(m, operands),
        Opcode::AensClaim => names::claim(m, operands),
        Opcode::AensUpdate => names::update(m, operands),
        Opcode::AensTransfer => names::transfer(m, operands),
        Opcode::AensRevoke => names::revoke(m, operands),
        _ => {
            let result = evaluate(m, opcode, &operands[1..])?;
            m.write(operands[0], result)
        }
    }
}

/// The result of an instruction whose first operand is its destination.
fn evaluate(m: &mut Machine<'_>, opcode: Opcode, inputs: &[Operand]) -> Step<Value> {
    let environment = m.host.environment();
    Ok(match opcode {
        Opcode::Origin => account_value(&environment.origin),
        Opcode::Beneficiary => account_value(&environment.beneficiary),
        Opcode::Timestamp => environment.time.into(),
        Opcode::Generation => environment.height.into(),
        Opcode::Difficulty => environment.difficulty.into(),
        Opcode::GasLimit => environment.block_gas_limit.into(),
        Opcode::GasPrice => environment.gas_price.clone().into(),
        Opcode::Fee => environment.fee.clone().into(),
        Opcode::NetworkId => Value::string(&*environment.network_id),
        Opcode::BlockHash => block_hash(m, inputs)?,
        Opcode::Creator => creator(m)?,
        Opcode::Balance => balance(m),
        Opcode::BalanceOther => balance_other(m, inputs[0])?,
        Opcode::IsOracle | Opcode::IsContract | Opcode::IsPayable => is_a(m, opcode, inputs)?,
        Opcode::OracleRegister => oracles::register(m, inputs)?,
        Opcode::OracleQuery => oracles::query(m, inputs)?,
        Opcode::OracleGetQuestion => oracles::question(m, inputs)?,
        Opcode::OracleGetAnswer => oracles::answer(m, inputs)?,
        Opcode::OracleQueryFee => oracles::find(m, inputs, "oracle_query_fee")?
            .query_fee
            .into(),
        Opcode::OracleExpiry => oracles::find(m, inputs, "oracle_expiry")?.expires.into(),
        Opcode::OracleCheck => oracles::check(m, inputs)?,
        Opcode::OracleCheckQuery => oracles::check_query(m, inputs)?,
        Opcode::AensResolve => names::resolve(m, inputs)?,
        Opcode::AensLookup => names::lookup(m, inputs)?,
        Opcode::AuthTxHash => auth::tx_hash(m)?,
        Opcode::AuthTx => auth::tx(m)?,
        _ => unreachable!("{opcode:?} does not reach the chain"),
    })
}

fn spend(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let recipient = m.read(operands[0])?;
    let recipient = account(&recipient)?;
    let coins = amount(int(&m.read(operands[1])?)?, "the amount of a spend")?;
    let sender = *m.contract();
    (m.host.spend(&sender, exact(recipient)?, &coins)).map_err(refusal("spend"))
}

fn block_hash(m: &mut Machine<'_>, inputs: &[Operand]) -> Step<Value> {
    let wanted = u64::try_from(int(&m.read(inputs[0])?)?).ok();
    let height = m.host.environment().height;
    let least_age = u64::from(m.version() == VmVersion::Fate1);
    let is_visible = |&wanted: &u64| {
        (height.checked_sub(wanted)).is_some_and(|age| (least_age..VISIBLE_BLOCKS).contains(&age))
    };
    let hash = wanted.filter(is_visible).map(|at| m.host.block_hash(at));
    Ok(Value::option(hash.map(Value::bytes)))
}

fn creator(m: &mut Machine<'_>) -> Step<Value> {
    let id = *m.contract();
    let contract = m.host.contract(&id);
    let contract =
        contract.ok_or_else(|| Fault::reject("the running contract has been removed"))?;
    Ok(account_value(&contract.creator))
}

fn balance(m: &mut Machine<'_>) -> Value {
    let id = *m.contract();
    balance_value(m.host.account(&id))
}

fn balance_value(account: Option<AccountInfo>) -> Value {
    account
        .map(|found| found.balance)
        .unwrap_or_default()
        .into()
}

fn balance_other(m: &mut Machine<'_>, input: Operand) -> Step<Value> {
    // If there is no such account, the node forgets that it has read the operand.
    let address = m.peek(input)?;
    let found = key(account(&address)?).and_then(|id| m.host.account(id));
    if found.is_some() {
        m.read(input)?;
    }
    Ok(balance_value(found))
}

fn is_a(m: &mut Machine<'_>, test: Opcode, inputs: &[Operand]) -> Step<Value> {
    let address = m.read(inputs[0])?;
    let id = key(account(&address)?);
    Ok(Value::from(match test {
        Opcode::IsOracle => id.and_then(|id| m.host.oracle(id)).is_some(),
        Opcode::IsContract => id.and_then(|id| m.host.contract(id)).is_some(),
        _ => (id.and_then(|id| m.host.account(id))).is_none_or(|account| account.payable),
    }))
}
