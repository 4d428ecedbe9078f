# SPDX-License-Identifier: GPL-3.0-or-later
"""How much does an estimator gain by remembering earlier frames? Saves tracking.png.

The network is synchronised, so only each relay's slowly fading gain is unknown.
"""

from collections import deque

import numpy as np
from gnuradio import coop
from matplotlib.figure import Figure
from scipy.special import j0

NET = coop.Network("df", training_length=16, data_length=64, max_cfo=0, max_delay=0)
DOPPLER = 2e-5  # cycles a symbol
MEMORY = 32  # frames
SNR_DB = [-5, 0, 5, 10, 15]


def wiener(times, noise_var):
    """The weights that give the last gain from noisy ones at `times`, and the error left."""
    correlation = j0(2 * np.pi * DOPPLER * np.subtract.outer(times, times))  # Clarke's model
    weights = np.linalg.solve(correlation + noise_var * np.eye(len(times)), correlation[-1])
    return weights, 1 - weights @ correlation[-1]


class Tracker:
    """A sweep makes a new one for each run of frames."""

    def __init__(self):
        self.past = deque(maxlen=MEMORY)

    def __call__(self, samples, training, time):
        now = coop.estimate(samples, training, max_cfo=0, max_delay=0)
        self.past.append((time, now.gain, now.noise_var))
        times, gains, noise_vars = map(np.array, zip(*self.past, strict=True))
        weights, _ = wiener(times, noise_vars.mean() / training.shape[1])
        return coop.Estimate(weights @ gains, now.cfo, now.delay)


def closed_form(snr_db, run_length):
    """The error of a Wiener filter that knows the noise, over a run that starts from nothing."""
    times = np.arange(MEMORY) * NET.timing.period / NET.sps
    noise_var = 10 ** (-snr_db / 10) / NET.training_length
    errors = [wiener(times[:count], noise_var)[1] for count in range(1, MEMORY + 1)]
    return np.mean([errors[min(frame, MEMORY - 1)] for frame in range(run_length)])


def main(runs=8, run_length=250, snr_db=SNR_DB, **how):
    result = coop.Sweep(
        "mse",
        NET,
        scenario=coop.Scenario(fading="rayleigh", doppler=DOPPLER),
        estimator=["joint", Tracker],
        snr_db=snr_db,
        run_length=run_length,
        frames=runs * run_length,
    ).run(**how)
    print(result)

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    alone, tracked = result["estimator"] == "joint", result["estimator"] == "Tracker"
    axes.semilogy(snr_db, result["mse_gain"][alone], "o-", label="each frame alone")
    axes.semilogy(snr_db, result["bound_gain"][alone], "k:", label="Cramér-Rao bound of a frame")
    axes.semilogy(snr_db, result["mse_gain"][tracked], "s-", label=f"tracking {MEMORY} frames")
    theory = [closed_form(snr, run_length) for snr in snr_db]
    axes.semilogy(snr_db, theory, "k--", label="theory: Wiener filter")
    axes.set(xlabel="SNR (dB)", ylabel="MSE of the gain")
    axes.legend()
    figure.savefig("tracking.png")
    return result


if __name__ == "__main__":
    main()
