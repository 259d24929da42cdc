//! The most time and memory that a block's gas can buy: each case repeats one instruction on the
//! largest operands that a transaction can carry or build.
//!
//! A case that the network's prices make too slow to wait for gets a fraction of the gas, and its
//! time, marked `~`, is scaled up. Each case runs in a process of its own, for its peak memory.
//! It then runs again with the most gas that a call can have and a deadline, to show how long after
//! the deadline it stops. A dash means that it ended before the deadline.
//!
//! Arguments select cases by name.

use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};

use twinvm_fate_bytecode::{AddressKind, IBig, Protocol, Value, assemble};
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, Chain, ChainError, Options};

/// At 20 gas a byte, an argument of this size takes a third of a block.
const ARGUMENT_BYTES: usize = 100_000;

const MOST_GAS: u64 = 1 << 52;
/// Long enough for a case to build its operands.
const TIME_ALLOWED: Duration = Duration::from_millis(500);

/// Leaves in `var0` a number of half the greatest length, and in `var1` its square.
const LONGEST: &str = "BSL var0 1 16000000 DIV var0 var0 7 MUL var1 var0 var0";
/// Doubles `var0` 19 times: a million parts in 19 tuples.
const SHARED: &str = "STORE var0 1 STORE var1 19
    double: PUSH var0 PUSH var0 TUPLE var0 2 DEC var1 GT a var1 0 JUMPIF a double";
/// Nests `var0` and its equal `var2` 12,000 deep each.
const DEEP: &str = "STORE var0 1 STORE var2 1 STORE var1 12000
    nest: CONS var0 var0 [] CONS var2 var2 [] DEC var1 GT a var1 0 JUMPIF a nest";
/// Points that are not on the curves cost as much as any.
const POINTS: &str = "BLS12_381_INT_TO_FP var9 0x123456789abcdef123456789abcdef123456789abcdef
    PUSH var9 PUSH var9 PUSH var9 TUPLE var1 3 PUSH var9 PUSH var9 TUPLE var8 2
    PUSH var8 PUSH var8 PUSH var8 TUPLE var2 3 BLS12_381_MILLER_LOOP var3 var1 var2
    BLS12_381_INT_TO_FR var4 0x63eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000000";

struct Case {
    name: &'static str,
    protocol: Protocol,
    args: fn() -> [Value; 2],
    setup: &'static str,
    repeated: &'static str,
    /// It runs with a block's gas divided by this.
    scale: u32,
}

const fn case(
    name: &'static str,
    args: fn() -> [Value; 2],
    setup: &'static str,
    repeated: &'static str,
) -> Case {
    Case {
        name,
        protocol: Protocol::Ceres,
        args,
        setup,
        repeated,
        scale: 1,
    }
}

const fn scaled(scale: u32, case: Case) -> Case {
    Case { scale, ..case }
}

#[rustfmt::skip]
const CASES: &[Case] = &[
    case("endless recursion", none, "", "PUSH 0 PUSH 0 CALL main"),
    case("DUPA", none, "PUSH 1", "DUPA DUPA DUPA"),
    case("MUL, squaring", none, "STORE var0 3", "MUL var0 var0 var0"),
    case("POW", none, "", "POW var0 3 100000"),
    case("MUL of long numbers", numbers, "", "MUL var0 arg0 arg1"),
    scaled(20, case("SUB of long numbers", numbers, "", "SUB var0 arg0 arg0")),
    case("INC of a long number, kept", numbers, "", "INC arg0 PUSH arg0"),
    scaled(50, case("MOD of a long number by a word", numbers, "", "MOD var0 arg0 1000003")),
    scaled(4000, case("MOD of long numbers", numbers, "", "MOD var0 arg0 arg1")),
    scaled(50, case("MULMOD of long numbers", numbers, "", "MULMOD var0 arg0 arg1 1000003")),
    case("INT_TO_STR of a long number", numbers, "", "INT_TO_STR var0 arg0"),
    case("DIV of the longest numbers", none, LONGEST, "DIV var2 var1 var0"),
    case("INT_TO_STR of the longest number", none, LONGEST, "INT_TO_STR var2 var1"),
    case("BITS_TEST of a long field", bits, "", "BITS_TEST var0 arg0 0"),
    scaled(50, case("BITS_OR of long fields", bits, "", "BITS_OR var0 arg0 arg0")),
    case("STR_JOIN, doubling", none, "STORE var0 \"é\"", "STR_JOIN var0 var0 var0"),
    case("STR_LENGTH of a long string", strings, "", "STR_LENGTH var0 arg0"),
    case("STR_REVERSE of a long string", strings, "", "STR_REVERSE var0 arg0"),
    case("EQ of long strings", strings, "", "EQ var0 arg0 arg1"),
    scaled(50, case("SHA3 of a long string", strings, "", "SHA3 var0 arg0")),
    scaled(20, case("BLAKE2B of a long string", strings, "", "BLAKE2B var0 arg0")),
    case("BYTES_SPLIT of long bytes, kept", bytes, "", "BYTES_SPLIT a arg0 1"),
    scaled(20, case("BYTES_TO_INT of long bytes", bytes, "", "BYTES_TO_INT var0 arg0")),
    case("ADDR_TO_STR of a long address", address, "", "ADDR_TO_STR var0 arg0"),
    case("MAP_DELETE in a large map, kept", map, "", "MAP_DELETE a arg0 5000"),
    case("MAP_FROM_LIST of one key repeated", pairs, "", "MAP_FROM_LIST var0 arg0"),
    case("EQ of large maps", map, "", "EQ var0 arg0 arg0"),
    case("EQ of deep values", none, DEEP, "EQ var1 var0 var2"),
    case("MAP_MEMBER with a deep key", none, DEEP, "MAP_UPDATE var3 {} var2 0 MAP_MEMBER var1 var3 var0"),
    case("EQ of a shared value", none, SHARED, "EQ var1 var0 var0"),
    case("SHA3 of a shared value", none, SHARED, "SHA3 var1 var0"),
    Case { protocol: Protocol::Lima, ..case("EQ of a shared value, in Lima", none, SHARED, "EQ var1 var0 var0") },
    case("VERIFY_SIG of a long message", bytes, "INT_TO_BYTES var1 1 64 CALLER var2", "VERIFY_SIG var0 arg0 var2 var1"),
    case("ECRECOVER_SECP256K1", none, "BLAKE2B var1 1 BYTES_CONCAT a var1 var1 BYTES_CONCAT var2 #Gw== a", "ECRECOVER_SECP256K1 var0 var1 var2"),
    case("POSEIDON", none, "", "POSEIDON var0 1 2"),
    case("BLS12_381_G1_NORM", none, POINTS, "BLS12_381_G1_NORM var0 var1"),
    case("BLS12_381_G1_MUL", none, POINTS, "BLS12_381_G1_MUL var0 var4 var1"),
    case("BLS12_381_G2_MUL", none, POINTS, "BLS12_381_G2_MUL var0 var4 var2"),
    case("BLS12_381_GT_POW", none, POINTS, "BLS12_381_GT_POW var0 var3 var4"),
    case("BLS12_381_PAIRING", none, POINTS, "BLS12_381_PAIRING var0 var1 var2"),
];

