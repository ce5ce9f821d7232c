//! The Python bindings of aapn.
