//! What the fuzz targets share.

pub mod dap;
pub mod fate;
pub mod fuel;

use twinvm::inspect::{Recorder, Report};

/// A tracer of either machine that looks at nothing, but makes the machine step exactly.
pub struct Idle;

impl twinvm::fate::Tracer for Idle {}

impl twinvm::fuel::Tracer for Idle {}

/// Whether an input with this byte of settings runs under the inspector, which is slow, or idly.
pub fn is_inspected(setting: u8) -> bool {
    setting % 8 == 1
}

/// A recorder with every tool on.
pub fn full_recorder() -> Recorder {
    Recorder::new().with_calls().with_gas().with_coverage()
}

/// Prints all that a run left in `recorder`, to nowhere.
pub fn render(recorder: &mut Recorder) -> Report {
    let report = recorder.take_report();
    let failure = report.failure.as_ref().map(ToString::to_string);
    std::hint::black_box((failure, report.calls.to_string(), report.gas.to_string()));
    report
}

/// Splits text into a JSON document and a literal, at the first zero byte.
pub fn document_and_literal(input: &[u8]) -> Option<(&str, &[u8])> {
    let mut parts = input.splitn(2, |&byte| byte == 0);
    Some((
        str::from_utf8(parts.next()?).ok()?,
        parts.next().unwrap_or_default(),
    ))
}

/// A mutator for inputs of two bytes of settings and then code. Damaged bytes seldom get past the
/// first instruction, so most of the time it lets `edit` change whole instructions.
pub fn mutate_code(
    data: &mut [u8],
    (size, max_size, seed): (usize, usize, u32),
    edit: fn(&[u8], &mut fastrand::Rng) -> Option<Vec<u8>>,
) -> usize {
    const SETTINGS: usize = 2;
    let mut rng = fastrand::Rng::with_seed(seed.into());
    if rng.u8(..4) > 0
        && let Some(code) = data[..size].get(SETTINGS..)
        && let Some(edited) = edit(code, &mut rng)
        && let Some(place) = data[..max_size].get_mut(SETTINGS..SETTINGS + edited.len())
    {
        place.copy_from_slice(&edited);
        return SETTINGS + edited.len();
    }
    libfuzzer_sys::fuzzer_mutate(data, size, max_size)
}
