//! Every instruction of the 2021 and 2023 editions: its effect, and each panic that its text lists.
//!
//! The model-written cases are in the `.txt` files here. A heading `[mnemonic]` or
//! `[mnemonic edition]` is followed by lines of the form `NAME: STATEMENTS => EXPECTED`.
//!
//! - `NAME` is `effect`, or else one of the listed panic conditions. A to D are the operands.
//! - `STATEMENTS` is assembly with `;` between lines, in the setting that [`stage`] describes.
//! - `EXPECTED` is the values of `$a $b $of $err` at the end, with zeros left out; or a receipt's
//!   type and some of its fields; or the reason for a panic at the last statement, unless
//!   `elsewhere` follows it.

mod outputs;
mod rules;
mod stage;

use std::collections::BTreeSet;

use twinvm_fuel_bytecode::{Edition, Opcode};
use twinvm_fuel_chain::receipt_json;
use twinvm_fuel_vm::Receipt;

use stage::Ran;

const EDITIONS: [Edition; 2] = [Edition::Y2021, Edition::Y2023];
const EFFECT: &str = "effect";
const FILES: [&str; 4] = [
    include_str!("arithmetic.txt"),
    include_str!("memory.txt"),
    include_str!("contracts.txt"),
    include_str!("chain.txt"),
];

#[derive(Debug)]
struct Case {
    mnemonic: &'static str,
    name: &'static str,
    statements: &'static str,
    expected: &'static str,
}

fn lines(file: &'static str) -> impl Iterator<Item = &'static str> {
    file.lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn cases(edition: Edition) -> Vec<Case> {
    let (mut cases, mut heading) = (Vec::new(), "");
    for line in FILES.into_iter().flat_map(lines) {
        if let Some(inside) = line.strip_prefix('[') {
            heading = inside.trim_end_matches(']');
            continue;
        }
        let (mnemonic, only) = heading.split_once(' ').unwrap_or((heading, edition.name()));
        let (name, rest) = line.split_once(": ").unwrap();
        let (statements, expected) = rest.split_once(" => ").unwrap();
        if only == edition.name() {
            cases.push(Case {
                mnemonic,
                name,
                statements,
                expected,
            });
        }
    }
    cases
}

fn number(text: &str) -> u64 {
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).unwrap(),
        None => text.parse().unwrap(),
    }
}

fn is_as_expected(ran: &Ran, expected: &str) -> bool {
    let words: Vec<_> = expected.split(' ').collect();
    let receipts = &ran.outcome.receipts;
    if expected.starts_with(|c: char| c.is_ascii_digit()) {
        let values: [u64; 4] =
            std::array::from_fn(|index| words.get(index).copied().map_or(0, number));
        let last_log = receipts
            .iter()
            .rfind(|receipt| matches!(receipt, Receipt::Log { .. }));
        let logged = matches!(last_log, Some(&Receipt::Log { ra, rb, rc, rd, .. }) if [ra, rb, rc, rd] == values);
        return logged && ran.outcome.panic.is_none();
    }
    if let Some(Receipt::Panic { reason, pc, is, .. }) = receipts.iter().nth_back(1) {
        return reason.name() == words[0]
            && (pc - is == ran.last_statement) != words.contains(&"elsewhere");
    }
    let mut fields = words[1..].iter().filter_map(|field| field.split_once('='));
    let receipt = receipts
        .iter()
        .map(receipt_json)
        .find(|receipt| receipt["type"] == words[0]);
    receipt.is_some_and(|receipt| fields.all(|(name, value)| receipt[name] == value))
}

fn check_cases(edition: Edition) {
    let failures: Vec<_> = cases(edition)
        .into_iter()
        .filter_map(|case| {
            let ran = stage::run(edition, case.statements);
            let ending: Vec<_> = ran.outcome.receipts.iter().rev().skip(1).take(2).collect();
            (!is_as_expected(&ran, case.expected)).then(|| format!("{case:?}\n  {ending:?}"))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_instructions_of_2021_do_what_their_text_says() {
    check_cases(Edition::Y2021);
}

#[test]
fn the_instructions_of_2023_do_what_their_text_says() {
    check_cases(Edition::Y2023);
}

/// How many panic conditions the text of `edition` lists for `mnemonic`.
fn listed_panics(edition: Edition, mnemonic: &str) -> usize {
    let mut rows =
        lines(include_str!("listed.txt")).map(|row| row.split_whitespace().collect::<Vec<_>>());
    let row = rows.find(|row| row[0] == mnemonic).unwrap();
    row[if edition == Edition::Y2021 { 1 } else { 2 }]
        .parse()
        .unwrap()
}

#[test]
fn no_effect_and_no_listed_panic_lacks_a_case() {
    for edition in EDITIONS {
        let cases = cases(edition);
        for mnemonic in Opcode::of_edition(edition).map(Opcode::mnemonic) {
            let uses_it = |case: &&Case| {
                case.statements
                    .split([' ', ';'])
                    .any(|word| word == mnemonic)
            };
            let own = cases
                .iter()
                .filter(|case| case.mnemonic == mnemonic)
                .filter(uses_it);
            let mut names: BTreeSet<_> = own.map(|case| case.name).collect();
            assert!(names.remove(EFFECT), "no effect of {mnemonic} in {edition}");
            assert_eq!(
                names.len(),
                listed_panics(edition, mnemonic),
                "{mnemonic} in {edition}: {names:?}"
            );
        }
    }
}
