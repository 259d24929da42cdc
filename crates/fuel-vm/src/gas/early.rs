//! The default prices of the 2023 and 2021 editions.

use twinvm_fuel_bytecode::{Edition, Opcode};

use super::{Cost, GasCosts};

/// fuel-vm 0.25.3's prices. Every other instruction costs 1.
const PRICES_2023: &[(&str, Cost)] = &[
    ("bal", Cost::fixed(21)),
    ("burn", Cost::fixed(35)),
    ("call", Cost::light(116, 14)),
    ("cb", Cost::fixed(2)),
    ("ccp", Cost::light(24, 13)),
    ("croo", Cost::fixed(28)),
    ("csiz", Cost::light(17, 15)),
    ("ecr", Cost::fixed(1703)),
    ("k256", Cost::fixed(19)),
    ("ldc", Cost::light(23, 14)),
    ("log", Cost::fixed(40)),
    ("logd", Cost::light(46, 19)),
    ("mcl", Cost::light(1, 2359)),
    ("mcli", Cost::light(1, 2322)),
    ("mcp", Cost::light(1, 1235)),
    ("mcpi", Cost::fixed(3)),
    ("meq", Cost::light(1, 2343)),
    ("mint", Cost::fixed(35)),
    ("mroo", Cost::fixed(2)),
    ("ret_contract", Cost::fixed(61)),
    ("retd_contract", Cost::light(65, 19)),
    ("rvrt_contract", Cost::fixed(61)),
    ("s256", Cost::fixed(5)),
    ("scwq", Cost::fixed(11)),
    ("smo", Cost::light(84, 13)),
    ("srw", Cost::fixed(23)),
    ("srwq", Cost::light(54, 2)),
    ("sww", Cost::fixed(79)),
    ("swwq", Cost::fixed(72)),
    ("tr", Cost::fixed(120)),
    ("tro", Cost::fixed(99)),
];

/// fuel-vm 0.1.1's prices. It gives most instructions the price of `ADD`; so do we to the three
/// that it lacks.
fn price_2021(opcode: Opcode) -> Cost {
    use Opcode::*;
    match opcode {
        Noop => Cost::fixed(1),
        And | Andi | Eq | Gt | Lt | Move | Not | Or | Ori | Xor | Xori => Cost::fixed(6),
        Mlog | Mroo => Cost::fixed(13),
        Div | Divi | Mod | Modi => Cost::fixed(15),
        Mcl | Mcli => Cost::heavy(14, 8),
        Mcp => Cost::heavy(19, 8),
        _ => Cost::fixed(11),
    }
}

impl GasCosts {
    pub(crate) fn of_2023() -> Self {
        let cheapest =
            Opcode::of_edition(Edition::Y2023).map(|opcode| (opcode.price_name(), Cost::fixed(1)));
        let mut costs: Self = cheapest.collect();
        for &(name, cost) in PRICES_2023 {
            costs.set(name, cost);
        }
        costs
    }

    pub(crate) fn of_2021() -> Self {
        Opcode::of_edition(Edition::Y2021)
            .map(|opcode| (opcode.price_name(), price_2021(opcode)))
            .collect()
    }
}
