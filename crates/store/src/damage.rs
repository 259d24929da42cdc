//! A last defence against damage: redb may panic on a page that is wrong but has the right
//! checksum, and that must still be an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::Cause;

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and turns a panic inside it into an error that is not printed twice.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CONTAINED.get() {
                usual(info);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    result.unwrap_or_else(|_| Err(Cause::Damaged("one of its pages cannot be read".to_owned())))
}
