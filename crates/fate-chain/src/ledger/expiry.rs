//! What happens to oracles, queries, commitments, auctions and names as the height moves.

use twinvm_fate_vm::host::{Hash, Oracle, Pubkey};

use super::Ledger;
use crate::error::Result;
use crate::records::{AUCTION, Auction, Commitment, NameEntry, Query, Record};
use crate::state::{Key, Tree};

/// The kind of object that a deadline is for.
///
/// A deadline's key is its height, its kind and the object's key. It stays when the object
/// changes, and then usually does nothing.
#[derive(Clone, Copy)]
pub(super) enum Deadline {
    Oracle,
    Query,
    Commitment,
    Name,
    Auction,
}

const KINDS: [Deadline; 5] = [
    Deadline::Oracle,
    Deadline::Query,
    Deadline::Commitment,
    Deadline::Name,
    Deadline::Auction,
];

impl Ledger<'_> {
    pub(super) fn add_deadline(&mut self, height: u64, kind: Deadline, key: Key<'_>) -> Result<()> {
        let key: Key<'_> = &[&height.to_be_bytes(), &[kind as u8], &key.concat()];
        (self.state.trees).set(Tree::Deadlines, key, Some([0][..].into()))?;
        Ok(())
    }

    /// Ends everything whose last height is below the current one, earliest first.
    pub fn expire(&mut self) -> Result<()> {
        while let Some(key) = self.state.trees.first_key(Tree::Deadlines)? {
            let due = parse(&key).filter(|(height, ..)| *height < self.height());
            let Some((height, kind, ids)) = due else {
                break;
            };
            self.state.trees.set(Tree::Deadlines, &[&key], None)?;
            match (kind, ids) {
                (Deadline::Oracle, [id]) => self.end_oracle(id, height)?,
                (Deadline::Query, [oracle, id]) => self.end_query(oracle, id, height)?,
                (Deadline::Commitment, [hash]) => self.end_commitment(hash)?,
                (Deadline::Name, [hash]) => self.end_name(hash, height)?,
                (Deadline::Auction, [hash]) => self.end_auction(hash, height)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn end_oracle(&mut self, id: &Pubkey, height: u64) -> Result<()> {
        if (self.state.oracle(id)?).is_some_and(|oracle| oracle.expires <= height) {
            for (query_id, query) in self.state.queries(id)? {
                self.drop_query(&query_id, &query)?;
            }
            self.state.remove::<Oracle>(&[id])?;
        }
        Ok(())
    }

    fn end_query(&mut self, oracle: &Pubkey, id: &Hash, height: u64) -> Result<()> {
        match self.state.query(oracle, id)? {
            Some(query) if query.expires <= height => self.drop_query(id, &query),
            _ => Ok(()),
        }
    }

    fn drop_query(&mut self, id: &Hash, query: &Query) -> Result<()> {
        if query.response.is_none() {
            self.credit(&query.sender, &query.fee)?;
        }
        self.state.remove::<Query>(&[&query.oracle, id])
    }

    /// Like the node, this also ends a later commitment with the same hash.
    fn end_commitment(&mut self, hash: &Hash) -> Result<()> {
        match self.in_names::<Commitment>(hash)? {
            Some(_) => self.state.remove::<Commitment>(&[hash]),
            None => Ok(()),
        }
    }

    fn end_name(&mut self, hash: &Hash, height: u64) -> Result<()> {
        match self.in_names::<NameEntry>(hash)? {
            Some(name) if name.expires != height => Ok(()),
            Some(name) if name.revoked => self.state.remove::<NameEntry>(&[hash]),
            Some(mut name) => {
                name.revoke(height);
                self.put_name(hash, &name)
            }
            None => Ok(()),
        }
    }

    fn end_auction(&mut self, hash: &Hash, height: u64) -> Result<()> {
        match self.state.auction(hash)? {
            Some(auction) if auction.ends == height => {
                self.state.remove::<Auction>(&[hash, AUCTION])?;
                self.grant_name(hash, &auction.bidder, &auction.bid, height)
            }
            _ => Ok(()),
        }
    }

    /// The name or the commitment `hash`, unless the other kind has taken its key.
    fn in_names<R: Record>(&self, hash: &Hash) -> Result<Option<R>> {
        let bytes = self.state.trees.get(Tree::Names, &[hash])?;
        Ok(bytes.and_then(|bytes| R::decode(bytes)))
    }
}

fn parse(key: &[u8]) -> Option<(u64, Deadline, &[Hash])> {
    let (height, [kind, ids @ ..]) = key.split_first_chunk()? else {
        return None;
    };
    let kind = *KINDS.get(usize::from(*kind))?;
    Some((u64::from_be_bytes(*height), kind, ids.as_chunks().0))
}
