//! The hashes, signatures and curve arithmetic that FATE contracts can call.
