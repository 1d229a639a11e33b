//! Many parameter rows of one plan.
