//! Swaps on the Mira exchange, whose code comes from its npm package.
//!
//! The repository holds the scenario without that code. In its place stands `<NAME:START-END>`,
//! for those bytes of the program in the package's bindings `NAME.js`.

use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::GzDecoder;

use super::Missing;
use crate::{Outcome, repository};

const BINDINGS: &str = "e2e/node_modules/mira-dex-ts/dist/sdk/typegen";
const TEMPLATE: &str = "vectors/fuel/bench/mira_swap.template.gz";
/// How gzipped data starts in Base64.
const GZIP_MARK: &str = "H4sI";

/// The scenario as a line of JSON.
pub fn scenario() -> Outcome<Result<String, Missing>> {
    if !repository().join(BINDINGS).exists() {
        return Ok(Err(Missing("run `npm ci --prefix e2e` to get Mira's code")));
    }
    let template = twinvm_input::read_text(&repository().join(TEMPLATE))?;
    let mut programs = std::collections::HashMap::new();
    let mut pieces = template.split(['<', '>']);
    let mut text = String::new();
    while let Some(plain) = pieces.next() {
        text += plain;
        let Some(gap) = pieces.next() else { break };
        let [name, start, end] = gap.split([':', '-']).collect::<Vec<_>>()[..] else {
            return Err(format!("{TEMPLATE} has a bad gap: <{gap}>").into());
        };
        if !programs.contains_key(name) {
            programs.insert(name, program(name)?);
        }
        let bytes = programs[name].get(start.parse()?..end.parse()?);
        text += &hex::encode(bytes.ok_or(format!("{name} is shorter than in mira-dex-ts 1.1.42"))?);
    }
    Ok(Ok(text))
}

/// The bytecode in generated bindings, which hold it as a string of gzipped Base64.
fn program(name: &str) -> Outcome<Vec<u8>> {
    let source = twinvm_input::read_text(&repository().join(format!("{BINDINGS}/{name}.js")))?;
    let mut strings = source.split(['"', '\'']);
    let packed = strings.find(|string| string.starts_with(GZIP_MARK));
    let packed = BASE64_STANDARD.decode(packed.ok_or(format!("{name}.js holds no bytecode"))?)?;
    let mut code = Vec::new();
    GzDecoder::new(&packed[..]).read_to_end(&mut code)?;
    Ok(code)
}
