//! Shows how the command line's time and memory grow with its input, for each kind of file.
//!
//! `cargo bench -p twinvm --bench inputs`. It needs GNU `time`, for the peak memory.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::{Value, json};
use tempfile::TempDir;

type Outcome<T> = Result<T, Box<dyn Error>>;

const RUNS: usize = 3;
const GROWTH: usize = 10;
const EXIT_BAD_INPUT: i32 = 2;

/// A name, the command with `FILE` for its input, a count of parts, and a file with so many.
type Case = (&'static str, &'static str, usize, fn(usize) -> Vec<u8>);

const SCRIPT: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../examples/fuel/factorial.asm"
);

const CASES: &[Case] = &[
    ("FATE assembly", "fate asm FILE", 40_000, fate_assembly),
    ("FATE bytecode", "fate disasm FILE", 40_000, fate_bytecode),
    ("A deep FATE value", "fate decode FILE", 200_000, |depth| {
        ("13".repeat(depth) + "00").into()
    }),
    ("A Sophia literal", "fate encode -", 50_000, |count| {
        format!(
            "{{{}}}",
            lines(count, ",", |key| format!("[{key}] = \"v\""))
        )
        .into()
    }),
    ("An ACI", "fate encode call FILE f0", 10_000, aci),
    ("Fuel assembly", "fuel asm FILE", 50_000, |count| {
        lines(count, "\n", |label| format!("l{label}: ji l{}", label / 2)).into()
    }),
    ("Fuel bytecode", "fuel disasm FILE", 250_000, |count| {
        (0..count as u32)
            .flat_map(|word| word.wrapping_mul(0x9e37_79b9).to_be_bytes())
            .collect()
    }),
    ("An ABI", "fuel run SCRIPT --abi FILE", 5_000, abi),
    ("Receipts", "fuel decode FILE", 30_000, |count| {
        "000000000000000900000000000000000000000000000007"
            .repeat(count)
            .into()
    }),
    ("LCOV", "fuel run SCRIPT --coverage FILE", 20_000, |count| {
        lines(count, "", |file| {
            format!("SF:f{file}\nDA:1,1\nend_of_record\n")
        })
        .into()
    }),
    ("One scenario", "fuel replay FILE --json", 15_000, |slots| {
        scenario(slots).into()
    }),
    (
        "Many scenarios",
        "fuel replay FILE --json --jobs 1",
        1_000,
        |count| (scenario(100) + "\n").repeat(count).into(),
    ),
];

fn main() -> Outcome<()> {
    let folder = TempDir::new()?;
    println!("| Input | MB | Seconds | Peak MiB | Time, tenfold | Memory, tenfold |");
    println!("|---|--:|--:|--:|--:|--:|");
    for &(name, command, count, make) in CASES {
        let (small, large) = (make(count), make(GROWTH * count));
        let (mut before, mut after) = ((f64::MAX, 0.0), (f64::MAX, 0.0));
        for _ in 0..RUNS {
            for (input, best) in [(&small, &mut before), (&large, &mut after)] {
                let (seconds, memory) = measure(command, input, folder.path())?;
                *best = (seconds.min(best.0), memory);
            }
        }
        println!(
            "| {name} | {:.1} | {:.3} | {:.0} | {:.1} | {:.1} |",
            small.len() as f64 / 1e6,
            before.0,
            before.1,
            after.0 / before.0,
            after.1 / before.1,
        );
    }
    Ok(())
}

/// The seconds and the peak MiB of `command`, whose standard input is the file too.
fn measure(command: &str, input: &[u8], folder: &Path) -> Outcome<(f64, f64)> {
    let file = folder.join("FILE");
    std::fs::write(&file, input)?;
    let start = Instant::now();
    let output = Command::new("time")
        .args(["--quiet", "--format=%M", env!("CARGO_BIN_EXE_twinvm")])
        .args(
            command
                .split(' ')
                .map(|word| word.replace("SCRIPT", SCRIPT)),
        )
        .current_dir(folder)
        .stdin(std::fs::File::open(&file)?)
        .stdout(Stdio::null())
        .output()
        .map_err(|cause| format!("cannot run GNU time: {cause}"))?;
    let seconds = start.elapsed().as_secs_f64();
    let printed = String::from_utf8_lossy(&output.stderr);
    if output
        .status
        .code()
        .is_none_or(|code| code >= EXIT_BAD_INPUT)
    {
        return Err(format!("`{command}` refused its input: {printed}").into());
    }
    Ok((seconds, printed.trim().parse::<f64>()? / 1024.0))
}

fn lines(count: usize, separator: &str, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join(separator)
}

fn fate_assembly(blocks: usize) -> Vec<u8> {
    let body = lines(blocks, "\n", |label| {
        format!("l{label}: JUMPIF a l{}", label / 2)
    });
    format!("FUNCTION f() : integer\n{body}\nRETURN").into()
}

fn fate_bytecode(blocks: usize) -> Vec<u8> {
    let contract = twinvm::fate::assemble(&String::from_utf8_lossy(&fate_assembly(blocks)));
    contract.expect("the generated text assembles").encode()
}

fn aci(functions: usize) -> Vec<u8> {
    let function = |index| json!({"name": format!("f{index}"), "arguments": [], "returns": "int"});
    let functions: Value = (0..functions).map(function).collect();
    let contract =
        json!({"name": "C", "kind": "contract_main", "typedefs": [], "functions": functions});
    json!({"contract": contract}).to_string().into()
}

fn abi(types: usize) -> Vec<u8> {
    let word = json!({"type": "u64", "concreteTypeId": "u"});
    let concrete = |id: usize| json!({"type": "struct S", "concreteTypeId": id.to_string(), "metadataTypeId": id});
    let declared = |id| json!({"type": "struct S", "metadataTypeId": id, "components": [{"name": "a", "typeId": "u"}]});
    let logged = |id: usize| json!({"logId": id.to_string(), "concreteTypeId": id.to_string()});
    let abi = json!({
        "programType": "script", "specVersion": "1", "encodingVersion": "1",
        "concreteTypes": (0..types).map(concrete).chain([word]).collect::<Value>(),
        "metadataTypes": (0..types).map(declared).collect::<Value>(),
        "loggedTypes": (0..types).map(logged).collect::<Value>(),
        "functions": [{"name": "main", "inputs": [], "output": "u"}],
    });
    abi.to_string().into()
}

/// A scenario that starts with so many storage slots.
fn scenario(slots: usize) -> String {
    let storage: Value = (0..slots)
        .map(|key| (format!("{key:064x}"), "01"))
        .collect();
    let contract = json!({"id": "77".repeat(32), "code": "", "storage": storage});
    json!({"name": "n", "contracts": [contract], "steps": [{"height": 1, "tx": ""}]}).to_string()
}
