//! The `xx_` text form of addresses, hashes and byte arrays: a prefix that names the kind, then
//! the bytes and a four-byte checksum in base 58 or base 64.

use std::fmt;

use base64::Engine as _;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use dashu_int::UBig;
use dashu_int::ops::DivRem;
use sha2::{Digest as _, Sha256};

const CHECKSUM_BYTES: usize = 4;

/// Base 58 takes quadratic time, and the longest thing that it carries is a 253-byte name.
const MAX_BASE58_CHARS: usize = 1024;

pub(crate) const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

#[derive(Clone, Copy)]
enum Base {
    Base58,
    Base64,
}

macro_rules! prefixes {
    ($($name:ident $text:literal $base:ident $size:expr, $noun:literal;)*) => {
        /// What an `xx_` text holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Prefix {
            $(#[doc = concat!("`", $text, "_`: ", $noun, ".")] $name,)*
        }

        impl Prefix {
            /// The prefix that `text` starts with, if any.
            pub fn of(text: &str) -> Option<Self> {
                match text.split_once('_')?.0 {
                    $($text => Some(Self::$name),)*
                    _ => None,
                }
            }

            /// The two letters before the underscore.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$name => $text,)* }
            }

            fn base(self) -> Base {
                match self { $(Self::$name => Base::$base,)* }
            }

            fn size(self) -> Option<usize> {
                match self { $(Self::$name => $size,)* }
            }

            fn noun(self) -> &'static str {
                match self { $(Self::$name => $noun,)* }
            }
        }
    };
}

prefixes! {
    Account         "ak" Base58 Some(32), "an account address";
    Contract        "ct" Base58 Some(32), "a contract address";
    Oracle          "ok" Base58 Some(32), "an oracle address";
    OracleQueryId   "oq" Base58 Some(32), "an oracle query id";
    Channel         "ch" Base58 Some(32), "a channel id";
    Commitment      "cm" Base58 Some(32), "a name commitment";
    Name            "nm" Base58 None,     "a name id";
    Signature       "sg" Base58 Some(64), "a signature";
    SecretKey       "sk" Base58 Some(32), "a secret key";
    TransactionHash "th" Base58 Some(32), "a transaction hash";
    KeyBlockHash    "kh" Base58 Some(32), "a key block hash";
    MicroBlockHash  "mh" Base58 Some(32), "a micro block hash";
    StateHash       "bs" Base58 Some(32), "a state hash";
    BlockTxsHash    "bx" Base58 Some(32), "a hash of a block's transactions";
    Peer            "pp" Base58 Some(32), "a peer key";
    ContractBytes   "cb" Base64 None,     "contract code or data";
    StoreKey        "ck" Base64 None,     "a contract store key";
    StoreValue      "cv" Base64 None,     "a contract store value";
    Transaction     "tx" Base64 None,     "a transaction";
    OracleQuery     "ov" Base64 None,     "an oracle query";
    OracleResponse  "or" Base64 None,     "an oracle response";
    Bytes           "ba" Base64 None,     "a byte array";
}

/// Why an `xx_` text was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PrefixError {
    /// The text starts with no known prefix.
    #[error("missing prefix: expected {0}")]
    Missing(Prefix),
    /// The text holds another kind of thing.
    #[error("wrong prefix: expected {expected}, found {found}")]
    Wrong {
        /// The prefix asked for.
        expected: Prefix,
        /// The prefix of the text.
        found: Prefix,
    },
    /// What follows the prefix is not base 58 or base 64.
    #[error("{prefix} is not valid base {base}: it is mistyped or truncated")]
    Malformed {
        /// The prefix of the text.
        prefix: Prefix,
        /// 58 or 64.
        base: u8,
    },
    /// The last four bytes do not match the others.
    #[error("bad checksum in {0}: it is mistyped or truncated")]
    Checksum(Prefix),
    /// The bytes are not as many as this kind of thing has.
    #[error("{prefix} has {expected} bytes, not {found}")]
    Size {
        /// The prefix of the text.
        prefix: Prefix,
        /// The number of bytes required.
        expected: usize,
        /// The number of bytes found.
        found: usize,
    },
    /// A base 58 text is beyond the limit of 1,024 characters.
    #[error("{0} is longer than the limit of {MAX_BASE58_CHARS} characters")]
    TooLong(Prefix),
}

impl Prefix {
    /// Writes `bytes` as text with this prefix.
    pub fn encode(self, bytes: &[u8]) -> String {
        let checked = [bytes, &checksum(bytes)].concat();
        let body = match self.base() {
            Base::Base58 => base58(&checked),
            Base::Base64 => BASE64.encode(checked),
        };
        format!("{}_{body}", self.as_str())
    }

