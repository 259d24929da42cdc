//! What keeps a guest inside its memory, and a Rust panic out of machine code.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use twinvm_fuel_bytecode::{PanicReason, Register};
use twinvm_fuel_vm::{Config, Ecal, EcalHandler, Engine, Status};

use crate::support::{AMPLE_GAS, AllEngines, World, code, value, vm_with};

const ACCESSES: [&str; 17] = [
    "lb $r18, $r16, 0",
    "lqw $r18, $r16, 1",
    "lw $r18, $r16, 0",
    "lw $r18, $r16, 4095",
    "sb $r16, $r19, 1",
    "shw $r16, $r19, 0",
    "sw $r16, $r19, 1",
    "sw $r16, $r19, 4095",
    "mcpi $r16, $r17, 9",
    "mcpi $r17, $r16, 32",
    "mcpi $r16, $r17, 0",
    "mcp $r16, $r17, $r19",
    "mcp $r17, $r16, $r19",
    "mcli $r16, 8",
    "mcli $r16, 200000",
    "mcl $r16, $r19",
    "meq $r18, $r17, $r16, $r19",
];

/// Each boundary of memory, as code that leaves it in `$r16`.
const BOUNDARIES: [&str; 9] = [
    "move $r16, $zero",
    "move $r16, $ssp",
    "move $r16, $sp",
    "addi $r16, $sp, 64",
    "move $r16, $hp",
    "addi $r16, $hp, 128",
    "slli $r16, $one, 26",
    "slli $r16, $one, 32",
    "movi $r16, 32760 | sub $r16, $zero, $r16",
];

/// A contract's frame with stale bytes above it and a heap, whose caller has a heap too.
#[test]
fn accesses_around_every_boundary_agree_with_the_exact_machine() {
    let mut small = Config::default();
    small.max_inputs = 0;
    let mut succeeded = 0;
    for config in [Config::default(), small] {
        let mut engines = AllEngines::new(&config, World::default());
        for (boundary, access) in BOUNDARIES
            .iter()
            .flat_map(|at| ACCESSES.map(|access| (at, access)))
        {
            for step in [
                "subi 33", "subi 16", "subi 9", "subi 8", "subi 1", "addi 0", "addi 1",
            ] {
                let step = step.replace(' ', " $r16, $r16, ");
                engines.world = World::with_contract(&format!(
                    "movi $r19, 2 | flag $r19 | cfei 192 | cfsi 64 | movi $r19, 128 | aloc $r19 | movi $r19, 16
                     addi $r17, $ssp, 24 | {boundary} | {step} | noop | {access} | retd $ssp, $r19"
                ));
                let call = "movi $r16, 48 | aloc $r16 | call $hp, $zero, $hp, $cgas | ret $one";
                succeeded += usize::from(engines.run(call, AMPLE_GAS).status == Status::Success);
            }
        }
    }
    assert!(
        (500..1500).contains(&succeeded),
        "{succeeded} of 2142 accesses were valid"
    );
}

