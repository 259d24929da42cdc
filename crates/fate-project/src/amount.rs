//! Amounts of coins as people write them.

use twinvm_fate_bytecode::UBig;

/// One AE is 10 to this power in aettos.
const AE_DECIMALS: usize = 18;

/// Reads a number of aettos: `1_000`, `1e18`, or with the unit as in `1.5ae`.
pub fn parse_amount(text: &str) -> Result<UBig, &'static str> {
    const MALFORMED: &str = "expected aettos, such as 1000 or 1e18, or coins, such as 1.5ae";
    let text = text.trim().replace('_', "").to_ascii_lowercase();
    let (number, unit) = match text.strip_suffix("ae") {
        Some(number) => (number.trim_end(), AE_DECIMALS),
        None => (text.as_str(), 0),
    };
    let (digits, exponent) = number.split_once('e').unwrap_or((number, "0"));
    let exponent = usize::from(exponent.parse::<u8>().map_err(|_| MALFORMED)?) + unit;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits = format!("{}{fraction}", whole.strip_prefix('+').unwrap_or(whole));
    let digits = crate::json::parse_digits(&digits).ok_or(MALFORMED)?;
    let zeros = exponent.checked_sub(fraction.len());
    Ok(digits * UBig::from(10_u8).pow(zeros.ok_or("that is not a whole number of aettos")?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_and_exponents_are_exact() {
        for (text, aettos) in [
            ("0", 0_u128),
            ("1_000", 1000),
            ("1e18", 10_u128.pow(18)),
            ("1.5ae", 15 * 10_u128.pow(17)),
            ("2 AE", 2 * 10_u128.pow(18)),
            ("0.000000000000000001ae", 1),
            ("2.50e1", 25),
            ("1e3ae", 10_u128.pow(21)),
        ] {
            assert_eq!(parse_amount(text), Ok(aettos.into()), "{text}");
        }
    }

    #[test]
    fn parts_of_an_aetto_and_other_text_are_refused() {
        let too_fine = "0.0000000000000000001ae";
        for text in [
            "", "ae", "1.5", too_fine, "-1", "1e-1", "1e999", "1eth", "1..2",
        ] {
            assert!(parse_amount(text).is_err(), "{text}");
        }
    }
}
