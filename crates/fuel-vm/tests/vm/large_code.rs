//! Large code is not all copied to memory, which no program may notice.
//!
//! [`AllEngines`] compares each run with a traced one, in which code is copied whole.

use twinvm_fuel_bytecode::{PanicReason, Register};
use twinvm_fuel_vm::{Code, Config, Ecal, EcalHandler, Engine};

use crate::support::{AMPLE_GAS, AllEngines, World, code, value, vm_with};

const SIZE: usize = 20_000;
const FRAME: usize = 600;
const PREPARE: &str = "movi $r16, 48 | aloc $r16 | move $r20, $hp";
const CALL: &str = "call $r20, $zero, $r20, $cgas";
const OFFSETS: [usize; 8] = [0, 248, 252, 2300, 9000, 11_000, 17_900, SIZE - 64];

/// `source`, lengthened so that each word after it holds its own offset.
fn large(source: &str) -> Code {
    let mut bytes = code(source);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    let offsets = (bytes.len() as u64..SIZE as u64).step_by(8);
    bytes.extend(offsets.flat_map(u64::to_be_bytes));
    Code::new(bytes)
}

fn world(contract: &str) -> World {
    let mut world = World::default();
    world.contracts.insert([0; 32], large(contract));
    world.blobs.insert([0; 32], large("jal $zero, $r30, 0"));
    world
}

fn engines(contract: &str) -> AllEngines {
    AllEngines::new(&Config::default(), world(contract))
}

/// Ways to log the 64 bytes at `$r17`, or something that depends on them.
fn reads() -> impl Iterator<Item = String> {
    [
        "lw $r19, $r17, 0 | sw $hp, $r19, 0",
        "mcpi $hp, $r17, 64",
        "mcp $hp, $r17, $r18",
        "meq $r19, $r17, $hp, $r18 | sw $hp, $r19, 0",
        "s256 $hp, $r17, $r18",
        "wqop $hp, $r17, $one, 4",
        "logd $zero, $zero, $r17, $r18",
    ]
    .into_iter()
    .map(|read| format!("movi $r18, 64 | aloc $r18 | {read} | logd $zero, $zero, $hp, $r18"))
}

/// Twice, because code is copied whole in the run that translates it.
fn assert_succeeds(engines: &mut AllEngines, source: &str) {
    for _ in 0..2 {
        assert_eq!(engines.value(source), Ok(1), "{source}");
    }
}

#[test]
fn a_contract_reads_its_own_code() {
    for read in reads() {
        let at_parameter = "lw $r17, $fp, 73 | add $r17, $r17, $is";
        let mut engines = engines(&format!("{at_parameter} | {read} | ret $one"));
        for offset in OFFSETS {
            let script = format!("movi $r17, {offset} | sw $r20, $r17, 4 | {CALL} | ret $ret");
            assert_succeeds(&mut engines, &format!("{PREPARE} | {script}"));
        }
    }
}

#[test]
fn a_contract_with_a_sway_header_reads_its_code_and_its_data() {
    // The loop lasts until the interpreter has translated the contract.
    let contract = |data_offset: usize, read: &str| {
        format!(
            "jmpf $zero, 3 | noop | .bytes 0x{data_offset:016x}
            movi $r17, 400 | wait: subi $r17, $r17, 1 | jnzb $r17, $zero, wait
            lw $r17, $fp, 73 | add $r17, $r17, $is | {read} | ret $one"
        )
    };
    for data_offset in [2303, 2304, SIZE - 8193, SIZE - 8192, 15_001, SIZE, SIZE + 1] {
        for read in reads() {
            let mut engines = engines(&contract(data_offset, &read));
            for offset in [9000, (data_offset - 32).min(SIZE - 64), SIZE - 64] {
                let script = format!("movi $r17, {offset} | sw $r20, $r17, 4 | {CALL} | ret $ret");
                assert_succeeds(&mut engines, &format!("{PREPARE} | {script}"));
            }
        }
    }
}

#[test]
fn code_stays_readable_after_its_return_whether_or_not_the_stack_grows_over_it() {
    let mut engines = engines("ret $one");
    for (read, offset) in reads().flat_map(|read| OFFSETS.map(|offset| (read.clone(), offset))) {
        for growth in [0, 1000, 10_000] {
            let address = format!("movi $r17, {FRAME} + {offset} | add $r17, $r17, $ssp");
            let script = format!("{CALL} | cfei {growth} | {address} | {read} | ret $one");
            assert_succeeds(&mut engines, &format!("{PREPARE} | {script}"));
        }
    }
}

