//! The entry points of `vectors/fate/contracts/bench_*.aes` as a Rust programmer would write them.

use std::fmt::Write;
use std::hint::black_box;

use foldhash::HashMap;
use ruint::aliases::U256;
use twinvm_fate_bytecode::{FunctionId, UBig, Value};

/// Gives an entry point's result, or `None` if the arguments are not of its types.
pub type Algorithm = fn(&[Value]) -> Option<Value>;

const ALGORITHMS: &[(&str, Algorithm)] = &[
    ("fib", |args| words(args).map(|[n]| fib(n).into())),
    ("ackermann", |args| {
        words(args).map(|[m, n]| ackermann(m, n).into())
    }),
    ("tak", |args| {
        words(args).map(|[x, y, z]| tak(x, y, z).into())
    }),
    ("mix", |args| words(args).map(mix)),
    ("collatz", |args| words(args).map(collatz)),
    ("gcd_sum", |args| words(args).map(gcd_sum)),
    ("power", |args| wide(args).map(power)),
    ("inverse", |args| wide(args).map(inverse)),
    ("permute", |args| wide(args).map(permute)),
    ("sort", |args| words(args).map(sort)),
    ("transform", |args| words(args).map(transform)),
    ("by_int", |args| words(args).map(by_int)),
    ("by_pair", |args| words(args).map(by_pair)),
    ("round_trip", |args| words(args).map(round_trip)),
    ("shout", shout),
    ("labels", |args| words(args).map(labels)),
];

/// The algorithm of the entry point `function`.
pub fn find(function: FunctionId) -> Option<Algorithm> {
    let mut all = ALGORITHMS.iter();
    Some(all.find(|(name, _)| FunctionId::of(name) == function)?.1)
}

fn words<const N: usize>(args: &[Value]) -> Option<[i64; N]> {
    let words: Option<Vec<_>> = args.iter().map(Value::as_i64).collect();
    words?.try_into().ok()
}

fn wide<const N: usize>(args: &[Value]) -> Option<[U256; N]> {
    let number =
        |arg: &Value| U256::try_from_be_slice(&UBig::try_from(arg.to_int()?).ok()?.to_be_bytes());
    let numbers: Option<Vec<_>> = args.iter().map(number).collect();
    numbers?.try_into().ok()
}

fn wide_value(number: U256) -> Value {
    UBig::from_words(number.as_limbs()).into()
}

/// The contracts' pseudo-random numbers, from `seed` on.
fn random(seed: i64, count: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(seed), |x| Some(x * 48_271 % 2_147_483_647)).take(count as usize)
}

fn fib(n: i64) -> i64 {
    if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
}

fn ackermann(m: i64, n: i64) -> i64 {
    match (m, n) {
        (0, _) => n + 1,
        (_, 0) => ackermann(m - 1, 1),
        _ => ackermann(m - 1, ackermann(m, n - 1)),
    }
}

fn tak(x: i64, y: i64, z: i64) -> i64 {
    if y >= x {
        return z;
    }
    tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))
}

fn mix([mut x, rounds]: [i64; 2]) -> Value {
    let mut sum = 0;
    for n in (1..=rounds).rev() {
        sum = (sum + x / 7 - n) % 1_000_003;
        x = (x * 48_271 + 11) % 2_147_483_647;
    }
    sum.into()
}