    /// Reads a text that must have this prefix.
    pub fn decode(self, text: &str) -> Result<Vec<u8>, PrefixError> {
        let found = Self::of(text).ok_or(PrefixError::Missing(self))?;
        if found != self {
            return Err(PrefixError::Wrong {
                expected: self,
                found,
            });
        }
        let mut bytes = self.decode_body(&text[self.as_str().len() + 1..])?;
        match bytes.split_last_chunk() {
            Some((payload, sum)) if checksum(payload) == *sum => {}
            _ => return Err(PrefixError::Checksum(self)),
        }
        bytes.truncate(bytes.len() - CHECKSUM_BYTES);
        match self.size() {
            Some(expected) if expected != bytes.len() => Err(self.size_error(expected, &bytes)),
            _ => Ok(bytes),
        }
    }

    /// Reads a text that must have this prefix and hold `N` bytes.
    pub fn decode_array<const N: usize>(self, text: &str) -> Result<[u8; N], PrefixError> {
        let bytes = self.decode(text)?;
        bytes[..].try_into().map_err(|_| self.size_error(N, &bytes))
    }

    fn decode_body(self, body: &str) -> Result<Vec<u8>, PrefixError> {
        let malformed = |base| PrefixError::Malformed { prefix: self, base };
        match self.base() {
            Base::Base58 if body.len() > MAX_BASE58_CHARS => Err(PrefixError::TooLong(self)),
            Base::Base58 => bs58::decode(body).into_vec().map_err(|_| malformed(58)),
            Base::Base64 => BASE64.decode(body).map_err(|_| malformed(64)),
        }
    }

    fn size_error(self, expected: usize, bytes: &[u8]) -> PrefixError {
        PrefixError::Size {
            prefix: self,
            expected,
            found: bytes.len(),
        }
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}_)", self.noun(), self.as_str())
    }
}

/// A contract can print an address of any length, for which the library's quadratic method is too
/// slow. So the number is halved until its parts are short.
fn base58(bytes: &[u8]) -> String {
    const SHORT_BYTES: usize = 256;
    const ZERO_DIGIT: &str = "1";
    if bytes.len() <= SHORT_BYTES {
        return bs58::encode(bytes).into_string();
    }
    let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
    let number = UBig::from_be_bytes(bytes);
    // A byte is worth 1.37 digits, so this is a little under half of them.
    let low_digits = (bytes.len() - zeros) * 2 / 3;
    let (high, low) = number.div_rem(UBig::from(58u8).pow(low_digits));
    let [high, low] = [high, low].map(|part| base58(&part.to_be_bytes()));
    [
        ZERO_DIGIT.repeat(zeros),
        high,
        ZERO_DIGIT.repeat(low_digits - low.len()),
        low,
    ]
    .concat()
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let digest = Sha256::digest(Sha256::digest(bytes));
    std::array::from_fn(|index| digest[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    const ZERO_ACCOUNT: &str = "ak_11111111111111111111111111111111273Yts";

    fn refusal(prefix: Prefix, text: &str) -> String {
        prefix.decode(text).unwrap_err().to_string()
    }

    #[test]
    fn both_bases_round_trip() {
        assert_eq!(Prefix::Account.encode(&[0; 32]), ZERO_ACCOUNT);
        assert_eq!(Prefix::Account.decode_array(ZERO_ACCOUNT), Ok([0; 32]));
        assert_eq!(Prefix::ContractBytes.encode(&[]), "cb_Xfbg4g==");
        assert_eq!(Prefix::ContractBytes.decode("cb_Xfbg4g"), Ok(Vec::new()));
    }

    #[test]
    fn each_refusal_names_its_cause() {
        assert_eq!(
            refusal(Prefix::Contract, ZERO_ACCOUNT),
            "wrong prefix: expected a contract address (ct_), found an account address (ak_)"
        );
        let mistyped = ZERO_ACCOUNT.replace("Yts", "Ytt");
        assert!(refusal(Prefix::Account, &mistyped).starts_with("bad checksum"));
        assert!(refusal(Prefix::Account, "ak_").starts_with("bad checksum"));
        assert!(refusal(Prefix::Account, "0xab").starts_with("missing prefix"));
        assert!(refusal(Prefix::Account, "ak_0").contains("not valid base 58"));
        let short = Prefix::Account.encode(&[7; 31]);
        assert!(refusal(Prefix::Account, &short).ends_with("has 32 bytes, not 31"));
        let long = format!("ak_{}", "2".repeat(1_000_000));
        assert!(refusal(Prefix::Account, &long).contains("limit"));
    }

    #[test]
    fn long_base58_agrees_with_the_library() {
        let noise: Vec<u8> = (0..2000u32)
            .map(|index| (index * index / 7) as u8)
            .collect();
        let power = UBig::from(58u8).pow(900).to_be_bytes();
        for bytes in [
            &noise[..],
            &noise[5..],
            &power,
            &[0; 300],
            &[vec![0; 300], vec![1]].concat(),
        ] {
            assert_eq!(base58(bytes), bs58::encode(bytes).into_string());
        }
    }
}
