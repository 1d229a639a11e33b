//! A search as bytes.