fn collatz([from, to]: [i64; 2]) -> Value {
    let next = |&n: &i64| (n != 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    let steps = |start| std::iter::successors(Some(start), next).count() - 1;
    (from..=to).map(steps).sum::<usize>().into()
}

fn gcd_sum([base, count]: [i64; 2]) -> Value {
    let gcd = |n| {
        let (mut a, mut b) = (base, n * 7_919);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    (1..=count).map(gcd).sum::<i64>().into()
}

/// The modulus is hidden from the optimiser, as it is from the machine.
fn prime() -> U256 {
    black_box(U256::MAX - U256::from(0x1_0000_03d0_u64))
}

fn power([mut base, exponent, times]: [U256; 3]) -> Value {
    for _ in 0..times.to::<u64>() {
        let (mut square, mut product, prime) = (base, U256::ONE, prime());
        for bit in 0..exponent.bit_len() {
            if exponent.bit(bit) {
                product = product.mul_mod(square, prime);
            }
            square = square.mul_mod(square, prime);
        }
        base = product + U256::ONE;
    }
    wide_value(base)
}

fn inverse([mut x, times]: [U256; 2]) -> Value {
    let prime = prime();
    for left in (1..=times.to::<u64>()).rev() {
        // The coefficients alternate in sign, so their magnitudes are enough.
        let (mut r, mut t, mut is_negative) = ((prime, x), (U256::ZERO, U256::ONE), true);
        while !r.1.is_zero() {
            let (quotient, remainder) = r.0.div_rem(r.1);
            (r, t, is_negative) = ((r.1, remainder), (t.1, t.0 + quotient * t.1), !is_negative);
        }
        let inverse = if is_negative { prime - t.0 } else { t.0 };
        x = inverse.add_mod(U256::from(left), prime);
    }
    wide_value(x)
}

fn permute([mut left, mut right, rounds]: [U256; 3]) -> Value {
    let prime = prime();
    for n in (1..=rounds.to::<u64>()).rev() {
        let t = left + U256::from(n);
        let cube = t.mul_mod(t, prime).mul_mod(t, prime);
        (left, right) = (right.add_mod(cube, prime), left);
    }
    Value::tuple([left, right].map(wide_value))
}

fn checksum(numbers: impl IntoIterator<Item = i64>) -> Value {
    let add = |sum: i64, x: i64| (sum * 31 + x) % 1_000_000_007;
    numbers.into_iter().fold(0, add).into()
}

fn sort([seed, count]: [i64; 2]) -> Value {
    let mut numbers = Vec::from_iter(random(seed, count).map(|x| x % 100_000));
    numbers.sort_unstable();
    checksum(numbers)
}

fn transform([seed, count]: [i64; 2]) -> Value {
    let numbers = Vec::from_iter(random(seed, count).map(|x| x % 100_000));
    let pairs = numbers.iter().rev().map(|x| x * 3 + seed).zip(&numbers);
    checksum(pairs.filter(|(a, b)| (a + *b) % 3 != 0).map(|(a, b)| a - b))
}

fn by_int([seed, count, lookups]: [i64; 3]) -> Value {
    let mut counts = HashMap::<i64, i64>::default();
    for x in random(seed, count) {
        *counts.entry(x % 4_096).or_default() += 1;
    }
    let found = random(seed + 1, lookups).filter_map(|x| counts.get(&(x % 4_096)));
    Value::tuple([counts.len().into(), found.sum::<i64>().into()])
}

fn by_pair([side, rounds]: [i64; 2]) -> Value {
    let cell = |index| ((index / side, index % side), index * 37 + 1);
    let mut grid: HashMap<_, _> = (0..side * side).map(cell).collect();
    let (mut x, mut y) = (0, 0);
    for n in (1..=rounds).rev() {
        if let Some(found) = grid.remove(&(x, y)) {
            (x, y) = ((x + found) % side, (y + found / side) % side);
        } else {
            grid.insert((x, y), n);
            x = (x + 1) % side;
        }
    }
    (grid.len() as i64 + x + y).into()
}

fn round_trip([seed, count]: [i64; 2]) -> Value {
    let mut text = String::from("0");
    random(seed, count).for_each(|x| _ = write!(text, ",{x}"));
    let fields = text
        .split(',')
        .filter_map(|field| field.parse::<i64>().ok());
    fields.sum::<i64>().into()
}

fn shout(args: &[Value]) -> Option<Value> {
    let [text, count] = args else { return None };
    let text = str::from_utf8(text.as_string()?).ok()?;
    let length = |n| {
        let loud: Vec<char> = format!("{text}{n}").to_uppercase().chars().collect();
        String::from_iter(loud).to_lowercase().chars().count()
    };
    Some((1..=count.as_i64()?).map(length).sum::<usize>().into())
}

fn labels([seed, count]: [i64; 2]) -> Value {
    let mut label = String::new();
    let score = |n| {
        label.clear();
        _ = write!(label, "item-{}/{}", seed + n, n * n);
        label.len() + usize::from(label == "item-7/9")
    };
    (1..=count).map(score).sum::<usize>().into()
}
