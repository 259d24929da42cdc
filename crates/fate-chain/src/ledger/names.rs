//! Claiming names, bidding for them and changing them.

use dashu_int::UBig;
use twinvm_fate_vm::host::{Amount, Hash, Name, NameChange, Pointer, Pubkey};

use super::expiry::Deadline;
use super::{LOCKED_COINS, Ledger};
use crate::error::{Reason, Result};
use crate::id::{Id, IdKind};
use crate::naming::AsciiName;
use crate::records::{AUCTION, Auction, Commitment, NameEntry};
use crate::state::{State, Tree};

/// For how many blocks no one can claim a name that was revoked or ran out.
const PROTECTION: u64 = 2016;

/// The longest labels of each of [`Rules::auction_terms`](crate::rules::Rules::auction_terms).
const AUCTIONED_LENGTHS: [usize; 3] = [4, 8, 12];

const MIN_RAISE_PERCENT: u8 = 5;

/// A claim or a bid.
struct Claim<'a> {
    owner: &'a Pubkey,
    name: AsciiName,
    hash: Hash,
    label_length: usize,
    fee: &'a Amount,
}

impl Ledger<'_> {
    pub fn preclaim_name(&mut self, owner: &Pubkey, hash: &Hash, blocks: u64) -> Result<()> {
        Reason::CommitmentExists.unless(self.state.get::<Commitment>(&[hash])?.is_none())?;
        self.check_vacant(hash)?;
        let commitment = Commitment {
            owner: *owner,
            created: self.height(),
            expires: self.height_after(blocks),
        };
        self.state.put(&[hash], &commitment)?;
        self.add_deadline(commitment.expires, Deadline::Commitment, &[hash])
    }

    pub fn claim_name(
        &mut self,
        owner: &Pubkey,
        name: &[u8],
        salt: &UBig,
        fee: &Amount,
    ) -> Result<()> {
        let name = AsciiName::new(name)?;
        let claim = Claim {
            owner,
            hash: name.hash(),
            label_length: name.label_length()?,
            name,
            fee,
        };
        self.debit(owner, fee)?;
        Reason::ZeroNameFee.unless(!fee.is_zero())?;
        Reason::NameTaken.unless(self.state.name(&claim.hash)?.is_none())?;
        let class = (AUCTIONED_LENGTHS.iter()).position(|&longest| claim.label_length <= longest);
        let term = class.map(|class| self.rules.auction_terms[class]);
        match (term, self.state.auction(&claim.hash)?) {
            (Some(term), Some(auction)) if salt.is_zero() => self.outbid(&claim, &auction, term),
            (Some(_), Some(_)) => Err(Reason::NameInAuction.into()),
            (Some(term), None) => {
                let may_start = !salt.is_zero() || self.rules.claims_without_preclaim;
                Reason::NameNotInAuction.unless(may_start)?;
                self.use_preclaim(&claim, salt)?;
                self.put_bid(&claim, self.height_after(term))
            }
            (None, _) => {
                self.use_preclaim(&claim, salt)?;
                self.check_vacant(&claim.hash)?;
                self.grant_name(&claim.hash, owner, fee, self.height())
            }
        }
    }

    /// Refuses to make a name and a commitment with one hash in one transaction. Which of them the
    /// node keeps depends on the layout of its cache.
    fn check_vacant(&self, hash: &Hash) -> Result<()> {
        if self.state.trees.get(Tree::Names, &[hash])?.is_some() {
            let detail = "a name and a commitment with the same hash, made by one transaction";
            return Err(Reason::Unsupported.because(detail).into());
        }
        Ok(())
    }

    fn use_preclaim(&mut self, claim: &Claim<'_>, salt: &UBig) -> Result<()> {
        // Where it needs no preclaim, the node checks neither the registrar nor the price.
        if salt.is_zero() && self.rules.claims_without_preclaim {
            return Ok(());
        }
        let hash = claim.name.commitment(salt)?;
        let commitment: Commitment = self.state.get(&[&hash])?.ok_or(Reason::NotPreclaimed)?;
        Reason::CommitmentNotOwned.unless(commitment.owner == *claim.owner)?;
        Reason::ClaimTooSoon.unless(commitment.created < self.height())?;
        Reason::InvalidRegistrar.unless(claim.name.is_current())?;
        claim.check_price()?;
        self.state.remove::<Commitment>(&[&hash])
    }

    fn outbid(&mut self, claim: &Claim<'_>, last: &Auction, term: u64) -> Result<()> {
        claim.check_price()?;
        Reason::BidTooLow.unless(claim.fee * 100u8 >= &last.bid * (100 + MIN_RAISE_PERCENT))?;
        self.credit(&last.bidder, &last.bid)?;
        let extension = self.rules.bid_extension.unwrap_or(term);
        self.put_bid(claim, last.ends.max(self.height_after(extension)))
    }

    fn put_bid(&mut self, claim: &Claim<'_>, ends: u64) -> Result<()> {
        let auction = Auction {
            bidder: *claim.owner,
            bid: claim.fee.clone(),
            started: self.height(),
            ends,
        };
        self.state.put(&[&claim.hash, AUCTION], &auction)?;
        self.add_deadline(ends, Deadline::Auction, &[&claim.hash])
    }

    /// Gives `owner` a name for a full term from the height `since`, and locks its price.
    pub(super) fn grant_name(
        &mut self,
        hash: &Hash,
        owner: &Pubkey,
        price: &Amount,
        since: u64,
    ) -> Result<()> {
        self.credit(&LOCKED_COINS, price)?;
        let name = NameEntry {
            owner: *owner,
            expires: since.saturating_add(self.rules.name_term),
            revoked: false,
            client_ttl: UBig::ZERO,
            pointers: Vec::new(),
        };
        self.put_name(hash, &name)
    }

    pub fn change_name(&mut self, owner: &Pubkey, hash: &Hash, change: NameChange) -> Result<()> {
        let mut name = self.state.name(hash)?.ok_or(Reason::NameNotFound)?;
        Reason::NameNotOwned.unless(name.owner == *owner)?;
        Reason::NameRevoked.unless(!name.revoked)?;
        match change {
            NameChange::Transfer(recipient) => name.owner = recipient,
            NameChange::Revoke => name.revoke(self.height()),
            NameChange::Update {
                expires,
                client_ttl,
                pointers,
            } => {
                if let Some(expires) = expires {
                    let longest = self.height_after(self.rules.name_term);
                    Reason::NameTtlTooLow.unless(expires >= self.height())?;
                    Reason::NameTtlTooHigh.unless(expires <= longest)?;
                    name.expires = expires;
                }
                name.client_ttl = client_ttl.unwrap_or(name.client_ttl);
                name.pointers = match pointers {
                    Some(pointers) => self.checked_pointers(pointers)?,
                    None => Pointer::within_limits(&name.pointers),
                };
            }
        }
        self.put_name(hash, &name)
    }

    fn checked_pointers(&self, pointers: Vec<Pointer>) -> Result<Vec<Pointer>> {
        let exceeds = self.rules.limits_pointers && Pointer::within_limits(&pointers) != pointers;
        let bad_data = !self.rules.allows_data_pointers && pointers.iter().any(Pointer::holds_data);
        Reason::InvalidPointers.unless(!exceeds && !bad_data)?;
        Ok(pointers)
    }

    pub(super) fn put_name(&mut self, hash: &Hash, name: &NameEntry) -> Result<()> {
        self.state.put(&[hash], name)?;
        self.add_deadline(name.expires, Deadline::Name, &[hash])
    }
}