#[test]
fn the_stack_and_heap_cannot_pass_each_other_or_their_starts() {
    let mut engines = AllEngines::default();
    let leave_16_bytes = "sub $r16, $hp, $sp | subi $r16, $r16, 16 | aloc $r16 | movi $r16, 17";
    for (then, fits) in [
        ("cfei 16", true),
        ("cfei 17", false),
        ("pshl 1 | pshh 1", true),
        ("pshl 3 | pshh 1", false),
        ("aloc $r16", false),
        ("cfei 16 | aloc $one", false),
        ("pshl 1 | poph 1 | popl 1", false),
        ("cfsi 16777215", false),
    ] {
        let result = engines.value(&format!("{leave_16_bytes} | {then} | ret $one"));
        assert_eq!(result.is_ok(), fits, "{then}");
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod machine_code {
    use twinvm_fuel_vm::{Config, Engine, Vm};

    use crate::support::{AMPLE_GAS, World, code, vm_with};

    fn after_looping(engine: Engine, rounds: u32) -> Vm {
        let mut vm = vm_with(&Config::default(), engine);
        let source = format!(
            "movi $r16, {rounds} | again: subi $r16, $r16, 1 | jnzb $r16, $zero, again | ret $one"
        );
        World::default().run(&mut vm, &code(&source), AMPLE_GAS, None);
        vm
    }

    #[test]
    fn only_hot_code_is_compiled_unless_forced() {
        let size = |engine, rounds| after_looping(engine, rounds).cache_size();
        let translated = size(Engine::Interpreter, 100_000);
        assert_eq!(size(Engine::Auto, 10), translated);
        assert!(size(Engine::Auto, 100_000) > translated);
        assert!(size(Engine::Native, 1) > translated);
    }

    #[test]
    fn no_page_is_writable_and_executable() {
        let _vm = after_looping(Engine::Native, 1);
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let fields: Vec<Vec<_>> = maps
            .lines()
            .map(|line| line.split_whitespace().collect())
            .collect();
        let is_anonymous_code = |fields: &Vec<&str>| fields[1] == "r-xp" && fields.len() == 5;
        assert!(fields.iter().any(is_anonymous_code), "{maps}");
        assert!(
            fields.iter().all(|fields| !fields[1].contains("wx")),
            "{maps}"
        );
    }
}

struct Failing;

impl EcalHandler for Failing {
    fn call(&mut self, _: &mut Ecal<'_, '_>, _: [Register; 4]) -> Result<(), PanicReason> {
        std::panic::resume_unwind(Box::new("the embedder's own"))
    }
}

#[test]
fn a_rust_panic_in_a_handler_reaches_the_caller_of_machine_code() {
    let mut vm = vm_with(&Config::default(), Engine::Native);
    vm.set_ecal_handler(Box::new(Failing));
    let mut run = |source| World::default().run(&mut vm, &code(source), 1000, None);
    let failing = AssertUnwindSafe(|| run("noop | ecal $zero, $zero, $zero, $zero"));
    let panic = catch_unwind(failing).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"the embedder's own"));
    assert_eq!(value(&run("noop | ret $one")), Ok(1));
}

/// Machine code checks the accesses through `$r59` together, which must not let one slip through.
#[test]
fn local_variables_stay_inside_their_frame() {
    let changes = [
        "noop",
        "jmpf $zero, 0",
        "cfsi 8",
        "popl 1",
        "pshl 1",
        "addi $r59, $r59, 8",
        "subi $r59, $r59, 8",
        "not $r59, $zero",
        "move $r59, $hp",
        "move $r59, $sp | cfei 8",
        "wqcm $r59, $r59, $one, 0",
        "wqcm $r16, $r59, $one, 0",
        "lw $r16, $r59, 0",
        "move $r16, $r59",
    ];
    let accesses = [
        "sw $r59, $one, 7",
        "sw $r59, $one, 8",
        "sb $r59, $one, 64",
        "sw $r16, $one, 3",
        "sw $r16, $one, 4",
        "lw $r17, $r16, 4",
        "mcli $r16, 32",
        "mcli $r16, 33",
        "mcpi $r16, $r59, 32",
        "mcpi $r59, $r16, 33",
        "addi $r17, $r16, 8 | mcpi $r17, $r16, 9",
        "movi $r16, 8 | mcp $r16, $r59, $r16",
        "movi $r59, 8 | mcp $r16, $r59, $r59",
    ];
    let mut engines = AllEngines::default();
    let mut endings = HashSet::new();
    for opening in ["cfei 64", "cfei 64 | jmpf $zero, 0"] {
        for change in changes {
            for access in accesses {
                let before = "addi $r16, $r59, 32 | sw $r59, $is, 0";
                let after = "movi $r18, 56 | logd $zero, $zero, $ssp, $r18 | ret $one";
                let source = format!(
                    "move $r59, $sp | {opening} | {before} | {change} | {access} | {after}"
                );
                endings.insert(engines.value(&source));
            }
        }
    }
    assert!(endings.contains(&Ok(1)) && endings.contains(&Err(PanicReason::MemoryOwnership)));
}
