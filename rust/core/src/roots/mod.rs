//! All zeros and all minimisers.
