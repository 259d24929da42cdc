//! Gas for walking a value, and replacing its store maps by their entries.

use twinvm_fate_bytecode::{AddressKind, Children, Map, Type, TypeLayer, Value, ValueView};

use crate::fault::{Fault, Step};
use crate::gas::GasKind;
use crate::limits::{PARTS_PER_CHECK, check_map_len, check_value_size};
use crate::machine::Machine;
use crate::store::{Measure, Rewrite, for_each_store_map, rewrite};

/// Prices here are in thousandths of a unit of gas. Each walk is rounded up.
const MILLI: i64 = 1_000;
const NODE: i64 = 800;
const UNFOLDED_ENTRY: i64 = 20_000 * MILLI;
/// Every kind of address counts as this long.
pub(crate) const ADDRESS_BYTES: usize = 32;

/// What a value is walked for, which sets the price of its bytes.
#[derive(Clone, Copy)]
pub(crate) enum Traversal {
    Simple,
    Compare,
    /// To be stored or hashed.
    Serial,
    /// To be the transaction's result.
    Final,
}

impl Traversal {
    fn byte_price(self) -> i64 {
        match self {
            Self::Simple => 0,
            Self::Compare => 4,
            Self::Serial => 300,
            Self::Final => MILLI,
        }
    }
}

/// The price of a simple walk of a list of `len` values without parts.
#[inline]
pub(crate) fn flat_list_gas(len: usize) -> u64 {
    ((2 * len as u64 + 1) * NODE as u64).div_ceil(MILLI as u64)
}

/// One priced walk.
struct Walk {
    left: i64,
    byte: i64,
    /// The parts and the bytes that have been passed.
    parts: u64,
    bytes: usize,
    /// The number of parts at which the next check for a stop is due.
    next_check: u64,
    /// Store maps cost their entries, which wait in `loaded`, rather than one node.
    unfolds: bool,
    loaded: Vec<Value>,
    met_store_map: bool,
}

/// A container being walked. It costs a node for each element or entry, and one at the end.
struct Open<'a> {
    parts: Children<'a>,
    is_map: bool,
    next_is_entry_value: bool,
}

impl Machine<'_> {
    /// Charges for walking `value`, but not the store maps in it. Returns whether it may hold any.
    pub(crate) fn charge_traversal(&mut self, value: &Value, traversal: Traversal) -> Step<bool> {
        self.charge_walk(value, traversal, false)
    }

    /// Charges for walking a value that has been measured, to store it.
    pub(crate) fn charge_measured(&mut self, measure: Measure) -> Step {
        if !self.rules.charges_traversals {
            return Ok(());
        }
        let price = measure.nodes as i64 * NODE
            + measure.priced_bytes as i64 * Traversal::Serial.byte_price();
        self.charge(GasKind::Traversal, (price as u64).div_ceil(MILLI as u64))
    }

    /// Charges a simple walk of a list of `len` values without parts.
    pub(crate) fn charge_flat_list(&mut self, len: usize) -> Step {
        self.limits.spend(len as u64)?;
        if !self.rules.charges_traversals {
            return Ok(());
        }
        self.charge(GasKind::Traversal, flat_list_gas(len))
    }

    /// `value` with its store maps read in. If it has any, it is walked twice: the second time at
    /// the price of `traversal`.
    pub(crate) fn unfold(&mut self, value: Value, traversal: Traversal) -> Step<Value> {
        let mut has_store_maps = false;
        if self.charge_traversal(&value, Traversal::Simple)? {
            for_each_store_map(&value, |_| has_store_maps = true)?;
        }
        if !has_store_maps {
            return Ok(value);
        }
        self.charge_walk(&value, traversal, true)?;
        rewrite(value, &mut Unfolder(self))
    }

    fn charge_walk(&mut self, value: &Value, traversal: Traversal, unfolds: bool) -> Step<bool> {
        if !self.rules.charges_traversals {
            return self.limits.spend_on(value).map(|()| true);
        }
        let gas = self.meter.balance.gas;
        let left = gas * MILLI;
        let mut walk = Walk {
            left,
            byte: traversal.byte_price(),
            parts: 0,
            bytes: 0,
            next_check: PARTS_PER_CHECK,
            unfolds,
            loaded: Vec::new(),
            met_store_map: false,
        };
        self.walk(&mut walk, value)?;
        while let Some(map) = walk.loaded.pop() {
            self.walk(&mut walk, &map)?;
        }
        walk.check()?;
        self.meter
            .charge(GasKind::Traversal, gas - walk.left / MILLI)?;
        // The gas comes first, so that a value which it cannot pay for ends as on the network.
        check_value_size(walk.parts)?;
        self.limits.walked_bytes = self.limits.walked_bytes.wrapping_add(walk.bytes);
        Ok(walk.met_store_map)
    }

    fn walk(&mut self, walk: &mut Walk, root: &Value) -> Step {
        let Some(mut current) = self.visit(walk, root)? else {
            return Ok(());
        };
        let mut outer = Vec::new();
        loop {
            if !current.next_is_entry_value {
                walk.left -= NODE;
            }
            current.next_is_entry_value ^= current.is_map;
            match current.parts.next() {
                // Most parts are small numbers, which need none of the checks in `visit`.
                Some(part) if part.as_i64().is_some() && walk.left >= 0 => {
                    self.count_part(walk)?;
                    walk.charge_leaf(part.magnitude_len().unwrap_or(1));
                }
                Some(part) => {
                    if let Some(inner) = self.visit(walk, part)? {
                        outer.push(std::mem::replace(&mut current, inner));
                    }
                }
                None => match outer.pop() {
                    Some(container) => current = container,
                    None => return Ok(()),
                },
            }
        }
    }

    /// Counts the parts as work, in batches. A protected call can refund the gas that they cost.
    #[inline]
    fn count_part(&mut self, walk: &mut Walk) -> Step {
        walk.parts += 1;
        if walk.parts >= walk.next_check {
            walk.next_check = walk.parts + PARTS_PER_CHECK;
            return self.limits.spend(PARTS_PER_CHECK);
        }
        Ok(())
    }

    /// Charges for the outermost layer of `value`, and opens it if it has parts.
    #[inline]
    fn visit<'v>(&mut self, walk: &mut Walk, value: &'v Value) -> Step<Option<Open<'v>>> {
        walk.check()?;
        self.count_part(walk)?;
        let open = |is_map| {
            Ok(Some(Open {
                parts: value.children(),
                is_map,
                next_is_entry_value: false,
            }))
        };
        if let Some(bytes) = value.magnitude_len() {
            walk.charge_leaf(bytes);
            return Ok(None);
        }
        match value.view() {
            ValueView::Bool(_) | ValueView::Tuple([]) => walk.charge_leaf(1),
            ValueView::Void if value.is_absent() => walk.charge_leaf(1),
            ValueView::String(bytes) | ValueView::Bytes(bytes) => walk.charge_leaf(bytes.len()),
            ValueView::Address(_, key) => {
                walk.bytes = walk.bytes.wrapping_add(key.len());
                walk.charge_leaf(ADDRESS_BYTES);
            }
            ValueView::Type(ty) => {
                walk.left -= NODE;
                walk.charge_type(ty)?;
            }
            ValueView::List(_) => return open(false),
            ValueView::Map(map) => {
                check_map_len(map)?;
                return open(true);
            }
            ValueView::Tuple(_) | ValueView::Variant(_) => {
                self.limits.note_arities(value);
                walk.left -= NODE;
                return open(false);
            }
            ValueView::StoreMap(map) => {
                check_map_len(map.changes())?;
                self.visit_store_map(walk, map.key())?;
                return open(true);
            }
            _ => {
                return Err(no_price(
                    "contract bytecode or the result of popping an empty stack",
                ));
            }
        }
        Ok(None)
    }

    fn visit_store_map(&mut self, walk: &mut Walk, id: &Value) -> Step {
        walk.met_store_map = true;
        walk.left -= NODE;
        if walk.unfolds {
            walk.left -= self.stored_map(id)?.size * UNFOLDED_ENTRY;
            walk.check()?;
            walk.loaded.push(self.stored_entries(id)?.into());
        } else {
            walk.charge_leaf(1);
        }
        Ok(())
    }
}

