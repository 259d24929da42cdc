//! Keeps a Fuel chain's state in a database of one's own, here a map, and opens it again.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::{Arc, Mutex, MutexGuard};

use twinvm::fuel::chain::{Backend, BackendError, Key, Parameters};
use twinvm::fuel::{Call, Chain, Contract, Edition, Value, assemble};

/// Counts its calls in the slot that its own id names.
const CONTRACT: &str = "
    srw  $r16, $r17, $fp, 0
    addi $r16, $r16, 1
    sww  $fp, $r17, $r16
    ret  $r16
";

#[derive(Clone, Default)]
struct Database(Arc<Mutex<BTreeMap<Key, Vec<u8>>>>);

impl Database {
    fn entries(&self) -> Result<MutexGuard<'_, BTreeMap<Key, Vec<u8>>>, BackendError> {
        self.0.lock().map_err(|_| "a writer panicked".into())
    }
}

impl Backend for Database {
    fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, BackendError> {
        Ok(self.entries()?.get(key).cloned())
    }

    fn commit(&mut self, changes: &[(Key, Option<&[u8]>)]) -> Result<(), BackendError> {
        let mut entries = self.entries()?;
        for (key, value) in changes {
            match value {
                Some(value) => entries.insert(*key, value.to_vec()),
                None => entries.remove(key),
            };
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let database = Database::default();
    let mut chain = Chain::with_backend(Parameters::mainnet(), database.clone());
    let counter = chain.deploy(&Contract::new(assemble(Edition::Mainnet, CONTRACT)?))?;
    chain.call(&Call::new(counter))?;
    drop(chain);

    let mut reopened = Chain::with_backend(Parameters::mainnet(), database.clone());
    assert_eq!(
        reopened.call(&Call::new(counter))?.value,
        Some(Value::Word(2))
    );
    println!(
        "the count came back from {} entries",
        database.entries()?.len()
    );
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error + Send + Sync>> {
    main()
}
