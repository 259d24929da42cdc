//! The stepper's handler for each instruction.
//!
//! A handler runs once its instruction has been allowed and has paid its base gas. It reads its
//! operands, charges and writes in the network's order, which decides the price of cells and which
//! of two faults is seen.

use twinvm_fate_bytecode::{AddressKind, Opcode, Value};
use twinvm_fate_crypto::HashFunction;

use crate::chain::{self, auth, names, oracles};
use crate::crypto::{self, bls12_381 as bls, signatures};
use crate::fault::Step;
use crate::machine::{Machine, control, create, remote};
use crate::ops::{bits, bytes, compare, data, environment, integers, maps, moves, strings};
use crate::program::Operand;
use crate::trace::CallKind;
use crate::unicode;

/// Runs an instruction with these operands. Only one that ends a block moves the program counter.
pub(crate) type Handler = fn(&mut Machine<'_>, &[Operand]) -> Step;

/// The handler of `opcode`.
pub(crate) fn handler(opcode: Opcode) -> Handler {
    static BY_NUMBER: [Handler; 256] = {
        let mut handlers = [select(Opcode::Nop); 256];
        let mut index = 0;
        while index < Opcode::ALL.len() {
            handlers[Opcode::ALL[index] as usize] = select(Opcode::ALL[index]);
            index += 1;
        }
        handlers
    };
    BY_NUMBER[usize::from(opcode.byte())]
}

/// The operands of an instruction that has `N`, for its handler to name.
#[inline(always)]
pub(crate) fn fixed<const N: usize>(operands: &[Operand]) -> [Operand; N] {
    (operands.try_into()).expect("an instruction is allowed only with the operands of its opcode")
}

const fn select(opcode: Opcode) -> Handler {
    use AddressKind::{Account, Contract};
    use Opcode::*;
    match opcode {
        Return => |m, _| m.return_top(),
        ReturnR => control::return_operand,
        Call => |m, o| control::call(m, o, CallKind::Local),
        CallT => |m, o| control::call(m, o, CallKind::Tail),
        CallR => remote::call,
        CallGr => remote::call_with_gas_cap,
        CallPgr => remote::call_protected,
        Create => create::create,
        Clone => create::clone,
        CloneG => create::clone_with_gas_cap,
        Jump => control::jump,
        JumpIf => control::jump_if,
        SwitchV2 => control::switch_of_two,
        SwitchV3 => control::switch_of_three,
        SwitchVn => control::switch_on_list,
        Abort => control::abort,
        Exit => control::exit,

        Nop | DbgLoc | DbgDef | DbgUndef | DbgContract => |_, _| Ok(()),
        Push => moves::push,
        Pop => moves::pop,
        Store => moves::store,
        DupA => |m, _| m.duplicate(&0.into()),
        Dup => moves::duplicate,

        IncA => |m, _| integers::increment(m, &[Operand::Stack], 1),
        Inc => |m, o| integers::increment(m, o, 1),
        DecA => |m, _| integers::increment(m, &[Operand::Stack], -1),
        Dec => |m, o| integers::increment(m, o, -1),
        Add => |m, o| integers::binary(m, o, Add),
        Sub => |m, o| integers::binary(m, o, Sub),
        Mul => |m, o| integers::binary(m, o, Mul),
        Div => |m, o| integers::binary(m, o, Div),
        Mod => |m, o| integers::binary(m, o, Mod),
        Band => |m, o| integers::binary(m, o, Band),
        Bor => |m, o| integers::binary(m, o, Bor),
        Bxor => |m, o| integers::binary(m, o, Bxor),
        Bsr => |m, o| integers::binary(m, o, Bsr),
        Bsl => integers::shift_left,
        Bnot => integers::complement,
        MulMod => integers::multiply_modulo,
        Pow => integers::power,

        Lt => |m, o| compare::compare(m, o, Lt),
        Gt => |m, o| compare::compare(m, o, Gt),
        Eq => |m, o| compare::compare(m, o, Eq),
        Elt => |m, o| compare::compare(m, o, Elt),
        Egt => |m, o| compare::compare(m, o, Egt),
        Neq => |m, o| compare::compare(m, o, Neq),
        And => |m, o| compare::logic(m, o, "'and'", |a, b| a && b),
        Or => |m, o| compare::logic(m, o, "'or'", |a, b| a || b),
        Not => compare::not,

        Tuple => data::tuple,
        Element => data::element,
        SetElement => data::set_element,
        Variant => data::variant,
        VariantTest => data::variant_test,
        VariantElement => data::variant_element,
        Nil => |m, o| moves::produce(m, o, |_| Ok(Value::NIL)),
        IsNil => data::is_nil,
        Length => data::length,
        Cons => data::cons,
        Hd => data::head,
        Tl => data::tail,
        Append => data::append,

        MapEmpty => maps::empty,
        MapLookup => maps::lookup,
        MapLookupD => maps::lookup_or_default,
        MapMember => maps::member,
        MapUpdate => maps::update,
        MapDelete => maps::delete,
        MapFromList => maps::from_list,
        MapToList => maps::to_list,
        MapSize => maps::size,

        StrJoin => strings::join,
        StrLength => strings::length,
        StrReverse => strings::reverse,
        StrToList => strings::to_list,
        StrFromList => strings::from_list,
        StrToUpper => |m, o| strings::change_case(m, o, unicode::to_upper),
        StrToLower => |m, o| strings::change_case(m, o, unicode::to_lower),
        CharToInt => strings::char_to_int,
        CharFromInt => strings::char_from_int,

        IntToStr => bytes::int_to_string,
        AddrToStr => bytes::address_to_string,
        BytesToStr => bytes::to_string,
        StrToBytes => bytes::from_string,
        AddressToBytes => bytes::from_address,
        ContractToAddress => |m, o| bytes::cast(m, o, "contract_to_address", Contract, Account),
        AddressToContract => |m, o| bytes::cast(m, o, "address_to_contract", Account, Contract),
        IntToAddr => bytes::int_to_address,
        IntToBytes => bytes::from_int,
        BytesToInt => bytes::to_int,
        BytesConcat => bytes::concat,
        BytesSize => bytes::size,
        BytesSplit => bytes::split,
        BytesSplitAny => bytes::split_any,
        BytesToFixedSize => bytes::to_fixed_size,

        BitsNoneA => |m, _| bits::constant(m, &[Operand::Stack], bits::NONE),
        BitsNone => |m, o| bits::constant(m, o, bits::NONE),
        BitsAllA => |m, _| bits::constant(m, &[Operand::Stack], bits::ALL),
        BitsAll => |m, o| bits::constant(m, o, bits::ALL),
        BitsAllN => bits::lowest,
        BitsSet => |m, o| bits::at_position(m, o, BitsSet),
        BitsClear => |m, o| bits::at_position(m, o, BitsClear),
        BitsTest => |m, o| bits::at_position(m, o, BitsTest),
        BitsSum => bits::sum,
        BitsOr => |m, o| bits::combine(m, o, "bits_union", |a, b| a | b),
        BitsAnd => |m, o| bits::combine(m, o, "bits_intersection", |a, b| a & b),
        BitsDiff => |m, o| bits::combine(m, o, "bits_difference", |a, b| a & !b),

        Gas => |m, o| moves::produce(m, o, |m| Ok(m.meter.balance.gas.into())),
        Address => |m, o| moves::produce(m, o, |m| Ok(Value::address(Account, m.contract()))),
        Caller => |m, o| moves::produce(m, o, |m| Ok(Value::address(Account, m.running.caller))),
        CallValue => |m, o| moves::produce(m, o, |m| Ok(m.running.value.clone().into())),
        Log0 | Log1 | Log2 | Log3 | Log4 => environment::log,
        BytecodeHash => environment::bytecode_hash,
        Microblock | Deactivate => environment::not_implemented,

        Origin => |m, o| environment::read(m, o, |e| Value::address(Account, e.origin)),
        Beneficiary => |m, o| environment::read(m, o, |e| Value::address(Account, e.beneficiary)),
        Timestamp => |m, o| environment::read(m, o, |e| e.time.into()),
        Generation => |m, o| environment::read(m, o, |e| e.height.into()),
        Difficulty => |m, o| environment::read(m, o, |e| e.difficulty.into()),
        GasLimit => |m, o| environment::read(m, o, |e| e.block_gas_limit.into()),
        GasPrice => |m, o| environment::read(m, o, |e| e.gas_price.clone().into()),
        Fee => |m, o| environment::read(m, o, |e| e.fee.clone().into()),
        NetworkId => |m, o| environment::read(m, o, |e| Value::string(&*e.network_id)),

        Spend => chain::spend,
        BlockHash => chain::block_hash,
        Creator => |m, o| moves::produce(m, o, chain::creator),
        Balance => |m, o| moves::produce(m, o, chain::balance),
        BalanceOther => chain::balance_other,
        IsOracle => chain::is_oracle,
        IsContract => chain::is_contract,
        IsPayable => chain::is_payable,
        AuthTxHash => |m, o| moves::produce(m, o, auth::tx_hash),
        AuthTx => |m, o| moves::produce(m, o, auth::tx),

        OracleRegister => oracles::register,
        OracleExtend => oracles::extend,
        OracleQuery => oracles::query,
        OracleRespond => oracles::respond,
        OracleGetQuestion => oracles::question,
        OracleGetAnswer => oracles::answer,
        OracleQueryFee => |m, o| oracles::read(m, o, "oracle_query_fee", |o| o.query_fee.into()),
        OracleExpiry => |m, o| oracles::read(m, o, "oracle_expiry", |o| o.expires.into()),
        OracleCheck => oracles::check,
        OracleCheckQuery => oracles::check_query,

        AensResolve => names::resolve,
        AensLookup => names::lookup,
        AensPreclaim => names::preclaim,
        AensClaim => names::claim,
        AensUpdate => names::update,
        AensTransfer => names::transfer,
        AensRevoke => names::revoke,

        Sha3 => |m, o| crypto::hash(m, o, HashFunction::Keccak),
        Sha256 => |m, o| crypto::hash(m, o, HashFunction::Sha256),
        Blake2b => |m, o| crypto::hash(m, o, HashFunction::Blake2b),
        VerifySig => signatures::verify_ed25519,
        VerifySigSecp256k1 => signatures::verify_secp256k1,
        EcverifySecp256k1 => signatures::is_signer,
        EcrecoverSecp256k1 => signatures::signer,

        BlsG1Neg => bls::g1_negate,
        BlsG1Norm => bls::g1_normalize,
        BlsG1Valid => bls::g1_is_valid,
        BlsG1IsZero => bls::g1_is_zero,
        BlsG1Add => bls::g1_add,
        BlsG1Mul => bls::g1_multiply,
        BlsG2Neg => bls::g2_negate,
        BlsG2Norm => bls::g2_normalize,
        BlsG2Valid => bls::g2_is_valid,
        BlsG2IsZero => bls::g2_is_zero,
        BlsG2Add => bls::g2_add,
        BlsG2Mul => bls::g2_multiply,
        BlsGtInv => bls::gt_invert,
        BlsGtAdd => bls::gt_add,
        BlsGtMul => bls::gt_multiply,
        BlsGtPow => bls::gt_power,
        BlsGtIsOne => bls::gt_is_one,
        BlsPairing => bls::pair,
        BlsMillerLoop => bls::run_miller_loop,
        BlsFinalExp => bls::final_exponentiation,
        BlsIntToFr => bls::int_to_fr,
        BlsIntToFp => bls::int_to_fp,
        BlsFrToInt => bls::fr_to_int,
        BlsFpToInt => bls::fp_to_int,
        Poseidon => bls::hash_with_poseidon,

        // Rust asks for this arm because another crate marks `Opcode` as non-exhaustive. The match
        // runs on every opcode during compilation, so one without a handler does not build.
        _ => panic!("an instruction has no handler"),
    }
}
