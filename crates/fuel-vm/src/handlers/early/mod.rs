//! The instructions of the 2021 and 2023 editions, where they differ from mainnet's.
//!
//! In these editions all memory can be read and run, `$hp` points below the heap and goes back
//! with a return, `$flag` takes any value and lasts into calls, and predicates only go forwards.
//! The order of checks and the panic reasons are those of fuel-vm 0.25.3.

mod alu;
mod code;
mod coins;
mod context;
mod memory;
mod receipts;
mod storage;

use sha2::Sha256;
use sha3::Keccak256;
use twinvm_fuel_bytecode::{Opcode, PanicReason, Register};

pub(crate) use receipts::ReceiptTree;

use super::{MAINNET, Run};
use crate::machine::{Halt, Machine, Step};
use crate::operands::Operands;
use crate::rules::Rules;
use crate::state::State;
use crate::{AssetId, TransactionPart};

/// The edition's own handler for `opcode`, if mainnet's will not do. None of them charges, except
/// through [`charge_for_code`].
fn select(rules: &Rules, opcode: Opcode) -> Option<Run> {
    use TransactionPart::{Input, Output, Witness};

    Some(match opcode {
        Opcode::Sll if rules.shifts_overflow => |m, o| alu::shift_left(m, o, m.get(o.c)),
        Opcode::Slli if rules.shifts_overflow => |m, o| alu::shift_left(m, o, o.imm()),
        Opcode::Srl => |m, o| alu::shift_right(m, o, m.get(o.c)),
        Opcode::Srli => |m, o| alu::shift_right(m, o, o.imm()),
        Opcode::Exp => alu::exp,
        Opcode::Flag => alu::flag,

        Opcode::Aloc => memory::aloc,
        Opcode::Cfei => memory::cfei,
        Opcode::Cfsi if rules.stack_may_undershoot => memory::cfsi,
        Opcode::Lb => memory::load::<1>,
        Opcode::Lw => memory::load::<8>,
        Opcode::Sb => memory::store::<1>,
        Opcode::Sw => memory::store::<8>,
        Opcode::Mcl => |m, o| memory::clear(m, o, m.get(o.b)),
        Opcode::Mcli => |m, o| memory::clear(m, o, o.imm()),
        Opcode::Mcp => |m, o| memory::copy(m, o, m.get(o.c)),
        Opcode::Mcpi => |m, o| memory::copy(m, o, o.imm()),
        Opcode::Meq => memory::meq,
        Opcode::K256 => memory::hash::<Keccak256>,
        Opcode::S256 => memory::hash::<Sha256>,
        Opcode::Ecr => memory::ecr,

        Opcode::Call => code::call,
        Opcode::Ret => code::ret,
        Opcode::Retd => code::retd,
        Opcode::Ccp => code::ccp,
        Opcode::Croo => code::croo,
        Opcode::Csiz => code::csiz,
        Opcode::LdcInput => code::ldc,
        Opcode::Sldc => code::sldc,

        Opcode::Scwq2023 => storage::scwq,
        Opcode::Srw2023 => |m, o| storage::read_word(m, o.a, Some(o.b), o.c),
        Opcode::Srw2021 => |m, o| storage::read_word(m, o.a, None, o.b),
        Opcode::Sww2023 => |m, o| storage::write_word(m, o.a, Some(o.b), o.c),
        Opcode::Sww2021 => |m, o| storage::write_word(m, o.a, None, o.b),
        Opcode::Srwq2023 => |m, o| storage::read_slots(m, o.a, Some(o.b), o.c, m.get(o.d())),
        Opcode::Srwq2021 => |m, o| storage::read_slots(m, o.a, None, o.b, 1),
        Opcode::Swwq2023 => |m, o| storage::write_slots(m, o.a, Some(o.b), o.c, m.get(o.d())),
        Opcode::Swwq2021 => |m, o| storage::write_slots(m, o.a, None, o.b, 1),

        Opcode::Bal => coins::bal,
        Opcode::MintOwn => coins::mint,
        Opcode::BurnOwn => coins::burn,
        Opcode::Tr => coins::tr,
        Opcode::Tro => coins::tro,
        Opcode::Smo2023 => coins::smo,

        Opcode::Logd => context::logd,
        Opcode::Bhsh => context::bhsh,
        Opcode::Cb => context::cb,
        Opcode::Time => context::time,
        Opcode::Gm => context::gm,
        Opcode::Gtf => context::gtf,
        Opcode::Cimv => context::cimv,
        Opcode::Ctmv => context::ctmv,
        Opcode::Xil => |m, o| context::length_of(m, o, Input),
        Opcode::Xis => |m, o| context::start_of(m, o, Input),
        Opcode::Xol => |m, o| context::length_of(m, o, Output),
        Opcode::Xos => |m, o| context::start_of(m, o, Output),
        Opcode::Xwl => |m, o| context::length_of(m, o, Witness),
        Opcode::Xws => |m, o| context::start_of(m, o, Witness),
        _ => return None,
    })
}

