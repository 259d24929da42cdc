//! Punycode (RFC 3492), for labels of a few dozen characters.

const BASE: u64 = 36;
const MAX_THRESHOLD: u64 = 26;
const FIRST_BIAS: u64 = 72;
const FIRST_CODE_POINT: u64 = 128;
const DIGITS: &[u8] = b"abcdefghijklmnopqrstuvwxyz0123456789";

pub(super) fn encode(label: &[char]) -> String {
    let mut text: String = label.iter().filter(|c| c.is_ascii()).collect();
    let basic = text.len() as u64;
    if basic > 0 {
        text.push('-');
    }
    // Each other character, in the order in which a decoder inserts them.
    let mut others: Vec<_> = label
        .iter()
        .zip(0..)
        .filter(|(c, _)| !c.is_ascii())
        .collect();
    others.sort_unstable();
    let (mut code_point, mut next_index, mut bias) = (FIRST_CODE_POINT, 0, FIRST_BIAS);
    for (length, (&c, position)) in (basic + 1..).zip(others) {
        let index = label[..position]
            .iter()
            .filter(|&&other| other <= c)
            .count() as u64;
        let delta = (u64::from(c) - code_point) * length + index - next_index;
        write_number(delta, bias, &mut text);
        bias = adapt(delta, length, length == basic + 1);
        (code_point, next_index) = (c.into(), index + 1);
    }
    text
}

pub(super) fn decode(text: &str) -> Option<Vec<char>> {
    let (basic, mut digits) = text.rsplit_once('-').unwrap_or(("", text));
    let mut label: Vec<char> = basic.chars().collect();
    let (mut code_point, mut next_index, mut bias) = (FIRST_CODE_POINT, 0, FIRST_BIAS);
    while !digits.is_empty() {
        let delta = read_number(&mut digits, bias)?;
        let length = label.len() as u64 + 1;
        bias = adapt(delta, length, next_index == 0);
        code_point += (next_index + delta) / length;
        let index = (next_index + delta) % length;
        label.insert(index as usize, char::from_u32(code_point.try_into().ok()?)?);
        next_index = index + 1;
    }
    Some(label)
}

/// For each digit of a number, the value below which it is the last.
fn thresholds(bias: u64) -> impl Iterator<Item = u64> {
    (1..).map(move |place| (place * BASE).saturating_sub(bias).clamp(1, MAX_THRESHOLD))
}

fn write_number(mut number: u64, bias: u64, text: &mut String) {
    for threshold in thresholds(bias) {
        let Some(rest) = number.checked_sub(threshold) else {
            return text.push(DIGITS[number as usize].into());
        };
        text.push(DIGITS[(threshold + rest % (BASE - threshold)) as usize].into());
        number = rest / (BASE - threshold);
    }
}

fn read_number(digits: &mut &str, bias: u64) -> Option<u64> {
    let (mut number, mut weight) = (0, 1);
    for threshold in thresholds(bias) {
        let (digit, rest) = digits.split_at_checked(1)?;
        let digit = DIGITS
            .iter()
            .position(|known| [*known] == digit.as_bytes())? as u64;
        (*digits, number) = (rest, number + digit * weight);
        if digit < threshold {
            break;
        }
        weight = u32::try_from(weight * (BASE - threshold)).ok()?.into();
    }
    Some(number)
}

fn adapt(delta: u64, length: u64, is_first: bool) -> u64 {
    const DAMP: u64 = 700;
    const SKEW: u64 = 38;
    let mut delta = delta / if is_first { DAMP } else { 2 };
    delta += delta / length;
    let mut bias = 0;
    while delta > (BASE - 1) * MAX_THRESHOLD / 2 {
        delta /= BASE - 1;
        bias += BASE;
    }
    bias + BASE * delta / (delta + SKEW)
}
