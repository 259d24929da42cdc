//! The integers that the bytes of BLS12-381's field elements stand for.

use dashu_int::UBig;
use dashu_int::ops::BitTest as _;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    /// Sophia's `fr`.
    Scalar,
    /// Sophia's `fp`.
    Base,
}

impl Field {
    pub fn bytes(self) -> usize {
        self.order().len() / 2
    }

    /// In hex, with as many bytes as an element has.
    fn order(self) -> &'static str {
        match self {
            Self::Scalar => "73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001",
            Self::Base => {
                "1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf\
                 6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab"
            }
        }
    }

    /// The bytes are little-endian and in Montgomery form: the integer, doubled once for each bit.
    pub fn integer(self, bytes: &[u8]) -> UBig {
        let order = UBig::from_str_radix(self.order(), 16).expect("the order is hex");
        let halve = |number: UBig, _| match number.bit(0) {
            true => (number + &order) >> 1,
            false => number >> 1,
        };
        (0..8 * bytes.len()).fold(UBig::from_le_bytes(bytes) % &order, halve)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Interface, Value};

    use super::*;

    #[test]
    fn an_element_shows_its_integer_and_still_reads_back() {
        let interface = Interface::from_aci(r#"{"contract": {"name": "C", "functions": []}}"#);
        let interface = interface.unwrap();
        for (name, field) in [("fr", Field::Scalar), ("fp", Field::Base)] {
            let order = UBig::from_str_radix(field.order(), 16).unwrap();
            let mut bytes = ((UBig::from(7_u8) << (8 * field.bytes())) % order)
                .to_le_bytes()
                .to_vec();
            bytes.resize(field.bytes(), 0);
            let (value, hex) = (Value::bytes(&bytes), hex::encode(&bytes));
            let type_in = |it: Interface| it.parse_type(&format!("MCL_BLS12_381.{name}")).unwrap();
            let plain = type_in(interface.clone());
            let shown = type_in(interface.clone().with_field_integers()).format_value(&value);
            assert_eq!(shown, Ok(format!("#{hex} /* 7 */")));
            assert_eq!(plain.parse_value(&shown.unwrap()), Ok(value.clone()));
            assert_eq!(plain.format_value(&value), Ok(format!("#{hex}")));
        }
    }
}
