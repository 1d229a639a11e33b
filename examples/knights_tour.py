"""A closed knight's tour of the chessboard, and the proof that a board of four rows has none."""

import itertools

import minorant

Square = tuple[int, int]


def moves(rows: int, columns: int) -> list[tuple[Square, Square]]:
    squares = [(row, column) for row in range(rows) for column in range(columns)]
    return [(a, b) for a, b in itertools.combinations(squares, 2) if abs((a[0] - b[0]) * (a[1] - b[1])) == 2]


tour = minorant.hamiltonian_cycle(moves(8, 8))
assert tour.cycle is not None
steps = {square: step for step, square in enumerate(tour.cycle, 1)}
for row in range(8):
    print(*(f"{steps[row, column]:2}" for column in range(8)))

print("4 by 8:", minorant.hamiltonian_cycle(moves(4, 8)).message)
