//! Searches over min-type minorants.
