library;

use ::codec::*;

pub fn require<T>(holds: bool, error: T) {
    if holds { return; }
    __log(error);
    __revert(0xffffffffffff0000)
}
