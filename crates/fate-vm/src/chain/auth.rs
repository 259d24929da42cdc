//! `AUTH_TX_HASH` and `AUTH_TX`.

use twinvm_fate_bytecode::Value;

use super::operands::{account_value, variant};
use crate::fault::{Fault, Step};
use crate::host::{Amount, AuthAction, Context, Hash, Wrapper};
use crate::machine::Machine;
use crate::rules::VersionRules;

/// The arities of Sophia's `Chain.base_tx`. Those from 10 to 18 are of state channels.
const BASE_TX: &[u8] = &[
    3, 0, 0, 0, 0, 0, 1, 1, 1, 2, 1, 2, 2, 1, 1, 1, 1, 1, 1, 1, 2, 0,
];

/// The cells that the node charges for each part of a transaction.
const NONE: usize = 8;
const SOME: usize = 9;
const ADDRESS: usize = 4;
const AMOUNT: usize = 2;
const WRAPPER: usize = 8 + ADDRESS + AMOUNT;
const BASE: usize = 2 * BASE_TX.len() + 4;
const RECORD: usize = 8 + ADDRESS + AMOUNT + 1;
const NAME_RESOLUTION: usize = 2000;
const BYTES_PER_CELL: usize = 8;

/// A value, and the cells that it costs.
type Priced = (Value, usize);

pub(crate) fn tx_hash(m: &mut Machine<'_>) -> Step<Value> {
    let hash = match &m.host.environment().context {
        Context::Auth(hash) => Some(Value::bytes(hash)),
        _ => None,
    };
    m.charge_cells(3 + i64::from(hash.is_some()))?;
    Ok(Value::option(hash))
}

pub(crate) fn tx(m: &mut Machine<'_>) -> Step<Value> {
    let Some(tx) = m.host.environment().auth_tx.clone() else {
        m.charge_cells(NONE as i64)?;
        return Ok(Value::option(None));
    };
    let (action, action_cells) = action(m, &tx.action)?;
    let payer_cells = tx.paying_for.as_ref().map_or(NONE, |_| SOME + WRAPPER);
    let cells = SOME + RECORD + payer_cells + tx.metas.len() * WRAPPER + action_cells;
    m.charge_cells(cells as i64)?;
    // For "no ttl" the node gives an atom, which is no FATE value and fails wherever it is used.
    let ttl = if tx.ttl.is_zero() {
        m.has_void = true;
        Value::VOID
    } else {
        tx.ttl.clone().into()
    };
    Ok(Value::option(Some(Value::tuple([
        Value::option(tx.paying_for.as_ref().map(wrapper)),
        Value::list(tx.metas.iter().map(wrapper)),
        account_value(&tx.actor),
        tx.fee.clone().into(),
        ttl,
        action,
    ]))))
}

fn wrapper(layer: &Wrapper) -> Value {
    let fields = [account_value(&layer.actor), layer.fee.clone().into()];
    variant(&[2], 0, fields)
}

fn action(m: &mut Machine<'_>, action: &AuthAction) -> Step<Priced> {
    let address = |key: &[u8]| (account_value(key), ADDRESS);
    let hash = |hash: &Hash| (Value::bytes(hash), ADDRESS);
    let coins = |amount: &Amount| (amount.clone().into(), AMOUNT);
    let text = |bytes: &[u8]| (Value::string(bytes), bytes.len() / BYTES_PER_CELL);
    Ok(match action {
        AuthAction::Spend(to, amount, payload) => {
            base_tx(0, [address(to), coins(amount), text(payload)])
        }
        AuthAction::OracleRegister => base_tx(1, []),
        AuthAction::OracleQuery => base_tx(2, []),
        AuthAction::OracleResponse => base_tx(3, []),
        AuthAction::OracleExtend => base_tx(4, []),
        AuthAction::NamePreclaim => base_tx(5, []),
        AuthAction::NameClaim(name) => base_tx(6, [text(name)]),
        AuthAction::NameUpdate(name) => base_tx(7, [hash(name)]),
        AuthAction::NameRevoke(name) => base_tx(8, [hash(name)]),
        AuthAction::NameTransfer(to, name) => base_tx(9, [address(to), hash(name)]),
        AuthAction::NameTransferByName => {
            return Err(Fault::reject("Auth.tx cannot show a transfer to a name"));
        }
        AuthAction::ContractCreate(amount) => base_tx(19, [coins(amount)]),
        AuthAction::ContractCall(to, amount) => base_tx(20, [address(to), coins(amount)]),
        AuthAction::NamedContractCall(name, amount) => {
            base_tx(20, [named_contract(m, name)?, coins(amount)])
        }
        AuthAction::Attach => base_tx(21, []),
    })
}

fn base_tx<const N: usize>(tag: u8, fields: [Priced; N]) -> Priced {
    let cells = BASE + N + fields.iter().map(|(_, cells)| cells).sum::<usize>();
    (variant(BASE_TX, tag, fields.map(|(value, _)| value)), cells)
}

fn named_contract(m: &mut Machine<'_>, name: &Hash) -> Step<Priced> {
    if !m.version().shows_calls_by_name() {
        return Err(Fault::primop("make_fate_base_tx", "not_supported"));
    }
    let name = m.host.name(name);
    let target = name
        .as_ref()
        .and_then(|name| name.resolve(b"contract_pubkey"));
    let target = target.ok_or_else(|| Fault::primop("aens_resolve", "no_contract_pubkey"))?;
    Ok((account_value(target.as_bytes()), ADDRESS + NAME_RESOLUTION))
}
