//! The condition of a breakpoint: comparisons, joined by `&&` and `||`.

use std::cmp::Ordering;

use crate::expression::split_outside_brackets;
use crate::machine::Machine;

/// Whether a comparison holds when its left side has this order to its right.
type Accepts = fn(Ordering) -> bool;

/// Longer operators come first, so that `<=` is not taken for `<`. Sophia writes it `=<`.
const OPERATORS: [(&str, Accepts); 7] = [
    ("==", Ordering::is_eq),
    ("!=", Ordering::is_ne),
    ("<=", Ordering::is_le),
    ("=<", Ordering::is_le),
    (">=", Ordering::is_ge),
    ("<", Ordering::is_lt),
    (">", Ordering::is_gt),
];

#[derive(Clone)]
pub(super) struct Condition {
    pub text: String,
    /// It holds if all the comparisons of any one group do.
    groups: Vec<Vec<Comparison>>,
}

#[derive(Clone)]
struct Comparison {
    left: String,
    accepts: Accepts,
    right: String,
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self, String> {
        let group = |text| {
            split_outside_brackets(text, "&&")
                .into_iter()
                .map(Comparison::parse)
                .collect()
        };
        Ok(Self {
            text: text.trim().to_owned(),
            groups: split_outside_brackets(text, "||")
                .into_iter()
                .map(group)
                .collect::<Result<_, _>>()?,
        })
    }

    /// Whether it holds in the frame at `depth`. Comparisons that cannot change that are skipped.
    pub fn holds(&self, machine: &dyn Machine, depth: usize) -> Result<bool, String> {
        'groups: for group in &self.groups {
            for Comparison {
                left,
                accepts,
                right,
            } in group
            {
                if !accepts(machine.compare(depth, left, right)?) {
                    continue 'groups;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}

impl Comparison {
    fn parse(text: &str) -> Result<Self, String> {
        let mut splits = OPERATORS
            .iter()
            .map(|&(operator, accepts)| (split_outside_brackets(text, operator), accepts));
        let (sides, accepts) = match (
            splits.find(|(sides, _)| sides.len() > 1),
            text.strip_prefix('!'),
        ) {
            (Some(split), _) => split,
            (None, Some(negated)) => (vec![negated.trim(), "false"], Ordering::is_eq as _),
            (None, None) => (vec![text, "false"], Ordering::is_ne as _),
        };
        match sides[..] {
            [left, _] if split_outside_brackets(left, "=").len() > 1 => {
                Err("write `==` to compare".to_owned())
            }
            [left, right] if !left.is_empty() && !right.is_empty() => Ok(Self {
                left: left.to_owned(),
                accepts,
                right: right.to_owned(),
            }),
            _ => Err(format!("{text:?} is not a comparison of two values")),
        }
    }
}
