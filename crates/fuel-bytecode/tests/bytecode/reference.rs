//! Keeps `docs/fuel-instructions.md` in step with the instruction table.

use std::path::Path;

use twinvm_fuel_bytecode::{Edition, Opcode};

const HEADER: &str = "\
# FuelVM instructions

Generated from `crates/fuel-bytecode/src/table.rs` by
`TWINVM_UPDATE_DOCS=1 cargo test -p twinvm-fuel-bytecode reference`.

An instruction is 32 bits: the opcode, 6 bits for each register (`$name`), and then the immediate,
whose width follows its name. An operand that stands for bytes, such as `to`, `key` or `asset`,
holds their address. \"Price\" is the key in the chain's gas costs. The descriptions are mainnet's;
[Editions](fuel-editions.md) lists where 2023 and 2021 differ.

| Syntax | Mainnet | 2023 | 2021 | Price | In predicates | Effect |
|---|---|---|---|---|---|---|
";

fn syntax(opcode: Opcode) -> String {
    let shape = opcode.shape();
    let operands = opcode
        .operand_names()
        .iter()
        .enumerate()
        .map(|(position, name)| {
            if position < shape.registers() {
                format!(" ${name}")
            } else {
                format!(" {name}:{}", shape.immediate_bits())
            }
        });
    opcode.mnemonic().to_owned() + &operands.collect::<Vec<_>>().join(",")
}

fn row(opcode: Opcode) -> String {
    let byte = |&edition| opcode.byte(edition).map(|byte| format!("`{byte:02x}`"));
    let mut cells = vec![format!("`{}`", syntax(opcode))];
    cells.extend(
        Edition::ALL
            .iter()
            .map(|edition| byte(edition).unwrap_or_default()),
    );
    cells.push(opcode.price_name().to_owned());
    cells.push(
        if opcode.allowed_in_predicates() {
            "yes"
        } else {
            "no"
        }
        .to_owned(),
    );
    cells.push(opcode.doc().to_owned());
    format!("| {} |\n", cells.join(" | "))
}

#[test]
fn the_instruction_reference_is_current() {
    let mut opcodes = Opcode::ALL.to_vec();
    opcodes.sort_by_key(|opcode| opcode.mnemonic());
    let expected = HEADER.to_owned() + &opcodes.into_iter().map(row).collect::<String>();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/fuel-instructions.md");
    if std::env::var_os("TWINVM_UPDATE_DOCS").is_some() {
        std::fs::write(&path, &expected).unwrap();
    }
    let actual = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        actual == expected,
        "the page is stale; run this test with TWINVM_UPDATE_DOCS=1"
    );
}
