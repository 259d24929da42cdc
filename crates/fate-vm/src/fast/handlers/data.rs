//! Moves, tuples, variants, lists and maps.

use std::hint::select_unpredictable;

use twinvm_fate_bytecode::{Map, Value};

use crate::fast::op::Args;
use crate::fast::thread::{Flow, Reg, Registers, Thread, handlers};
use crate::ops::ENTRY_CELLS;

/// A key may be a tuple of this many values without parts. A larger one counts against the limit
/// on unpaid work, which the stepper keeps.
const MAX_KEY_PARTS: usize = 8;

impl Registers<'_> {
    /// The slots that hold the fields of a new tuple or variant. The first is `a`.
    #[inline(always)]
    fn fields(&mut self, args: &Args) -> &mut [Value] {
        &mut self.all()[args.a.reg.index().into()..][..args.count().into()]
    }

    /// The map `a` with `c` under the key `b`, or without that key.
    #[inline(never)]
    fn changed_map(mut self, args: &Args, inserts: bool) -> Option<Value> {
        plain_map(self.get(args.a.reg), self.get(args.b.reg))?;
        let (mut map, key) = (self.own(&args.a), self.own(&args.b));
        match map.entries_mut() {
            Some(entries) if inserts => entries.insert(key, self.own(&args.c)),
            Some(entries) => {
                entries.remove(&key);
                key.release();
            }
            None => {}
        }
        Some(map)
    }

    #[inline(never)]
    fn changed_tuple(mut self, args: &Args) -> Value {
        let (mut tuple, element) = (self.own(&args.a), self.own(&args.b));
        if let Some(elements) = tuple.fields_mut() {
            elements[args.index()].set(element);
        }
        tuple
    }
}

/// The entries of `map`, unless it is in the store or `key` is too large.
#[inline(always)]
pub(in crate::fast) fn plain_map<'v>(map: &'v Value, key: &Value) -> Option<&'v Map> {
    if key.is_compound() {
        for part in key
            .as_tuple()
            .filter(|parts| parts.len() <= MAX_KEY_PARTS)?
        {
            if part.is_compound() {
                return None;
            }
        }
    }
    map.as_map()
}

/// The list `first` followed by the list `second`.
#[inline(never)]
fn appended(first: &Value, second: &Value) -> Value {
    let prepend = |tail, head: &Value| Value::cons(head.clone(), tail);
    match first.as_cons() {
        Some((only, rest)) if rest.is_nil() => prepend(second.clone(), only),
        _ => first
            .children()
            .collect::<Vec<_>>()
            .into_iter()
            .rfold(second.clone(), prepend),
    }
}

impl Thread<'_, '_> {
    /// The translation's constant `number`.
    #[inline(always)]
    fn constant(&self) -> Option<&Value> {
        self.code().constants.get(self.args().index())
    }

    #[inline(always)]
    fn own_both(&mut self) -> (Value, Value) {
        let args = self.args();
        (self.regs().own(&args.a), self.regs().own(&args.b))
    }

    #[inline(always)]
    fn put_or_leave(self, value: Option<Value>) -> Flow {
        match value {
            Some(value) => self.put(value),
            None => self.unusual(),
        }
    }
}

