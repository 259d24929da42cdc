//! Changes as text, one line for each record.

use std::fmt::{self, Display, Formatter};

use twinvm_fate_bytecode::{Prefix, Value};

use super::{Change, Changes, StoreSlot};

impl Display for Changes {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let account = |id: &[u8]| Prefix::Account.encode(id);
        let named =
            |kind, prefix: Prefix| move |id: &[u8; 32]| format!("{kind} {}", prefix.encode(id));
        write_lines(
            out,
            &self.accounts,
            named("account", Prefix::Account),
            |it| format!("{} aettos, nonce {}", it.balance, it.nonce),
        )?;
        write_lines(
            out,
            &self.contracts,
            named("contract", Prefix::Contract),
            |it| format!("deployed by {}", account(&it.owner)),
        )?;
        let slot =
            |(id, slot): &([u8; 32], _)| format!("store {} {slot}", Prefix::Contract.encode(id));
        write_lines(out, &self.stores, slot, |bytes| value_text(bytes))?;
        write_lines(out, &self.names, named("name", Prefix::Name), |it| {
            let status = if it.revoked { "revoked" } else { "held" };
            let (owner, count) = (account(&it.owner), it.pointers.len());
            format!(
                "{status} until {}, owner {owner}, pointers {count}",
                it.expires
            )
        })?;
        write_lines(out, &self.auctions, named("auction", Prefix::Name), |it| {
            format!("{} aettos from {}", it.bid, account(&it.bidder))
        })?;
        write_lines(
            out,
            &self.commitments,
            named("commitment", Prefix::Commitment),
            |it| format!("made by {} at {}", account(&it.owner), it.created),
        )?;
        write_lines(out, &self.oracles, named("oracle", Prefix::Oracle), |it| {
            format!("active until {}", it.expires)
        })?;
        let query = |(_, id): &(_, _)| named("query", Prefix::OracleQueryId)(id);
        write_lines(out, &self.queries, query, |it| {
            let status = it.response.as_ref().map_or("open", |_| "answered");
            format!("{status} until {}", it.expires)
        })
    }
}

impl Display for StoreSlot {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(number) => write!(out, "register {number}"),
            Self::MapEntry { map, key } => write!(out, "map {map}[{}]", value_text(key)),
        }
    }
}

fn write_lines<K, V>(
    out: &mut Formatter<'_>,
    changes: &[Change<K, V>],
    key: impl Fn(&K) -> String,
    value: impl Fn(&V) -> String,
) -> fmt::Result {
    let shown = |side: &Option<V>| side.as_ref().map_or_else(|| "none".to_owned(), &value);
    changes.iter().try_for_each(|change| {
        let (before, after) = (shown(&change.before), shown(&change.after));
        writeln!(out, "{}: {before} -> {after}", key(&change.key))
    })
}

fn value_text(bytes: &[u8]) -> String {
    Value::decode(bytes).map_or_else(|_| hex::encode(bytes), |value| value.to_string())
}