impl State {
    /// The address that `id` is or, if it is a name, that its pointer `key` holds.
    pub fn resolve(&self, id: &Id, key: &str) -> Result<Pubkey> {
        if id.kind != IdKind::Name {
            return Ok(id.bytes);
        }
        let name = self.name(&id.bytes)?.ok_or(Reason::NameNotFound)?;
        let name = name.into_claimed().ok_or(Reason::NameRevoked)?;
        let target = name.resolve(key.as_bytes());
        let target = target.ok_or_else(|| Reason::PointerNotFound.because(key))?;
        let holds_data = |_| Reason::Crash.because(format_args!("the name's {key} is raw data"));
        Ok(Id::of_pointee(target).map_err(holds_data)?.bytes)
    }
}

impl Claim<'_> {
    fn check_price(&self) -> Result<()> {
        let price = name_price(self.label_length);
        if *self.fee < price {
            let detail = format_args!("it costs {price} aettos");
            return Err(Reason::NameFeeTooLow.because(detail).into());
        }
        Ok(())
    }
}

/// The prices are Fibonacci numbers, which rise as the label gets shorter.
fn name_price(label_length: usize) -> Amount {
    const CHEAPEST_LENGTH: usize = 31;
    const UNIT: u128 = 100_000_000_000_000;
    let steps = label_length..CHEAPEST_LENGTH;
    let (units, _) = steps.fold((3, 5), |(price, next), _| (next, price + next));
    Amount::from(units * UNIT)
}

impl NameEntry {
    pub(super) fn revoke(&mut self, height: u64) {
        self.revoked = true;
        self.expires = height.saturating_add(PROTECTION);
    }

    pub(crate) fn into_claimed(self) -> Option<Name> {
        (!self.revoked).then_some(Name {
            owner: self.owner,
            expires: self.expires,
            pointers: self.pointers,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prices_are_the_networks() {
        let units = |length| name_price(length) / 100_000_000_000_000u64;
        let expected = [5_702_887u32, 28_657, 5, 3, 3].map(UBig::from);
        assert_eq!([1, 12, 30, 31, 63].map(units), expected);
    }
}
