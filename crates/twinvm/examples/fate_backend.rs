//! Keeps a FATE chain's state in a database of one's own, here a map, and opens it again.

use std::cell::RefCell;
use std::collections::HashMap;
use std::error::Error;
use std::rc::Rc;

use twinvm::fate::chain::{Backend, BackendError, Block, State};
use twinvm::fate::{Chain, Protocol, Value, assemble};

const CONTRACT: &str = "
    FUNCTION init(integer) : {tuple, []}
        STORE store1 arg0
        RETURNR {}

    FUNCTION get() : integer
        RETURNR store1
";

#[derive(Default)]
struct Database(RefCell<HashMap<[u8; 32], Vec<u8>>>);

impl Backend for Database {
    fn get(&self, hash: &[u8; 32]) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(self.0.borrow().get(hash).cloned())
    }

    fn commit(&self, records: Vec<([u8; 32], Vec<u8>)>) -> Result<(), BackendError> {
        self.0.borrow_mut().extend(records);
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let database = Rc::new(Database::default());
    let state = State::with_backend("ae_dev", Block::first(Protocol::Ceres), database.clone());
    let mut chain = Chain::from_state(state);
    chain.fund(&Chain::SENDER, 10_u128.pow(20))?;
    let contract = chain
        .deploy(&assemble(CONTRACT)?.encode(), &[Value::int(42)])?
        .contract;
    let saved = chain.state().save()?;

    // This chain reads from the database only the records that the call needs.
    let mut reopened = Chain::from_state(State::load(database.clone(), &saved)?);
    assert_eq!(
        reopened.call(&contract, "get", &[])?.value(),
        Some(Value::int(42))
    );
    println!("42 came back from {} records", database.0.borrow().len());
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
