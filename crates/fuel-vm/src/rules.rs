//! What differs between editions, beyond their columns of the instruction table.

use twinvm_fuel_bytecode::Edition;

use crate::state::MEMORY_SIZE;

/// The named differences between editions. [`Rules::of`] is the one place that sets them.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// Whether the machine is that of 2021 and 2023, which `handlers::early` describes. The rules
    /// from `shifts_overflow` on tell those two apart.
    pub is_early: bool,
    /// Whether an instruction with an unused bit set is invalid, rather than read without it.
    pub unused_bits_must_be_zero: bool,
    /// Whether reading between the stack and the heap panics. Machine code relies on it.
    pub memory_has_gap: bool,
    /// The bytes of memory that a program can address.
    pub memory_size: u64,
    /// The most bytes of data in a script's receipts. This is twinvm's own limit, for chains whose
    /// prices do not bound memory. Mainnet's gas pays for less than a tenth of it.
    pub max_receipt_data: u64,
    /// The most slots that a script may touch. This too is twinvm's own limit, and is beyond
    /// mainnet's gas.
    pub max_slots: usize,
    /// Whether bits lost by any shift are an overflow, which panics unless `$flag` allows it.
    /// Otherwise only a right shift puts them in `$of`, and it never panics.
    pub shifts_overflow: bool,
    /// Whether `EXP`'s power and `BHSH`'s height lose all but their low 32 bits.
    pub truncates_power_and_height: bool,
    /// Whether `GM`'s selector loses all but its low 8 bits.
    pub truncates_gm_selector: bool,
    /// Whether an operand `$ggas` or `$cgas` is read before the instruction is paid for.
    pub reads_gas_before_charge: bool,
    /// Whether `CALL` and `CSIZ` are paid for only once the code is found.
    pub charges_after_lookup: bool,
    /// Whether writing no bytes passes the ownership check, wherever they are.
    pub owns_empty_ranges: bool,
    /// Whether code counts as followed by zeros. Otherwise a call frame holds its exact size,
    /// `LDC` cannot start past its end, and `CCP` of more than all of it gives nothing but zeros.
    pub pads_code: bool,
    /// Whether `LDC` rounds its length up to whole words before it copies. Otherwise it copies
    /// the exact length, and pads that with zeros.
    pub loads_whole_words: bool,
    /// Whether `LDC` clears the room for the code before it reads the contract's id.
    pub clears_before_loading: bool,
    /// Whether the balance root of a contract's output changes in memory with its balances.
    pub updates_balance_roots: bool,
    /// Whether a script starts with its free balance of the base asset in `$bal`.
    pub script_receives_balance: bool,
    /// Whether a panic's receipt holds the script's `CALL`, not the contract's instruction.
    pub blames_outermost_call: bool,
    /// Whether `CFSI` may take `$sp` below `$ssp`, so that a call frame can land on code.
    pub stack_may_undershoot: bool,
    /// Whether `CSIZ` and `CROO` may look at a contract that is not an input.
    pub inspects_any_contract: bool,
    /// Whether `TRO` may send no coins, which leaves its output free.
    pub sends_no_coins: bool,
    /// Whether predicates use no gas.
    pub predicates_are_free: bool,
    /// Whether the table of free balances is filled in for a predicate, and not left zero.
    pub predicates_see_balances: bool,
}

impl Rules {
    #[inline]
    pub const fn of(edition: Edition) -> Self {
        let is_2023 = matches!(edition, Edition::Y2023);
        let is_2021 = matches!(edition, Edition::Y2021);
        let is_early = is_2023 || is_2021;
        Self {
            is_early,
            unused_bits_must_be_zero: !is_early,
            memory_has_gap: !is_early,
            memory_size: if is_2021 { 1 << 20 } else { MEMORY_SIZE },
            max_receipt_data: if is_early { 256 << 20 } else { 1 << 30 },
            max_slots: if is_early { 1 << 20 } else { 1 << 22 },
            shifts_overflow: is_2021,
            truncates_power_and_height: is_2023,
            truncates_gm_selector: is_2023,
            reads_gas_before_charge: is_2023,
            charges_after_lookup: is_2023,
            owns_empty_ranges: is_2021,
            pads_code: is_2021,
            loads_whole_words: is_2023,
            clears_before_loading: is_2023,
            updates_balance_roots: is_2021,
            script_receives_balance: is_2021,
            blames_outermost_call: is_2023,
            stack_may_undershoot: is_2023,
            inspects_any_contract: is_2023,
            sends_no_coins: is_2023,
            predicates_are_free: is_2021,
            predicates_see_balances: is_2023,
        }
    }
}
