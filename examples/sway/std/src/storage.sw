library;

pub mod storage_key;
