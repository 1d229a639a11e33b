//! Linear programs with safe bounds.