/// Whether `opcode` does something else than on mainnet, so that no fast op may stand for it.
pub(crate) fn overrides(rules: &Rules, opcode: Opcode) -> bool {
    rules.is_early && select(rules, opcode).is_some()
}

/// Pays for and runs any instruction.
pub(super) fn execute(m: &mut Machine<'_>, o: &Operands) -> Step {
    let rules = &m.setup.rules;
    let run = select(rules, o.opcode).unwrap_or(MAINNET[o.opcode as usize].run);
    let gas_before = m.get(Register::GGAS);
    let is_free = rules.predicates_are_free && m.is_predicate();
    let pays_later = rules.charges_after_lookup && matches!(o.opcode, Opcode::Call | Opcode::Csiz);
    if !is_free && !pays_later {
        m.charge_sized(o.opcode, priced_size(m, o))?;
    }
    // In 2023 an instruction sees the gas as it was before the charge, so the charge is given back
    // while it runs.
    let lent = if rules.reads_gas_before_charge {
        gas_before - m.get(Register::GGAS)
    } else {
        0
    };
    m.state[Register::GGAS] += lent;
    m.state[Register::CGAS] += lent;
    let result = run(m, o);
    m.state[Register::GGAS] -= lent;
    m.state[Register::CGAS] -= lent;
    result.map_err(early_reason)?;
    receipts::update_root(m)?;
    abandon_stale_code(m)
}

/// Once `$sp` is below `$ssp` a call can overwrite code, so the rest of the script is run from memory.
fn abandon_stale_code(m: &mut Machine<'_>) -> Step {
    if m.get(Register::SP) >= m.get(Register::SSP) || m.code_is_stale || m.is_predicate() {
        return Ok(());
    }
    m.code_is_stale = true;
    m.state[Register::PC] = m.next_pc;
    Err(m.run_stepwise())
}

/// The size on which an instruction's price may depend.
fn priced_size(m: &Machine<'_>, o: &Operands) -> u64 {
    match o.opcode {
        Opcode::Mcli | Opcode::Mcpi => o.imm(),
        Opcode::Mcl | Opcode::Retd | Opcode::Smo2023 => m.get(o.b),
        Opcode::Mcp | Opcode::LdcInput => m.get(o.c),
        Opcode::Meq | Opcode::Ccp | Opcode::Logd | Opcode::Srwq2023 => m.get(o.d()),
        _ => 0,
    }
}

/// Pays for `CALL` or `CSIZ` of `size` bytes of code, if [`execute`] left that until now.
fn charge_for_code(m: &mut Machine<'_>, opcode: Opcode, size: u64) -> Step {
    if m.setup.rules.charges_after_lookup {
        m.charge_sized(opcode, size)?;
    }
    Ok(())
}

/// Later editions split some panic reasons in two. This gives the reason from before the split.
fn early_reason(halt: Halt) -> Halt {
    match halt.panic_reason() {
        Some(PanicReason::MemoryGrowthOverlap) => PanicReason::MemoryOverflow.into(),
        Some(PanicReason::BalanceOverflow) => PanicReason::ArithmeticOverflow.into(),
        Some(PanicReason::ExpectedNestedCaller) => PanicReason::ExpectedInternalContext.into(),
        _ => halt,
    }
}

/// Sets up a fresh machine's memory, before the transaction goes in.
pub(crate) fn prepare(state: &mut State, rules: &Rules, balances: &[(AssetId, u64)]) {
    state.registers.early_start(rules.memory_size);
    if rules.script_receives_balance {
        let base = balances
            .iter()
            .find(|(asset, _)| *asset == AssetId::default());
        state[Register::BAL] = base.map_or(0, |(_, amount)| *amount);
    }
}

/// Runs a predicate of `length` bytes. It cannot loop, so it is not worth translating.
pub(crate) fn run_predicate(m: &mut Machine<'_>, length: u64) -> Halt {
    let end = m.get(Register::IS) + length;
    loop {
        let pc = m.get(Register::PC);
        if pc >= end {
            return PanicReason::MemoryOverflow.into();
        }
        if let Err(halt) = m.step() {
            return halt;
        }
        if m.get(Register::PC) <= pc {
            return PanicReason::IllegalJump.into();
        }
    }
}
