//! The extremes of the FuelVM engine: the speed of native code, the cost of an empty transaction,
//! and the time per unit of gas and peak memory of scripts that buy as much work as they can.
//!
//! `cargo bench -p twinvm-fuel-chain --bench limits`

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use twinvm_fuel_bytecode::{Edition, assemble};
use twinvm_fuel_chain::{Chain, Options, Script};

type Outcome<T> = Result<T, Box<dyn Error>>;

const EMPTY_TRANSACTIONS: u32 = 20_000;
/// Nearly all that mainnet allows a transaction.
const GAS: u64 = 29_900_000;
/// The id of the contract, so that 48 zero bytes describe a call of it.
const CONTRACT: [u8; 32] = [0; 32];
const BLOB: [u8; 32] = [0; 32];
/// Calls the contract until the gas runs out, counting in the call's first parameter.
const SCRIPT: &str = "movi $r16, 80 | aloc $r16 | move $r20, $hp
    again: addi $r21, $r21, 8 | sw $r20, $r21, 8 | addi $r22, $r20, 32
    call $r22, $zero, $r20, $cgas | jmpb $zero, again";

/// Runs just long enough to be translated.
const LOADED: &str =
    "movi $r16, 2300 | again: subi $r16, $r16, 1 | jnzb $r16, $zero, again | ret $one";

/// A name, and the contract.
fn cases() -> Vec<(&'static str, String)> {
    let forever = |setup: &str, body: &str| format!("{setup} | again: {body} | jmpb $zero, again");
    let half_of_memory =
        "sub $r16, $hp, $sp | srli $r16, $r16, 1 | move $r17, $sp | aloc $r16 | cfe $r16";
    let pushes = "pshl 16777215 | popl 16777215 | jmpf $zero, 0 |".repeat(9000);
    vec![
        ("a jump in a loop", forever("noop", "noop")),
        (
            "code at an unaligned address",
            "addi $r16, $pc, 9 | jal $zero, $r16, 0 | .byte 0 | .bytes 47000000 75000000".into(),
        ),
        (
            "overflows that are read",
            forever(
                "movi $r16, 2 | flag $r16",
                "sub $r16, $zero, $one | move $r17, $of",
            ),
        ),
        (
            "`MROO`",
            forever("not $r16, $zero | movi $r17, 3", "mroo $r18, $r16, $r17"),
        ),
        (
            "`MCP` of 32 MiB",
            forever(half_of_memory, "mcp $hp, $r17, $r16"),
        ),
        ("`MCL` of 32 MiB", forever(half_of_memory, "mcl $hp, $r16")),
        (
            "`LOGD` of 32 MiB",
            forever(half_of_memory, "logd $zero, $zero, $hp, $r16"),
        ),
        (
            "`SCLR` of 660,000 slots",
            "movi $r16, 220000 | muli $r16, $r16, 3 | sclr $fp, $r16 | rvrt $one".into(),
        ),
        (
            "`ECOP` multiplication",
            forever(
                "addi $r16, $is, point | movi $r17, 64 | aloc $r17",
                "ecop $hp, $zero, $one, $r16",
            ) + "| .data | point: .word 0, 0, 0, 1, 0, 0, 0, 2 | .bytes "
                + &"2f".repeat(32),
        ),
        (
            "endless recursion",
            "movi $r16, 48 | aloc $r16 | call $hp, $zero, $hp, $cgas".into(),
        ),
        (
            "new code from `LDC` in every call",
            "lw $r16, $fp, 73 | move $r17, $sp | movi $r18, 100000 | add $r18, $r18, $r16
             ldc $fp, $zero, $r18, 1 | jal $zero, $r17, 0"
                .into(),
        ),
        ("compiling 108 kB of pushes", forever("noop", &pushes)),
    ]
}

fn code(source: &str) -> Outcome<Vec<u8>> {
    Ok(assemble(Edition::Mainnet, &source.replace('|', "\n"))?)
}

fn time_empty_transactions() -> Outcome<()> {
    let mut chain = Chain::new();
    chain.set_signature_checks(false);
    let transaction = chain.run(&Script::new([]))?.transaction;
    let start = Instant::now();
    for _ in 0..EMPTY_TRANSACTIONS {
        chain.apply(transaction.as_bytes())?;
    }
    let microseconds = (start.elapsed() / EMPTY_TRANSACTIONS).as_secs_f64() * 1e6;
    println!(
        "An empty transaction takes {microseconds:.1} µs; peak memory {}.\n",
        peak_memory()
    );
    Ok(())
}

/// The loop of the `alu` workload as compiled Rust, with no gas and no checks.
fn time_alu_in_rust() {
    const ROUNDS: u32 = 1_250_000;
    let collatz = |n: u64| if n % 2 == 1 { 3 * n + 1 } else { n / 2 };
    let (mut random, modulus) = black_box((1u64, 250_007 * 4001));
    let (mut product, mut falls, mut mixed) = (0, 0, 0);
    let start = Instant::now();
    for _ in 0..ROUNDS {
        random ^= random << 13;
        random ^= random >> 7;
        random ^= random << 17;
        let term = collatz(collatz(random >> 34));
        let next = ((random >> 40) * product + term) % modulus;
        falls += u64::from(next < product);
        product = next;
        mixed ^= (term / 7) | 1;
    }
    black_box((product, falls, mixed));
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    println!("The `alu` workload as Rust takes {milliseconds:.1} ms.");
}

fn run_case(name: &str, contract: &str) -> Outcome<()> {
    let mut chain = Chain::new();
    chain.install_contract(CONTRACT, &code(contract)?)?;
    chain.install_blob(BLOB, &code(LOADED)?)?;
    let script = Script::new(code(SCRIPT)?).contract(CONTRACT);
    let start = Instant::now();
    let gas_used = chain
        .run_with(&script, Options::new().gas_limit(GAS))?
        .gas_used;
    let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / gas_used as f64;
    if gas_used < GAS / 100 * 99 {
        return Err(format!("{name} stopped after {gas_used} gas").into());
    }
    println!("| {name} | {nanoseconds:.1} | {} |", peak_memory());
    Ok(())
}

/// The most memory that the process has had resident, where the system tells.
fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kibibytes = field.and_then(|field| field.trim_end_matches("kB").trim().parse::<u64>().ok());
    kibibytes.map_or("unknown".into(), |kibibytes| {
        format!("{} MiB", kibibytes.div_ceil(1024))
    })
}

fn main() -> Outcome<()> {
    let cases = cases();
    let chosen = std::env::args().nth(1);
    if let Some((name, contract)) = cases
        .iter()
        .find(|(name, _)| Some(*name) == chosen.as_deref())
    {
        return run_case(name, contract);
    }
    time_alu_in_rust();
    time_empty_transactions()?;
    println!("| Script | ns per gas | Peak memory |\n|---|--:|--:|");
    // A process for each case gives each its own peak.
    for (name, _) in cases {
        if !Command::new(std::env::current_exe()?)
            .arg(name)
            .status()?
            .success()
        {
            return Err(format!("the case \"{name}\" failed").into());
        }
    }
    Ok(())
}
