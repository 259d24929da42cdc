//! æternity's FATE and the FuelVM, exact and fast, as a library and a command line.
