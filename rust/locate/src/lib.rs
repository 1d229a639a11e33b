//! Bounds for sums of minima.
