//! Reads scenario files and compares a replay with what they expect.
