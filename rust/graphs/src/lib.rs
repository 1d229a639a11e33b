//! Hamiltonian cycles and tours.
