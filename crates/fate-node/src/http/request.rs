//! A request, and the reading of its parameters.

use http::header::HOST;
use http::request::Parts;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;
use twinvm_fate_bytecode::{Prefix, PrefixError, UBig};
use twinvm_fate_project::json;
use twinvm_fate_vm::host::Hash;

use super::route::Parameters;
use super::{ApiError, Reply};

pub(crate) struct Request {
    /// The parts of the path that the route's pattern names.
    parameters: Parameters,
    query: Vec<(String, String)>,
    body: Vec<u8>,
    /// The port that the client addressed.
    pub port: Option<u16>,
}

impl Request {
    pub fn new(parameters: Parameters, head: &Parts, body: Vec<u8>) -> Self {
        let host = head.headers.get(HOST).and_then(|host| host.to_str().ok());
        let query = form_urlencoded::parse(head.uri.query().unwrap_or_default().as_bytes());
        Self {
            parameters,
            query: query.into_owned().collect(),
            body,
            port: host.and_then(|host| host.rsplit_once(':')?.1.parse().ok()),
        }
    }

    /// `reply` in the form that the request asks for.
    pub fn finish(&self, mut reply: Reply) -> Reply {
        if let Ok(body) = &mut reply
            && self.flag("int-as-string")
        {
            json::quote_integers(body);
        }
        reply
    }

    /// The parameter `name` of the path or the query.
    pub fn get(&self, name: &str) -> Option<&str> {
        let in_path = self.parameters.iter().map(|(key, value)| (*key, value));
        let in_query = self.query.iter().map(|(key, value)| (key.as_str(), value));
        let found = in_path.chain(in_query).find(|(key, _)| *key == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn text(&self, name: &str) -> Reply<&str> {
        let missing = || ApiError::invalid(name, "missing_required_property", name);
        self.get(name).ok_or_else(missing)
    }

    /// Whether `name` is given, with no value or any but `false` and `0`.
    pub fn flag(&self, name: &str) -> bool {
        self.get(name)
            .is_some_and(|value| !["false", "0"].contains(&value))
    }

    pub fn integer<T: TryFrom<UBig>>(&self, name: &str) -> Reply<T> {
        let text = self.text(name)?;
        let invalid = |error| ApiError::invalid(name, error, text);
        let value = json::parse_digits(text).ok_or_else(|| invalid("wrong_type"))?;
        value.try_into().map_err(|_| invalid("not_in_range"))
    }

    pub fn integer_or<T: TryFrom<UBig>>(&self, name: &str, default: T) -> Reply<T> {
        self.get(name).map_or(Ok(default), |_| self.integer(name))
    }

    /// The bytes of a key or a hash with one of `prefixes`, or else the error `reason`.
    pub fn key(&self, name: &str, prefixes: &[Prefix], reason: &str) -> Reply<Hash> {
        let text = self.text(name)?;
        let prefix = Prefix::of(text).filter(|prefix| prefixes.contains(prefix));
        let decoded = prefix.unwrap_or(prefixes[0]).decode_array(text);
        decoded.map_err(|error| ApiError::bad_encoding(reason, &error))
    }

    pub fn json<T: DeserializeOwned>(&self) -> Reply<T> {
        twinvm_input::check_json_size(&self.body)
            .map_err(|e| ApiError::invalid("body", "invalid_body", e))?;
        serde_json::from_slice(&self.body).map_err(|e| ApiError::invalid("body", "invalid_body", e))
    }
}

impl ApiError {
    /// The node's answer to a bad `xx_` text.
    pub fn bad_encoding(reason: &str, error: &PrefixError) -> Self {
        Self::bad_request(reason).code(match error {
            PrefixError::Wrong { .. } => "invalid_prefix",
            _ => "invalid_encoding",
        })
    }
}

/// An integer in a body, which may be bare digits or a string of them.
#[derive(Clone, Default)]
pub(crate) struct Integer<T = UBig>(pub T);

impl<'de, T: TryFrom<UBig>> Deserialize<'de> for Integer<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = json::to_integer(&Json::deserialize(deserializer)?);
        let value = value.ok_or_else(|| D::Error::custom("expected a whole number"))?;
        let too_large = |_| D::Error::custom("the number is too large");
        value.try_into().map(Self).map_err(too_large)
    }
}
