// Model-written. A ledger that pays out of funds of 100.
contract;

abi Ledger {
    #[storage(read, write)]
    fn debit(amount: u64) -> u64;
    #[storage(read)]
    fn funds() -> u64;
}

enum Error {
    Short: u64,
}

storage {
    funds: u64 = 100,
}

impl Ledger for Contract {
    #[storage(read, write)]
    fn debit(amount: u64) -> u64 {
        let funds = storage.funds.read();
        require(amount <= funds, Error::Short(funds));
        let left = funds - amount;
        storage.funds.write(left);
        left
    }

    #[storage(read)]
    fn funds() -> u64 {
        storage.funds.read()
    }
}