#[test]
fn calls_at_many_addresses_leave_the_ends_of_earlier_code() {
    let mut engines = engines("ret $one");
    for step in ["cfsi 24", "cfei 24", "cfsi 3000", "cfei 3000"] {
        let calls = format!("{CALL} | {step} |").repeat(12);
        let whole = format!("movi $r18, 36000 + {SIZE} | logd $zero, $zero, $ssp, $r18");
        let script = format!("{PREPARE} | cfei 36000 | {calls} {whole} | ret $one");
        assert_succeeds(&mut engines, &script);
    }
}

#[test]
fn a_callee_reads_the_frames_and_code_of_all_its_callers() {
    let contract = "addi $r21, $r21, 1 | movi $r17, 12 | jnef $r21, $r17, $zero, deeper
        move $r16, $fp
        up: lw $r17, $r16, 2000 | lw $r18, $r16, 72 | log $r17, $r18, $zero, $zero
        lw $r16, $r16, 14 | jnzb $r16, $zero, up | ret $one
        deeper: call $r20, $zero, $r20, $cgas | ret $ret";
    let script = format!("{PREPARE} | {CALL} | ret $ret");
    assert_succeeds(&mut engines(contract), &script);
}

#[test]
fn loaded_code_is_readable_from_any_offset_and_padded_with_zeros() {
    let mut engines = engines("ret $one");
    for (mode, offset) in [(0, 0), (1, 0), (1, 4), (1, 9000), (1, SIZE), (1, SIZE + 8)] {
        let load =
            format!("movi $r17, {offset} | movi $r18, {SIZE} | ldc $r20, $r17, $r18, {mode}");
        let log = "sub $r18, $ssp, $r19 | logd $zero, $zero, $r19, $r18";
        let script = format!("{PREPARE} | {CALL} | move $r19, $ssp | {load} | {load} | {log}");
        assert_succeeds(&mut engines, &format!("{script} | ret $one"));
    }
}

#[test]
fn the_heap_and_the_next_run_find_zeros_where_code_was() {
    let mut engines = engines("lw $r16, $is, 1200 | ret $one");
    let take = "sub $r17, $hp, $sp | subi $r17, $r17, 4000 | aloc $r17";
    let script = format!("{PREPARE} | {CALL} | {take} | lw $r16, $hp, 1500 | ret $r16");
    assert_eq!(engines.value(&script), Ok(0));
    let dirty =
        format!("{PREPARE} | cfei 9000 | sw $ssp, $sp, 1000 | cfsi 9000 | {CALL} | ret $ret");
    let half = format!("movi $r18, {SIZE} | cfei 2 * {SIZE} | add $r17, $ssp, $r18");
    let is_blank = format!("{half} | meq $r16, $ssp, $r17, $r18 | ret $r16");
    for script in [&dirty, &is_blank, &dirty, &is_blank] {
        assert_eq!(engines.value(script), Ok(1));
    }
}

/// Loads the word at the address in the second operand into the first.
struct Load;

impl EcalHandler for Load {
    fn call(
        &mut self,
        machine: &mut Ecal<'_, '_>,
        [dst, address, ..]: [Register; 4],
    ) -> Result<(), PanicReason> {
        let word = machine.read(machine.register(address), 8)?;
        machine.set_register(dst, u64::from_be_bytes(word.try_into().unwrap()))
    }
}

#[test]
fn an_ecal_handler_reads_code() {
    let contract =
        "movi $r17, 9000 | add $r17, $r17, $is | ecal $r16, $r17, $zero, $zero | ret $r16";
    let script = code(&format!("{PREPARE} | {CALL} | {CALL} | ret $ret"));
    for &engine in Engine::ALL {
        let mut vm = vm_with(&Config::default(), engine);
        vm.set_ecal_handler(Box::new(Load));
        let outcome = world(contract).run(&mut vm, &script, AMPLE_GAS, None);
        assert_eq!(value(&outcome), Ok(9000), "{engine}");
    }
}
