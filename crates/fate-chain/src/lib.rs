//! æternity's transactions and state trees around the FATE interpreter.
