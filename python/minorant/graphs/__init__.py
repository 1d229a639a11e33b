"""Hamiltonian cycles and shortest tours, and their encoding as a Markov decision process."""

from minorant.graphs.cycle import CycleResult, hamiltonian_cycle
from minorant.graphs.markov import MarkovEncoding
from minorant.graphs.reading import read_graph
from minorant.graphs.tour import shortest_tour
from minorant.model.graph import Graph

__all__ = ["CycleResult", "Graph", "MarkovEncoding", "hamiltonian_cycle", "read_graph", "shortest_tour"]
