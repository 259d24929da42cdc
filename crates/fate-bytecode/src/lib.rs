//! Values, code format, assembler and contract interfaces of æternity's FATE.
