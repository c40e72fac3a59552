"""Memory circuits with SI1000 noise (Gidney, Newman and McEwen, 2022), and detectors of both kinds.

Each has as many rounds as its code's distance.
"""

import itertools

import numpy as np
import stim

from ldpc_bpc import Code

RESETS = {"R": "X_ERROR", "RX": "Z_ERROR", "MR": "X_ERROR"}
MEASUREMENTS = "M", "MX", "MR"


def with_si1000(circuit: stim.Circuit, p: float) -> stim.Circuit:
    """Add noise to a circuit whose layers end with TICK. Feedback is done in software, and has none."""
    operations = list(circuit.flattened())
    gates = [op for op in operations if op.name in ("H", "CX", *RESETS, *MEASUREMENTS)]
    qubits = {target.value for op in gates for target in op.targets_copy() if target.is_qubit_target}
    noisy = stim.Circuit()
    for is_tick, layer in itertools.groupby(operations, lambda op: op.name == "TICK"):
        if is_tick:
            continue
        idle = set(qubits)
        idle_rate = p / 10
        for op in layer:
            targets = [target.value for target in op.targets_copy()]
            if op.name in MEASUREMENTS:
                noisy.append(op.name, targets, 5 * p)
            else:
                noisy.append(op)
            if op.name == "QUBIT_COORDS" or not all(target.is_qubit_target for target in op.targets_copy()):
                continue
            if op.name in RESETS:
                noisy.append(RESETS[op.name], targets, 2 * p)
            elif op.name == "CX":
                noisy.append("DEPOLARIZE2", targets, p)
            else:
                noisy.append("DEPOLARIZE1", targets, p if op.name in MEASUREMENTS else p / 10)
            if op.name in RESETS or op.name in MEASUREMENTS:
                idle_rate = 2 * p
            idle -= set(targets)
        noisy.append("DEPOLARIZE1", sorted(idle), idle_rate)
    return noisy


def memory(
    x_checks: list[list[int]],
    z_checks: list[list[int]],
    logicals: list[list[int]],
    layers: list[list[int]],
    feedback: list[tuple[int, int]],
    rounds: int,
) -> stim.Circuit:
    """Keep the logical Z operators. The data qubits come first, then an ancilla for each X check, and each Z check.

    A layer lists the targets of its CX gates. `feedback` pairs a Z check with a qubit that its outcome flips.
    """
    n = 1 + max(map(max, z_checks))
    count = len(x_checks) + len(z_checks)
    x_ancillas = range(n, n + len(x_checks))
    z_ancillas = range(x_ancillas.stop, n + count)
    lines = ["R " + " ".join(map(str, range(n)))]

    def add(name: str, targets: object) -> None:
        lines.append(f"{name} " + " ".join(map(str, targets)))

    for time in range(rounds):
        add("RX", x_ancillas)
        add("R", z_ancillas)
        for layer in layers:
            lines.append("TICK")
            add("CX", layer)
        lines.append("TICK")
        add("MX", x_ancillas)
        add("M", z_ancillas)
        add("CX", [f"rec[{check - len(z_checks)}] {qubit}" for check, qubit in feedback])
        for check in range(-count, 0):
            if time:
                add(f"DETECTOR({check + count}, 0, {time})", [f"rec[{check}]", f"rec[{check - count}]"])
            elif check >= -len(z_checks):
                add(f"DETECTOR({check + count}, 0, 0)", [f"rec[{check}]"])
        lines.append("TICK")
    add("M", range(n))
    for check, qubits in enumerate(z_checks):
        last = check - len(z_checks) - n
        add(
            f"DETECTOR({len(x_checks) + check}, 0, {rounds})",
            [f"rec[{place}]" for place in [last, *np.subtract(qubits, n)]],
        )
    for number, qubits in enumerate(logicals):
        add(f"OBSERVABLE_INCLUDE({number})", [f"rec[{qubit - n}]" for qubit in qubits])
    return stim.Circuit("\n".join(lines))


def surface(distance: int) -> stim.Circuit:
    return stim.Circuit.generated("surface_code:rotated_memory_x", distance=distance, rounds=distance)


def superdense(distance: int) -> stim.Circuit:
    """The colour code, with a Bell pair of ancillas on each face (Gidney and Jones, 2023)."""
    side = 3 * (distance - 1) // 2
    points = [(i, j) for i in range(side + 1) for j in range(side + 1 - i)]
    faces = [point for point in points if (point[0] - point[1]) % 3 == 1]
    data = {point: number for number, point in enumerate(point for point in points if point not in faces)}
    halves = [(-1, 1), (-1, 0), (0, -1)], [(0, 1), (1, 0), (1, -1)]  # each in the order of its gates
    checks: list[list[int]] = [[] for _ in faces]
    steps: list[list[tuple[int, int]]] = [[], [], []]
    feedback = []
    pairs = []
    for face, (i, j) in enumerate(faces):
        ancillas = len(data) + face, len(data) + len(faces) + face
        pairs += ancillas
        for half, step in itertools.product(range(2), range(3)):
            qubit = data.get((i + halves[half][step][0], j + halves[half][step][1]))
            if qubit is not None:
                checks[face].append(qubit)
                steps[step].append((qubit, ancillas[half]))
                if half:
                    feedback.append((face, qubit))
    inwards = [[qubit for gate in step for qubit in gate] for step in steps]
    outwards = [[qubit for gate in step for qubit in gate[::-1]] for step in steps]
    return memory(checks, checks, [list(data.values())], [pairs, *inwards, *outwards, pairs], feedback, distance)


def bivariate_bicycle(size: int, distance: int) -> stim.Circuit:
    """[[72,12,6]] for size 6, and [[144,12,12]] for 12, with the schedule of Bravyi et al. (2024)."""
    x = np.kron(np.roll(np.eye(size, dtype=int), 1, axis=1), np.eye(6, dtype=int))
    y = np.kron(np.eye(size, dtype=int), np.roll(np.eye(6, dtype=int), 1, axis=1))
    a = [x @ x @ x, y, y @ y]
    b = [y @ y @ y, x, x @ x]
    half = 6 * size
    x_checks = np.column_stack([term.argmax(axis=1) for term in a] + [half + term.argmax(axis=1) for term in b])
    z_checks = np.column_stack([term.argmax(axis=0) for term in b] + [half + term.argmax(axis=0) for term in a])
    layers = []
    for x_step, z_step in zip([None, 1, 4, 3, 5, 0, 2], [3, 5, 0, 1, 2, 4, None], strict=True):
        gates = []
        if x_step is not None:
            gates += zip(range(2 * half, 3 * half), x_checks[:, x_step], strict=True)
        if z_step is not None:
            gates += zip(z_checks[:, z_step], range(3 * half, 4 * half), strict=True)
        layers.append([qubit for gate in gates for qubit in gate])
    commuting = Code(np.hstack([sum(a), sum(b)]))
    rows = np.hstack([sum(b).T, sum(a).T])
    for word in commuting.encode(np.eye(commuting.k)):
        if Code(np.vstack([rows, word])).k < Code(rows).k:
            rows = np.vstack([rows, word])
    logicals = [np.flatnonzero(row).tolist() for row in rows[half:]]
    return memory(x_checks.tolist(), z_checks.tolist(), logicals, layers, [], distance)
