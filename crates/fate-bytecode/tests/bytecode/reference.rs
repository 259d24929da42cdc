//! Keeps `docs/fate-instructions.md` the same as the instruction table.

use twinvm_fate_bytecode::{Opcode, OperandKind, Protocol, VmVersion};

const PAGE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../docs/fate-instructions.md"
);

const INTRODUCTION: &str = "\
# FATE instructions

This page is generated from the instruction table:
`TWINVM_UPDATE_DOCS=1 cargo test -p twinvm-fate-bytecode reference`. [FATE](fate.md#assembly) gives the
syntax, and [Differences](fate-differences.md) says where the network departs from its specification.

- **Operands** are `a` to `h` in order. `→a` is written, `↔a` is read and then written, and `#a` must
  be a constant. The others are read from the stack, a register or a constant.
- **Gas** is the base cost, before any for cells, traversals or the store. Where two are given, the
  first is Lima's.
- **Limits** name the machine versions that run the instruction, if not all do, and say whether it is
  refused while a generalized account authenticates (no auth) or in a state channel (on chain).

| Opcode | Instruction | Gas | Ends a block | Limits | Effect |
|---|---|---|---|---|---|
";

fn syntax(opcode: Opcode) -> String {
    let operands = opcode
        .operands()
        .iter()
        .zip('a'..)
        .map(|(kind, letter)| match kind {
            OperandKind::Out => format!(" →{letter}"),
            OperandKind::InOut => format!(" ↔{letter}"),
            _ if kind.needs_immediate() => format!(" #{letter}"),
            _ => format!(" {letter}"),
        });
    format!("{opcode}{}", String::from_iter(operands))
}

fn gas(opcode: Opcode) -> String {
    match [Protocol::Lima, Protocol::Ceres].map(|protocol| opcode.gas(protocol)) {
        [lima, later] if lima == later => lima.to_string(),
        [lima, later] => format!("{lima}, {later}"),
    }
}

fn limits(opcode: Opcode) -> String {
    let versions = Protocol::ALL.iter().map(|protocol| protocol.vm_version());
    let available: Vec<VmVersion> = versions.filter(|&vm| opcode.available_in(vm)).collect();
    let mut limits = Vec::new();
    if opcode.is_debug() {
        limits.push("debugger only".to_owned());
    } else if available.len() < Protocol::ALL.len() {
        limits.extend(available.iter().map(VmVersion::to_string));
    }
    limits.extend((!opcode.allowed_in_auth()).then(|| "no auth".to_owned()));
    limits.extend((!opcode.allowed_offchain()).then(|| "on chain".to_owned()));
    limits.join(", ")
}

fn row(opcode: Opcode) -> String {
    format!(
        "| `{:#04x}` | `{}` | {} | {} | {} | {} |\n",
        opcode.byte(),
        syntax(opcode),
        gas(opcode),
        if opcode.ends_block() { "yes" } else { "" },
        limits(opcode),
        opcode.doc().replace('|', "\\|"),
    )
}

#[test]
fn the_instruction_reference_is_current() {
    let page = INTRODUCTION.to_owned() + &String::from_iter(Opcode::ALL.iter().copied().map(row));
    if std::env::var_os("TWINVM_UPDATE_DOCS").is_some() {
        std::fs::write(PAGE, &page).unwrap();
    }
    let on_disk = std::fs::read_to_string(PAGE).unwrap().replace("\r\n", "\n");
    assert!(
        on_disk == page,
        "the page is out of date: run this test with TWINVM_UPDATE_DOCS=1"
    );
}
