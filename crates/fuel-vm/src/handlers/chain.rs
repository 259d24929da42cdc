//! Logs, and facts about the block, the transaction and the context.

use twinvm_fuel_bytecode::{PanicReason, Register};

use super::hashed_data;
use crate::machine::{Machine, Role, Step, writable};
use crate::operands::Operands;
use crate::state::MEMORY_SIZE;
use crate::{Ecal, Receipt, layout};

// The selectors of `GM`.
pub(super) const IS_CALLER_EXTERNAL: u64 = 1;
pub(super) const CALLER: u64 = 2;
pub(super) const VERIFYING_PREDICATE: u64 = 3;
const CHAIN_ID: u64 = 4;
const TRANSACTION_START: u64 = 5;
const BASE_ASSET: u64 = 6;
const GAS_PRICE: u64 = 7;
const OWNER: u64 = 8;

pub(super) fn log(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [ra, rb, rc, rd] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let (id, pc, is) = m.origin();
    m.emit(Receipt::Log {
        id,
        ra,
        rb,
        rc,
        rd,
        pc,
        is,
    })
}

pub(super) fn logd(m: &mut Machine<'_>, o: &Operands) -> Step {
    m.charge_sized(o.opcode, m.get(o.d()))?;
    log_data(m, o)
}

/// `LOGD`, once it is paid for.
#[inline(always)]
pub(super) fn log_data(m: &mut Machine<'_>, o: &Operands) -> Step {
    let [ra, rb, ptr, length] = [o.a, o.b, o.c, o.d()].map(|register| m.get(register));
    let (data, digest) = hashed_data(m, ptr, length)?;
    let (id, pc, is) = m.origin();
    m.emit(Receipt::LogData {
        id,
        ra,
        rb,
        ptr,
        digest,
        data,
        pc,
        is,
    })
}

fn height_in(m: &Machine<'_>, register: Register) -> Result<u32, PanicReason> {
    u32::try_from(m.get(register)).map_err(|_| PanicReason::InvalidBlockHeight)
}

pub(super) fn bhei(m: &mut Machine<'_>, o: &Operands) -> Step {
    let height = m.host.height();
    Ok(m.set(o.a, height.into())?)
}

pub(super) fn bhsh(m: &mut Machine<'_>, o: &Operands) -> Step {
    let hash = m.host.block_hash(height_in(m, o.b)?);
    Ok(m.state.write(m.get(o.a), &hash)?)
}

pub(super) fn cb(m: &mut Machine<'_>, o: &Operands) -> Step {
    let coinbase = m.host.coinbase();
    Ok(m.state.write(m.get(o.a), &coinbase)?)
}

pub(super) fn time(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    let height = height_in(m, o.b)?;
    if height > m.host.height() {
        return Err(PanicReason::TransactionValidity.into());
    }
    m.state[dst] = m.host.timestamp(height);
    Ok(())
}

pub(super) fn gtf(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    m.state[dst] = m.transaction.field(o.last as u16, m.get(o.b))?;
    Ok(())
}

pub(super) fn gm(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    m.state[dst] = metadata(m, o.imm())?;
    Ok(())
}

pub(super) fn metadata(m: &Machine<'_>, selector: u64) -> Result<u64, PanicReason> {
    let config = &m.setup.config;
    let caller_frame = m.frames.last().map(|frame| frame.caller.get(Register::FP));
    let caller_frame = caller_frame.ok_or(PanicReason::ExpectedInternalContext);
    match (selector, m.role) {
        (IS_CALLER_EXTERNAL, _) => Ok((caller_frame? == 0).into()),
        (CALLER, _) if caller_frame == Ok(0) => Err(PanicReason::ExpectedNestedCaller),
        (CALLER, _) => caller_frame,
        (VERIFYING_PREDICATE, Role::Predicate { input }) => Ok(input as u64),
        (VERIFYING_PREDICATE, Role::Script { .. }) => Err(PanicReason::TransactionValidity),
        (CHAIN_ID, _) => Ok(config.chain_id),
        (TRANSACTION_START, _) => Ok(config.transaction_address()),
        (BASE_ASSET, _) => Ok(layout::BASE_ASSET_ADDRESS),
        (GAS_PRICE, Role::Script { gas_price }) => Ok(gas_price),
        (GAS_PRICE, Role::Predicate { .. }) => Err(PanicReason::CanNotGetGasPriceInPredicate),
        (OWNER, _) => m
            .transaction
            .owner_address()
            .ok_or(PanicReason::OwnerIsUnknown),
        _ => Err(PanicReason::InvalidMetadataIdentifier),
    }
}

pub(super) fn ecal(m: &mut Machine<'_>, o: &Operands) -> Step {
    let handler = m.ecal.take().ok_or(PanicReason::EcalError)?;
    m.state.fill_holes(0..MEMORY_SIZE);
    let result = handler.call(&mut Ecal(m), [o.a, o.b, o.c, o.d()]);
    m.ecal = Some(handler);
    Ok(result?)
}
