use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use twinvm_fate_bytecode::{
    Bytecode, Code, EncodeError, Function, FunctionId, Instruction, Opcode, Operand, Type, Value,
};

use crate::support::{key, seeded, ty, vectors};

fn instruction(ends_block: bool) -> impl Strategy<Value = Instruction> {
    let opcodes = Opcode::ALL
        .iter()
        .copied()
        .filter(|opcode| opcode.ends_block() == ends_block);
    let operand = prop_oneof![
        Just(Operand::Stack),
        (0..9i64).prop_map(|number| Operand::Arg(number.into())),
        (-9..99i64).prop_map(|number| Operand::Var(number.into())),
        key().prop_map(Operand::Immediate),
    ];
    (select(opcodes.collect::<Vec<_>>()), vec(operand, 8)).prop_map(|(opcode, mut operands)| {
        operands.truncate(opcode.operands().len());
        Instruction { opcode, operands }
    })
}

fn code() -> impl Strategy<Value = Code> {
    let block = (vec(instruction(false), 0..4), instruction(true))
        .prop_map(|(body, end)| [body, vec![end]].concat());
    let function = (
        any::<(bool, bool)>(),
        vec(ty(), 0..3),
        ty(),
        vec(block, 0..3),
    )
        .prop_map(|((private, payable), args, returns, blocks)| Function {
            private,
            payable,
            args,
            returns,
            blocks,
        });
    btree_map(any::<[u8; 4]>().prop_map(FunctionId), function, 0..4).prop_map(|functions| Code {
        functions,
        ..Code::default()
    })
}

#[test]
fn the_reference_assemblers_output_is_canonical() {
    let vectors = vectors("assembly");
    assert_eq!(vectors.len(), 9);
    for vector in vectors {
        let bytes = hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        assert_eq!(Code::decode(&bytes).unwrap().encode().unwrap(), bytes);
    }
}

#[test]
fn functions_are_found_by_name() {
    let mut code = Code::default();
    let blocks = vec![vec![Instruction {
        opcode: Opcode::Nop,
        operands: vec![],
    }]];
    let init = Function {
        private: false,
        payable: false,
        args: vec![],
        returns: Type::Int,
        blocks,
    };
    assert_eq!(code.insert("init", init), FunctionId::INIT);
    assert_eq!(code.name(FunctionId::INIT), Some("init"));
    assert_eq!(
        code.encode(),
        Err(EncodeError::BlockEnd {
            function: FunctionId::INIT,
            block: 0
        })
    );
    let call_data = FunctionId::INIT.call_data([Value::from(1)]).unwrap();
    assert_eq!(hex::encode(call_data), "2b1144d6441f1b02");
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn code_and_its_wrapper_round_trip(code in code(), payable: bool) {
        let mut bytecode = Bytecode::new(&code)?;
        bytecode.payable = payable;
        prop_assert_eq!(&Bytecode::decode(&bytecode.encode())?, &bytecode);
        prop_assert_eq!(Code::decode(&bytecode.code)?, code);
    }
}
