//! What each instruction does, exactly. The order of checks and charges is the network's.

mod alu;
mod call;
mod chain;
mod code;
mod coins;
mod crypto;
pub(crate) mod early;
mod jump;
mod memory;
mod storage;
mod wide;

use sha2::Sha256;
use sha3::Keccak256;
use twinvm_fuel_bytecode::{Edition, Opcode, PanicReason};

pub(crate) use alu::saturated_count;
pub(crate) use call::return_value;

use crate::Bytes32;
use crate::crypto::{keccak256, recover_k1, recover_r1, sha256};
use crate::gas::Prices;
use crate::machine::{Halt, Machine, Step};
use crate::operands::Operands;
use crate::recent_hashes::RecentHashes;
use crate::rules::Rules;
use crate::wide::{BinaryMode, U128, U256};

/// The network refuses a size or an index above 32 bits outright, before its other checks.
#[inline(always)]
fn narrow(number: u64, otherwise: PanicReason) -> Result<u64, PanicReason> {
    u32::try_from(number).map(u64::from).map_err(|_| otherwise)
}

type Run = fn(&mut Machine<'_>, &Operands) -> Step;

/// An instruction's function, and who charges for it. A function that charges for itself can read
/// `$ggas` and `$cgas` as they were before the charge.
#[derive(Clone, Copy)]
struct Row {
    /// Whether the function charges, as the price depends on a size. Otherwise the machine charges
    /// the base price first.
    charges_itself: bool,
    run: Run,
}

const fn fixed(run: Run) -> Row {
    Row {
        charges_itself: false,
        run,
    }
}

const fn sized(run: Run) -> Row {
    Row {
        charges_itself: true,
        run,
    }
}

static MAINNET: [Row; Opcode::ALL.len()] = {
    let mut rows = [fixed(alu::noop); Opcode::ALL.len()];
    let mut row = 0;
    while row < rows.len() {
        rows[row] = select(Opcode::ALL[row]);
        row += 1;
    }
    rows
};

/// What the machine does for an instruction: charge `gas`, then `run`.
#[derive(Clone, Copy)]
pub(crate) struct Handler {
    pub gas: u64,
    pub run: Run,
}

/// A handler for each row of the instruction table.
pub(crate) type Handlers = [Handler; Opcode::ALL.len()];

pub(crate) fn for_scripts(rules: &Rules, prices: &Prices) -> Handlers {
    std::array::from_fn(|index| {
        let row = if rules.is_early {
            sized(early::execute)
        } else {
            MAINNET[index]
        };
        match prices.of(Opcode::ALL[index]) {
            _ if row.charges_itself => Handler {
                gas: 0,
                run: row.run,
            },
            Some(cost) => Handler {
                gas: cost.base(),
                run: row.run,
            },
            None => Handler {
                gas: 0,
                run: |_, _| Err(PanicReason::GasCostNotDefined.into()),
            },
        }
    })
}

pub(crate) fn for_predicates(for_scripts: &Handlers) -> Handlers {
    let refuse = Handler {
        gas: 0,
        run: |_, _| Err(PanicReason::ContractInstructionNotAllowed.into()),
    };
    std::array::from_fn(|index| {
        if Opcode::ALL[index].allowed_in_predicates() {
            for_scripts[index]
        } else {
            refuse
        }
    })
}

const fn select(opcode: Opcode) -> Row {
    match opcode {
        Opcode::Add => fixed(|m, o| alu::registers(m, o, alu::add)),
        Opcode::Addi => fixed(|m, o| alu::immediate(m, o, alu::add)),
        Opcode::And => fixed(|m, o| alu::registers(m, o, alu::and)),
        Opcode::Andi => fixed(|m, o| alu::immediate(m, o, alu::and)),
        Opcode::Div => fixed(|m, o| alu::registers(m, o, alu::div)),
        Opcode::Divi => fixed(|m, o| alu::immediate(m, o, alu::div)),
        Opcode::Exp => fixed(|m, o| alu::registers(m, o, alu::exp)),
        Opcode::Expi => fixed(|m, o| alu::immediate(m, o, alu::exp)),
        Opcode::Mod => fixed(|m, o| alu::registers(m, o, alu::rem)),
        Opcode::Modi => fixed(|m, o| alu::immediate(m, o, alu::rem)),
        Opcode::Mul => fixed(|m, o| alu::registers(m, o, alu::mul)),
        Opcode::Muli => fixed(|m, o| alu::immediate(m, o, alu::mul)),
        Opcode::Or => fixed(|m, o| alu::registers(m, o, alu::or)),
        Opcode::Ori => fixed(|m, o| alu::immediate(m, o, alu::or)),
        Opcode::Sll => fixed(|m, o| alu::registers(m, o, alu::sll)),
        Opcode::Slli => fixed(|m, o| alu::immediate(m, o, alu::sll)),
        Opcode::Srl => fixed(|m, o| alu::registers(m, o, alu::srl)),
        Opcode::Srli => fixed(|m, o| alu::immediate(m, o, alu::srl)),
        Opcode::Sub => fixed(|m, o| alu::registers(m, o, alu::sub)),
        Opcode::Subi => fixed(|m, o| alu::immediate(m, o, alu::sub)),
        Opcode::Xor => fixed(|m, o| alu::registers(m, o, alu::xor)),
        Opcode::Xori => fixed(|m, o| alu::immediate(m, o, alu::xor)),
        Opcode::Eq => fixed(|m, o| alu::registers(m, o, alu::eq)),
        Opcode::Gt => fixed(|m, o| alu::registers(m, o, alu::gt)),
        Opcode::Lt => fixed(|m, o| alu::registers(m, o, alu::lt)),
        Opcode::Mlog => fixed(|m, o| alu::registers(m, o, alu::log)),
        Opcode::Mroo => fixed(|m, o| alu::registers(m, o, alu::root)),
        Opcode::Move => fixed(alu::copy),
        Opcode::Movi => fixed(alu::movi),
        Opcode::Mldv => fixed(alu::mldv),
        Opcode::Noop => fixed(alu::noop),
        Opcode::Not => fixed(alu::not),
        Opcode::Flag => fixed(alu::flag),

        Opcode::Niop => fixed(wide::narrow),
        Opcode::Wdcm => fixed(wide::compare::<U128>),
        Opcode::Wdop => fixed(|m, o| wide::binary::<U128>(m, o, BinaryMode::decode_op(o.last))),
        Opcode::Wdml => fixed(|m, o| wide::binary::<U128>(m, o, BinaryMode::decode_mul(o.last))),
        Opcode::Wddv => fixed(|m, o| wide::binary::<U128>(m, o, BinaryMode::decode_div(o.last))),
        Opcode::Wdmd => fixed(wide::mul_div::<U128>),
        Opcode::Wdam => fixed(wide::add_mod::<U128>),
        Opcode::Wdmm => fixed(wide::mul_mod::<U128>),
        Opcode::Wqcm => fixed(wide::compare::<U256>),
        Opcode::Wqop => fixed(|m, o| wide::binary::<U256>(m, o, BinaryMode::decode_op(o.last))),
        Opcode::Wqml => fixed(|m, o| wide::binary::<U256>(m, o, BinaryMode::decode_mul(o.last))),
        Opcode::Wqdv => fixed(|m, o| wide::binary::<U256>(m, o, BinaryMode::decode_div(o.last))),
        Opcode::Wqmd => fixed(wide::mul_div::<U256>),
        Opcode::Wqam => fixed(wide::add_mod::<U256>),
        Opcode::Wqmm => fixed(wide::mul_mod::<U256>),

        Opcode::Ji => fixed(|m, o| jump::absolute(m, true, o.imm())),
        Opcode::Jmp => fixed(|m, o| jump::absolute(m, true, m.get(o.a))),
        Opcode::Jne => fixed(|m, o| jump::absolute(m, m.get(o.a) != m.get(o.b), m.get(o.c))),
        Opcode::Jnei => fixed(|m, o| jump::absolute(m, m.get(o.a) != m.get(o.b), o.imm())),
        Opcode::Jnzi => fixed(|m, o| jump::absolute(m, m.get(o.a) != 0, o.imm())),
        Opcode::Jmpf => fixed(|m, o| jump::forwards(m, true, o.a, o)),
        Opcode::Jmpb => fixed(|m, o| jump::backwards(m, true, o.a, o)),
        Opcode::Jnzf => fixed(|m, o| jump::forwards(m, m.get(o.a) != 0, o.b, o)),
        Opcode::Jnzb => fixed(|m, o| jump::backwards(m, m.get(o.a) != 0, o.b, o)),
        Opcode::Jnef => fixed(|m, o| jump::forwards(m, m.get(o.a) != m.get(o.b), o.c, o)),
        Opcode::Jneb => fixed(|m, o| jump::backwards(m, m.get(o.a) != m.get(o.b), o.c, o)),
        Opcode::Jal => fixed(jump::jal),
        Opcode::Ret => fixed(|m, o| return_value(m, m.get(o.a))),
        Opcode::Retd => sized(call::retd),
        Opcode::Rvrt => fixed(call::rvrt),
        Opcode::Call => sized(call::call),

        Opcode::Aloc => sized(memory::aloc),
        Opcode::Cfe => sized(|m, o| memory::grow(m, o, m.get(o.a))),
        Opcode::Cfei => sized(|m, o| memory::grow(m, o, o.imm())),
        Opcode::Cfs => fixed(|m, o| memory::shrink(m, m.get(o.a))),
        Opcode::Cfsi => fixed(|m, o| memory::shrink(m, o.imm())),
        Opcode::Lb => fixed(memory::load::<1>),
        Opcode::Sb => fixed(memory::store::<1>),
        Opcode::Lqw => fixed(memory::load::<2>),
        Opcode::Sqw => fixed(memory::store::<2>),
        Opcode::Lhw => fixed(memory::load::<4>),
        Opcode::Shw => fixed(memory::store::<4>),
        Opcode::Lw => fixed(memory::load::<8>),
        Opcode::Sw => fixed(memory::store::<8>),
        Opcode::Mcl => sized(|m, o| memory::clear(m, o, m.get(o.b))),
        Opcode::Mcli => sized(|m, o| memory::clear(m, o, o.imm())),
        Opcode::Mcp => sized(|m, o| memory::copy(m, o, m.get(o.c))),
        Opcode::Mcpi => sized(|m, o| memory::copy(m, o, o.imm())),
        Opcode::Meq => sized(memory::meq),
        Opcode::Pshl => fixed(|m, o| memory::push(m, o.last, 0)),
        Opcode::Pshh => fixed(|m, o| memory::push(m, 0, o.last)),
        Opcode::Popl => fixed(|m, o| memory::pop(m, o.last, 0)),
        Opcode::Poph => fixed(|m, o| memory::pop(m, 0, o.last)),

        Opcode::Ccp => sized(code::ccp),
        Opcode::Croo => sized(code::croo),
        Opcode::Csiz => sized(code::csiz),
        Opcode::Ldc => sized(code::ldc),
        Opcode::Bsiz => sized(code::bsiz),
        Opcode::Bldd => sized(code::bldd),

        Opcode::Srw => fixed(storage::srw),
        Opcode::Srwq => fixed(storage::srwq),
        Opcode::Sww => fixed(storage::sww),
        Opcode::Swwq => fixed(storage::swwq),
        Opcode::Scwq => fixed(storage::scwq),
        Opcode::Sclr => fixed(storage::sclr),
        Opcode::Spld => fixed(storage::spld),
        Opcode::Srdd => fixed(|m, o| storage::read_part(m, o, m.get(o.d()))),
        Opcode::Srdi => fixed(|m, o| storage::read_part(m, o, o.imm())),
        Opcode::Swrd => fixed(|m, o| storage::write_whole(m, o, m.get(o.c))),
        Opcode::Swri => fixed(|m, o| storage::write_whole(m, o, o.imm())),
        Opcode::Supd => fixed(|m, o| storage::update(m, o, m.get(o.d()))),
        Opcode::Supi => fixed(|m, o| storage::update(m, o, o.imm())),

        Opcode::Bal => fixed(coins::bal),
        Opcode::Mint => fixed(coins::mint),
        Opcode::Burn => fixed(coins::burn),
        Opcode::Tr => fixed(coins::tr),
        Opcode::Tro => fixed(coins::tro),
        Opcode::Smo => sized(coins::smo),
        Opcode::Logd => sized(chain::logd),
        Opcode::Log => fixed(chain::log),
        Opcode::Bhei => fixed(chain::bhei),
        Opcode::Bhsh => fixed(chain::bhsh),
        Opcode::Cb => fixed(chain::cb),
        Opcode::Time => fixed(chain::time),
        Opcode::Gm => fixed(chain::gm),
        Opcode::Gtf => fixed(chain::gtf),
        Opcode::Ecal => fixed(chain::ecal),

        Opcode::Eck1 => fixed(|m, o| crypto::recover(m, o, recover_k1)),
        Opcode::Ecr1 => fixed(|m, o| crypto::recover(m, o, recover_r1)),
        Opcode::Ed19 => sized(crypto::ed19),
        Opcode::K256 => sized(|m, o| crypto::hash::<Keccak256>(m, o, |_, data| keccak256(data))),
        Opcode::S256 => sized(|m, o| crypto::hash::<Sha256>(m, o, RecentHashes::sha256)),
        Opcode::Ecop => fixed(crypto::ecop),
        Opcode::Epar => sized(crypto::epar),
        _ if opcode.byte(Edition::Mainnet).is_none() => {
            fixed(|_, _| Err(PanicReason::InvalidInstruction.into()))
        }
        // This runs during compilation, so a row without a handler does not build.
        _ => panic!("an instruction has no handler"),
    }
}

/// The data of a receipt, and its digest.
fn hashed_data(m: &mut Machine<'_>, address: u64, length: u64) -> Result<(Vec<u8>, Bytes32), Halt> {
    let data = m.state.read(address, length)?;
    m.receipt_data += length;
    if m.receipt_data > m.setup.rules.max_receipt_data {
        m.reached_limit = true;
        return Err(PanicReason::TooManyReceipts.into());
    }
    let digest = if data.len() > crypto::HASH_PIECE {
        crypto::hash_in_pieces::<Sha256>(&mut m.watch, data)?
    } else {
        sha256(data)
    };
    Ok((data.to_vec(), digest))
}
