//! Logs, and facts about the block, the transaction and the context.

use std::ops::Range;

use twinvm_fuel_bytecode::PanicReason;

use super::alu::count_in;
use super::memory::{span, write};
use crate::handlers::chain::{self, CALLER, IS_CALLER_EXTERNAL, VERIFYING_PREDICATE};
use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::{EarlyTransaction, TransactionPart};

/// The selector of `GTF` for the amount of a message output.
const OUTPUT_MESSAGE_AMOUNT: u64 = 0x209;

pub(super) fn transaction<'a>(m: &Machine<'a>) -> Result<&'a dyn EarlyTransaction, PanicReason> {
    m.transaction
        .early()
        .ok_or(PanicReason::TransactionValidity)
}

pub(super) fn logd(m: &mut Machine<'_>, o: &Operands) -> Step {
    span(m, m.get(o.c), m.get(o.d()))?;
    chain::log_data(m, o)
}

pub(super) fn bhsh(m: &mut Machine<'_>, o: &Operands) -> Step {
    let hash = m.host.block_hash(count_in(m, o.b));
    write(m, m.get(o.a), &hash)
}

pub(super) fn cb(m: &mut Machine<'_>, o: &Operands) -> Step {
    let coinbase = m.host.coinbase();
    write(m, m.get(o.a), &coinbase)
}

pub(super) fn time(m: &mut Machine<'_>, o: &Operands) -> Step {
    writable(o.a)?;
    if m.get(o.b) > m.host.height().into() {
        return Err(PanicReason::TransactionValidity.into());
    }
    chain::time(m, o)
}

pub(super) fn gm(m: &mut Machine<'_>, o: &Operands) -> Step {
    let dst = writable(o.a)?;
    let selector = match o.imm() {
        selector if m.setup.rules.truncates_gm_selector => selector & u64::from(u8::MAX),
        selector => selector,
    };
    m.state[dst] = match selector {
        VERIFYING_PREDICATE if m.contract().is_some() => Err(PanicReason::ExpectedInternalContext),
        IS_CALLER_EXTERNAL | CALLER | VERIFYING_PREDICATE => chain::metadata(m, selector),
        _ => Err(PanicReason::InvalidMetadataIdentifier),
    }?;
    Ok(())
}

/// The transaction does not know what the script has done to it. Of the fields that a script can
/// change, `GTF` gives only a message's amount as a value. It gives the others as addresses.
pub(super) fn gtf(m: &mut Machine<'_>, o: &Operands) -> Step {
    let index = m.get(o.b);
    chain::gtf(m, o)?;
    let mut filled = m.variable_outputs.iter();
    if o.imm() == OUTPUT_MESSAGE_AMOUNT
        && let Some(message) = filled.rfind(|output| output.index as u64 == index)
    {
        m.state[o.a] = message.amount;
    }
    Ok(())
}

pub(super) fn cimv(m: &mut Machine<'_>, o: &Operands) -> Step {
    locate(m, o, TransactionPart::Input)?;
    let maturity = transaction(m)?.coin_maturity(m.get(o.b));
    verify_maturity(
        m,
        o,
        m.get(o.c),
        maturity.ok_or(PanicReason::ExpectedCoinInput)?,
    )
}

pub(super) fn ctmv(m: &mut Machine<'_>, o: &Operands) -> Step {
    verify_maturity(m, o, m.get(o.b), transaction(m)?.maturity())
}

fn verify_maturity(m: &mut Machine<'_>, o: &Operands, wanted: u64, maturity: u64) -> Step {
    let dst = writable(o.a)?;
    if wanted > maturity {
        return Err(PanicReason::TransactionMaturity.into());
    }
    m.state[dst] = 1;
    Ok(())
}

/// The addresses of the `part` whose index is the second operand. The first must be writable.
fn locate(m: &Machine<'_>, o: &Operands, part: TransactionPart) -> Result<Range<u64>, PanicReason> {
    writable(o.a)?;
    transaction(m)?.span(part, m.get(o.b)).ok_or(match part {
        TransactionPart::Input => PanicReason::InputNotFound,
        TransactionPart::Output => PanicReason::OutputNotFound,
        TransactionPart::Witness => PanicReason::WitnessNotFound,
    })
}

pub(super) fn start_of(m: &mut Machine<'_>, o: &Operands, part: TransactionPart) -> Step {
    m.state[o.a] = locate(m, o, part)?.start;
    Ok(())
}

pub(super) fn length_of(m: &mut Machine<'_>, o: &Operands, part: TransactionPart) -> Step {
    let Range { start, end } = locate(m, o, part)?;
    m.state[o.a] = end - start;
    Ok(())
}