fn none() -> [Value; 2] {
    [0.into(), 0.into()]
}

/// The second divides the first, so that the remainder costs one cell.
fn numbers() -> [Value; 2] {
    let root = IBig::from(251).pow(ARGUMENT_BYTES / 3);
    [(&root * &root).into(), root.into()]
}

fn bits() -> [Value; 2] {
    [Value::bits(IBig::ONE << (8 * ARGUMENT_BYTES)), 0.into()]
}

fn strings() -> [Value; 2] {
    [(); 2].map(|()| Value::string("e\u{301}".repeat(ARGUMENT_BYTES / 6)))
}

fn bytes() -> [Value; 2] {
    [Value::bytes(vec![7; ARGUMENT_BYTES]), 0.into()]
}

fn address() -> [Value; 2] {
    [
        Value::address(AddressKind::Account, vec![7; ARGUMENT_BYTES]),
        0.into(),
    ]
}

fn map() -> [Value; 2] {
    [
        Value::map((0..ARGUMENT_BYTES / 5).map(|key| (key.into(), 0.into()))),
        0.into(),
    ]
}

fn pairs() -> [Value; 2] {
    [
        Value::list(vec![Value::tuple(none()); ARGUMENT_BYTES / 3]),
        0.into(),
    ]
}

fn measure(case: &Case) -> Result<(), Box<dyn Error>> {
    let Case {
        name,
        setup,
        repeated,
        ..
    } = case;
    let source = format!(
        "FUNCTION init() : {{tuple, []}} RETURNR ()
         FUNCTION main(any, any) : any {setup}\nagain: {repeated} JUMP again"
    );
    let mut chain = Chain::new(case.protocol);
    let contract = chain.deploy(&assemble(&source)?.encode(), &[])?.contract;
    let args = (case.args)();
    let mut time = |gas| {
        let start = Instant::now();
        let ending = match chain.call_with(&contract, "main", &args, Options::new().gas_limit(gas))
        {
            Ok(outcome) => outcome.message,
            Err(error) => Some(error.to_string()),
        };
        (start.elapsed(), ending.unwrap_or_default())
    };
    let (overhead, _) = time(0);
    let (elapsed, ending) = time(BLOCK_GAS_LIMIT / u64::from(case.scale));
    let seconds = (elapsed.saturating_sub(overhead) * case.scale).as_secs_f64();
    let mark = if case.scale == 1 { ' ' } else { '~' };
    let memory = peak_memory();

    let deadline = Instant::now() + TIME_ALLOWED;
    let options = Options::new().gas_limit(MOST_GAS).deadline(deadline);
    let late = match chain.call_with(&contract, "main", &args, options) {
        Err(ChainError::Stopped(_)) => deadline.elapsed().as_millis().to_string(),
        _ => "-".to_owned(),
    };
    println!("{name:<36}{mark}{seconds:>8.2} s {memory:>6} MiB  {ending:<50.50} {late:>4} ms late");
    Ok(())
}

/// The process's peak resident memory in MiB, where the system tells it.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()
    });
    kib.map_or("?".to_owned(), |kib| (kib / 1024).to_string())
}

fn main() -> Result<(), Box<dyn Error>> {
    if let Ok(index) = std::env::var("WORST_CASE") {
        return measure(&CASES[index.parse::<usize>()?]);
    }
    let filters: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with("--"))
        .collect();
    for (index, case) in CASES.iter().enumerate() {
        if filters.is_empty() || filters.iter().any(|filter| case.name.contains(filter)) {
            let child = Command::new(std::env::current_exe()?)
                .env("WORST_CASE", index.to_string())
                .status()?;
            if !child.success() {
                return Err(format!("{} failed", case.name).into());
            }
        }
    }
    Ok(())
}
