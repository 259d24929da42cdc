//! Programs on which twinvm once differed from fuel-vm.

use twinvm_fuel_bytecode::assemble;
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, SetupContract, Step};
use twinvm_fuel_chain::{Body, Draft, Input, Lock, Output};

use crate::compare::{Comparison, Subject};
use crate::{edition_2023, mainnet};

const CONTRACT: [u8; 32] = [0xc0; 32];
/// Calls the contract that the script's data names; that data follows these four instructions.
const CALL: &str = "addi $r16, $is, 16 \n call $r16, $zero, $r16, $cgas \n ret $one \n noop";

/// Runs `script` beside a contract, and gives the panic that both sides agree on.
fn agreed_panic(
    mut comparison: Comparison<impl Subject>,
    script: &str,
    contract: &str,
    outputs: &[Output],
) -> Option<String> {
    let (edition, asset_id) = (
        comparison.parameters.edition,
        comparison.parameters.base_asset_id,
    );
    let code = Hex(assemble(edition, contract).unwrap());
    let contracts = vec![SetupContract {
        id: Hex(CONTRACT),
        code,
        ..SetupContract::default()
    }];
    comparison.restart(Setup {
        contracts,
        ..Setup::default()
    });

    let (code, data) = (
        assemble(edition, script).unwrap(),
        [&CONTRACT[..], &[0; 16]].concat(),
    );
    let mut draft = Draft::new(Body::Script {
        gas_limit: 100_000,
        code,
        data,
    });
    let lock = Lock::Signature { witness_index: 0 };
    draft.inputs.push(Input::Coin {
        tx_id: CONTRACT,
        output_index: 0,
        owner: CONTRACT,
        amount: 100,
        asset_id,
        maturity: 0,
        lock,
    });
    draft.witnesses.push(Vec::new());
    draft.outputs.extend(outputs);
    draft.add_contract(CONTRACT);
    let tx = Hex(draft.encode(edition).unwrap().as_bytes().to_vec());
    let ran = comparison.step(Step {
        height: 1,
        gas_price: Decimal(0),
        tx,
    });
    ran.unwrap_or_else(|difference| panic!("{script}\n{contract}\n{difference}"))
        .expect("accepted")
        .panic
}

#[test]
fn a_storage_size_above_32_bits_panics_before_any_slot_is_paid_for() {
    for (instruction, reason) in [
        ("scwq $fp, $r17, $r16", "TooManySlots"),
        ("sclr $fp, $r16", "TooManySlots"),
        ("srwq $sp, $r17, $fp, $r16", "TooManySlots"),
        ("swwq $fp, $r17, $fp, $r16", "TooManySlots"),
        ("srdd $sp, $fp, $r16, $one", "MemoryOverflow"),
        ("srdd $sp, $fp, $zero, $r16", "MemoryOverflow"),
        ("supd $fp, $fp, $r16, $one", "MemoryOverflow"),
        ("supd $fp, $fp, $zero, $r16", "MemoryOverflow"),
    ] {
        let contract = format!("slli $r16, $one, 32 \n {instruction} \n ret $one");
        assert_eq!(
            agreed_panic(mainnet::comparison(), CALL, &contract, &[]).as_deref(),
            Some(reason)
        );
    }
}

#[test]
fn an_output_index_above_32_bits_is_the_first_fault_of_a_transfer() {
    // No coins, an asset that the script lacks, and an address outside memory.
    for operands in [
        "$is, $r16, $zero, $is",
        "$is, $r16, $one, $is",
        "$r16, $r16, $one, $is",
    ] {
        let script = format!("slli $r16, $one, 32 \n tro {operands} \n ret $one");
        assert_eq!(
            agreed_panic(mainnet::comparison(), &script, "ret $one", &[]).as_deref(),
            Some("OutputNotFound")
        );
    }
}

#[test]
fn in_2023_a_metadata_selector_has_eight_bits() {
    let contract = "gm $r16, 0xb01 \n ret $r16";
    assert_eq!(
        agreed_panic(edition_2023::comparison(), CALL, contract, &[]),
        None
    );
}

#[test]
fn in_2023_messages_agree() {
    let message = Output::Message {
        to: [0; 32],
        amount: 0,
    };
    for ending in [
        // The receipt has the padded length of the data.
        "movi $r17, 5 \n smo $r16, $r17, $zero, $zero \n ret $one",
        // A revert leaves the amount in the output.
        "smo $r16, $zero, $zero, $one \n rvrt $one",
    ] {
        let script = format!("gtf $r16, $zero, 12 \n {ending}");
        assert_eq!(
            agreed_panic(edition_2023::comparison(), &script, "ret $one", &[message]),
            None
        );
    }
}
