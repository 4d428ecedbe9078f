# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' estimators, equation by equation, in plain NumPy at 2 samples a symbol.

Equation numbers are those of Nasir et al., "Timing and Carrier Synchronization...", and for
differential evolution of "Transceiver Design for Distributed STBC...". Each function returns
gain, cfo, delay and its iterations.
"""

import numpy as np

from .training_field import columns


def explained(y, omega):
    """(20), for a stack of matrices Omega."""
    adjoint = omega.conj().swapaxes(-1, -2)
    matched = adjoint @ y
    gains = np.linalg.solve(adjoint @ omega, matched[..., None])[..., 0]
    return np.sum(matched.conj() * gains, axis=-1).real


def with_gains(y, training, cfo, delay, iterations):
    return np.linalg.lstsq(columns(training, cfo, delay), y, rcond=None)[0], cfo, delay, iterations


def baseband(symbols, delay):
    """(29)."""
    return columns([symbols], [0], [delay])[:, 0]


def carrier(y, cfo):
    return np.exp(1j * np.pi * np.multiply.outer(cfo, np.arange(len(y))))


def ls(y, training, cycles, cfo_step, delay_step):
    """Alternating projection from zero offsets, over every point of the grids."""
    cfos, delays = (
        step * np.arange(-round(0.5 / step), round(0.5 / step) + 1)
        for step in (cfo_step, delay_step)
    )
    shaped = [np.array([baseband(symbols, d) for d in delays]) for symbols in training]
    cfo, delay = np.zeros((2, len(training)))

    def best(k, candidates):
        omega = np.repeat(columns(training, cfo, delay)[None], len(candidates), axis=0)
        omega[:, :, k] = candidates
        return np.argmax(explained(y, omega))

    for _ in range(cycles):
        for k, symbols in enumerate(training):
            cfo[k] = cfos[best(k, carrier(y, cfos) * baseband(symbols, delay[k]))]
            delay[k] = delays[best(k, carrier(y, cfo[k]) * shaped[k])]
    return with_gains(y, training, cfo, delay, cycles)


def maximise(z, symbols, gain, cfo, delay, energy_term):
    """The M-step: (32), (38) and (40)."""
    radians = np.pi * np.arange(len(z))
    b = baseband(symbols, delay)
    terms = z.conj() * gain * carrier(z, cfo) * b
    cfo = cfo - np.sum(radians * terms.imag) / np.sum(radians**2 * terms.real)

    # Differences that stay on one side of a half symbol, where the pulse's end is a step.
    h = 1e-4 * (1 if delay % 0.5 < 0.25 else -1)
    later, latest = baseband(symbols, delay + h), baseband(symbols, delay + 2 * h)
    first, second = (4 * later - 3 * b - latest) / (2 * h), (latest - 2 * later + b) / h**2
    weights = z.conj() * gain * carrier(z, cfo)
    slope, curvature = np.sum(weights * first).real, np.sum(weights * second).real
    if energy_term:
        slope -= abs(gain) ** 2 * np.vdot(b, first).real
        curvature -= abs(gain) ** 2 * (np.vdot(b, second) + np.vdot(first, first)).real
    delay = delay - slope / curvature

    b = baseband(symbols, delay)
    return np.vdot(carrier(z, cfo) * b, z) / np.vdot(b, b).real, cfo, delay


def em(y, training, sage, energy_term):
    """Tables I (ECM) and II (SAGE), stopped by (41) at a power of 1 for each relay."""
    gain, cfo, delay, _ = ls(y, training, 3, 0.01, 0.01)
    threshold = 1e-3 * np.vdot(y, y).real / training.size
    waves = columns(training, cfo, delay) * gain
    for iteration in range(1, 500):
        residual = before = y - waves.sum(axis=1)
        for k, symbols in enumerate(training):
            z = waves[:, k] + (residual if sage else before / len(training))
            gain[k], cfo[k], delay[k] = maximise(z, symbols, gain[k], cfo[k], delay[k], energy_term)
            waves[:, k] = gain[k] * carrier(y, cfo[k]) * baseband(symbols, delay[k])
            residual = y - waves.sum(axis=1)
        if abs(np.vdot(before, before) - np.vdot(residual, residual)) <= threshold:
            return gain, cfo, delay, iteration
    raise AssertionError("no convergence")


def de(y, training, rng):
    """Steps 1 to 5, with delays to 0.001 and values out of range reflected."""
    relays = len(training)
    size = 20 * relays
    shaped = [np.array([baseband(t, d / 1000) for d in range(-500, 501)]) for t in training]

    def cost(members):
        nearest = np.rint(members[:, :relays] * 1000).astype(int) + 500
        omega = [
            carrier(y, members[:, relays + k]) * shaped[k][nearest[:, k]] for k in range(relays)
        ]
        return np.vdot(y, y).real - explained(y, np.stack(omega, axis=-1))

    members = rng.uniform(-0.5, 0.5, (size, 2 * relays))
    costs = cost(members)
    record, unchanged, generations = np.inf, 0, 0
    while unchanged < 80:
        parents = np.argsort(rng.random((size, size)) + np.eye(size), axis=1)[:, :3]
        base, to, away = members[parents.T]
        mutants = base + 0.85 * (to - away)
        mutants = 2 * np.clip(mutants, -0.5, 0.5) - mutants
        trials = np.where(rng.random(members.shape) <= 0.9, mutants, members)
        trial_costs = cost(trials)
        better = trial_costs <= costs
        members[better], costs[better] = trials[better], trial_costs[better]
        generations += 1
        unchanged += 1
        if costs.min() < record * (1 - 1e-4):
            record, unchanged = costs.min(), 0
    delay, cfo = np.split(members[np.argmin(costs)], 2)
    return with_gains(y, training, cfo, delay, generations)
