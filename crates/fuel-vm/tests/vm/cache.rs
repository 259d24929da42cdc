//! What a machine keeps from one run to the next.

use twinvm_fuel_vm::{Config, Engine, Vm};

use crate::support::{AMPLE_GAS, World, code, value, vm_with};

#[test]
fn the_cache_stays_within_its_limit_and_results_do_not_change() {
    const LIMIT: usize = 100_000;
    for &engine in Engine::ALL {
        let mut vm = vm_with(&Config::default(), engine);
        vm.set_cache_limit(LIMIT);
        let mut world = World::with_contract(
            "lw $r16, $fp, 73 | addi $r16, $r16, 1 | ret $r16 | .data | .zero 2000",
        );
        for round in (0..100).chain(0..100) {
            let source = format!(
                "movi $r16, 48 | aloc $r16 | movi $r16, {round} | sw $hp, $r16, 4 | call $hp, $zero, $hp, $cgas
                 add $r16, $r16, $ret | ret $r16 | .data | .zero 3000"
            );
            assert_eq!(
                value(&world.run(&mut vm, &code(&source), AMPLE_GAS, None)),
                Ok(2 * round + 1)
            );
            assert!(
                (1..=LIMIT).contains(&vm.cache_size()),
                "{engine}: {}",
                vm.cache_size()
            );
        }
    }
}

#[test]
fn a_run_sees_nothing_of_the_one_before() {
    let mut vm = Vm::default();
    for size in [64, 16 << 20] {
        let grow = format!(
            "movi $r16, {size} / 256 + 1 | slli $r16, $r16, 8 | move $r17, $sp | cfe $r16 | aloc $r16"
        );
        let dirty = code(&format!(
            "{grow} | lw $r18, $r17, 5 | lw $r19, $hp, 5 | or $r18, $r18, $r19 | or $r18, $r18, $r20
             sw $r17, $one, 5 | sw $hp, $one, 5 | movi $r20, 1 | ret $r18"
        ));
        for _ in 0..2 {
            assert_eq!(
                value(&World::default().run(&mut vm, &dirty, AMPLE_GAS, None)),
                Ok(0)
            );
        }
    }
}