handlers!(
    pub(in crate::fast) fn load_int(t: Thread) -> Flow {
        let number = t.args().number;
        t.put(number.into())
    }

    pub(in crate::fast) fn load_constant(t: Thread) -> Flow {
        let value = t.constant().cloned();
        t.put_or_leave(value)
    }

    pub(in crate::fast) fn copy(t: Thread) -> Flow {
        let value = t.a().clone();
        t.put(value)
    }

    pub(in crate::fast) fn move_out(mut t: Thread) -> Flow {
        let from = t.args().a.reg;
        let value = t.regs().take(from);
        t.put(value)
    }

    pub(in crate::fast) fn pair(mut t: Thread) -> Flow {
        let first = t.args().a.reg.index();
        match Value::tuple_if_pooled::<2>(|index| {
            t.regs().take(Reg::new(first.wrapping_add(index as u8)))
        }) {
            Some(pair) => t.put(pair),
            None => t.pass_to(tuple),
        }
    }

    #[inline(never)]
    pub(in crate::fast) fn tuple(mut t: Thread) -> Flow {
        let args = t.args();
        let tuple = Value::tuple_from(t.regs().fields(args));
        t.put(tuple)
    }

    pub(in crate::fast) fn element(t: Thread) -> Flow {
        let index = t.args().index();
        t.unary(|tuple| tuple.as_tuple()?.get(index).cloned())
    }

    /// The tuple `a` with `b` as its element `number`.
    pub(in crate::fast) fn set_element(mut t: Thread) -> Flow {
        let args = t.args();
        let len = t
            .a()
            .as_tuple()
            .map(<[_]>::len)
            .filter(|&len| len > args.index());
        let Some(budget) = len.and_then(|len| t.budget.pay_more_cells(*t.charge(), len as i64))
        else {
            return t.unusual();
        };
        t.budget = budget;
        let tuple = t.regs().changed_tuple(args);
        t.put(tuple)
    }

    /// Copies the constructor from a constant, which is the same variant without its fields.
    pub(in crate::fast) fn variant(mut t: Thread) -> Flow {
        let args = t.args();
        let model = t
            .code()
            .constants
            .get(args.index())
            .and_then(Value::as_variant);
        let variant = model.map(|model| model.with_fields(t.regs().fields(args)));
        t.put_or_leave(variant)
    }

    pub(in crate::fast) fn variant_test(t: Thread) -> Flow {
        let tag = t.args().index();
        t.unary(|variant| Some((variant.as_variant()?.tag() == tag).into()))
    }

    pub(in crate::fast) fn variant_element(t: Thread) -> Flow {
        let index = t.args().index();
        t.unary(|variant| variant.as_variant()?.fields().get(index).cloned())
    }

    pub(in crate::fast) fn is_nil(t: Thread) -> Flow {
        t.unary(|list| list.as_list().map(|_| list.is_nil().into()))
    }

    pub(in crate::fast) fn cons(mut t: Thread) -> Flow {
        if t.b().as_list().is_none() {
            return t.unusual();
        }
        match Value::cons_if_pooled(|| t.own_both()) {
            Some(list) => t.put(list),
            None => t.pass_to(cons_anew),
        }
    }

    /// Finishes a `cons` that needs the allocator. It is never inlined, so that `cons` itself
    /// makes no call and needs no stack frame.
    #[inline(never)]
    fn cons_anew(mut t: Thread) -> Flow {
        let (head, tail) = t.own_both();
        t.put(Value::cons(head, tail))
    }

    pub(in crate::fast) fn head(t: Thread) -> Flow {
        t.unary(|list| Some(list.as_cons()?.0.clone()))
    }

    pub(in crate::fast) fn tail(t: Thread) -> Flow {
        t.unary(|list| Some(list.as_cons()?.1.clone()))
    }

    /// Writes the head of the list `a` to `b`, and its tail to `to`.
    pub(in crate::fast) fn uncons(mut t: Thread) -> Flow {
        let args = t.args();
        let parts = match t.a().as_cons() {
            Some(_) if args.a.is_last => t.regs().take(args.a.reg).into_cons(),
            parts => parts.map(|(head, tail)| (head.clone(), tail.clone())),
        };
        let Some((head, tail)) = parts else {
            return t.unusual();
        };
        t.regs().set(args.b.reg, head);
        t.put(tail)
    }

    pub(in crate::fast) fn append(t: Thread) -> Flow {
        t.paying(|first, second, payer| {
            second.as_list()?;
            payer.pay(first.as_list()?.count() as i64 * ENTRY_CELLS)?;
            Some(appended(first, second))
        })
    }

    pub(in crate::fast) fn map_lookup(t: Thread) -> Flow {
        t.binary(|map, key| plain_map(map, key)?.get(key).cloned())
    }

    pub(in crate::fast) fn map_lookup_or(mut t: Thread) -> Flow {
        let Some(map) = plain_map(t.a(), t.b()) else {
            return t.unusual();
        };
        let default = &t.args().c;
        let (found, default_value) = (map.get(t.b()), Some(t.get(default.reg)));
        let value = select_unpredictable(found.is_some(), found, default_value).cloned();
        t.regs().release(default);
        t.binary(|_, _| value)
    }

    pub(in crate::fast) fn map_member(t: Thread) -> Flow {
        t.binary(|map, key| Some(plain_map(map, key)?.get(key).is_some().into()))
    }

    pub(in crate::fast) fn map_size(t: Thread) -> Flow {
        t.unary(|map| Some((map.as_map()?.len() as i64).into()))
    }

    pub(in crate::fast) fn map_update(mut t: Thread) -> Flow {
        let args = t.args();
        let map = t.regs().changed_map(args, true);
        t.put_or_leave(map)
    }

    pub(in crate::fast) fn map_delete(mut t: Thread) -> Flow {
        let args = t.args();
        let map = t.regs().changed_map(args, false);
        t.put_or_leave(map)
    }
);