impl Walk {
    #[inline]
    fn check(&self) -> Step {
        if self.left < 0 {
            Err(Fault::out_of_gas())
        } else {
            Ok(())
        }
    }

    #[inline]
    fn charge_leaf(&mut self, bytes: usize) {
        self.bytes = self.bytes.wrapping_add(bytes);
        self.left -= NODE + self.byte * bytes as i64;
    }

    fn charge_type(&mut self, ty: &Type) -> Step {
        // For each open layer: how many of its parts are not finished, and what its end costs.
        let mut open: Vec<(usize, i64)> = Vec::new();
        for layer in ty.layers() {
            self.check()?;
            let (start, end) = match &layer {
                TypeLayer::Tuple(_) | TypeLayer::Variant(_) => (NODE, self.byte),
                TypeLayer::List | TypeLayer::Map => (NODE, 0),
                TypeLayer::Leaf(leaf) if has_price(leaf) => (self.byte, 0),
                TypeLayer::Leaf(leaf) => return Err(no_price(&format!("the type {leaf}"))),
                _ => return Err(no_price("an unknown kind of type")),
            };
            self.left -= start;
            open.push((layer.parts(), end));
            while let Some((_, end)) = open.pop_if(|(parts_left, _)| *parts_left == 0) {
                self.left -= end;
                if let Some((parts_left, _)) = open.last_mut() {
                    *parts_left -= 1;
                }
            }
        }
        Ok(())
    }
}

fn has_price(leaf: &Type) -> bool {
    !matches!(
        leaf,
        Type::Any | Type::Var(_) | Type::Bytes(_) | Type::Address(AddressKind::OracleQuery)
    )
}

#[cold]
fn no_price(what: &str) -> Fault {
    Fault::reject(format_args!(
        "{what} cannot be compared, hashed, stored or passed on"
    ))
}

struct Unfolder<'m, 'a>(&'m mut Machine<'a>);

impl Rewrite for Unfolder<'_, '_> {
    fn enter(&mut self, container: Value) -> Step<Value> {
        self.0.limits.spend(1)?;
        let Some(map) = container.as_store_map() else {
            return Ok(container);
        };
        Ok(self.0.merged_entries(map)?.into())
    }

    fn list<'m>(&mut self, map: &'m Map) -> Step<Vec<(&'m Value, &'m Value)>> {
        self.0.limits.spend_on_listing(map, false)?;
        Ok(map.iter().collect())
    }

    fn leave(&mut self, container: Value) -> Step<Value> {
        Ok(container)
    }
}
