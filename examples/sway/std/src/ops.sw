library;

pub trait PartialEq {
    fn eq(self, other: Self) -> bool;
}

impl PartialEq for u64 {
    fn eq(self, other: Self) -> bool { __eq(self, other) }
}

pub trait Add {
    fn add(self, other: Self) -> Self;
}

impl Add for u64 {
    fn add(self, other: Self) -> Self { __add(self, other) }
}

pub trait Subtract {
    fn subtract(self, other: Self) -> Self;
}

impl Subtract for u64 {
    fn subtract(self, other: Self) -> Self { __sub(self, other) }
}

pub trait Multiply {
    fn multiply(self, other: Self) -> Self;
}

impl Multiply for u64 {
    fn multiply(self, other: Self) -> Self { __mul(self, other) }
}

pub trait Divide {
    fn divide(self, other: Self) -> Self;
}

impl Divide for u64 {
    fn divide(self, other: Self) -> Self { __div(self, other) }
}

pub trait OrdEq {
    fn le(self, other: Self) -> bool;
}

impl OrdEq for u64 {
    fn le(self, other: Self) -> bool { __eq(__gt(self, other), false) }
}
