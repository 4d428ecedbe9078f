# SPDX-License-Identifier: GPL-3.0-or-later
"""The linear and maximum-likelihood receivers, as dense matrices and exhaustive search."""

import itertools

import numpy as np

from . import signal_model as model


class DenseLink:
    """y = A s + training + sum_k data_k noise_k + white noise, over the samples `indices`."""

    def __init__(self, net, indices, gain, cfo, delay):
        length = net.training_length
        whole = [
            model.link_matrix(indices, length + net.data_length, v, d, net.sps, net.rolloff)
            for v, d in zip(cfo, delay, strict=True)
        ]
        self.shaping = whole
        self.training = sum(
            gain[k] * whole[k][:, :length] @ model.training(net, k) for k in range(net.relays)
        )
        codes = [
            model.code_matrix(net, k) if net.scheme == "dstbc" else np.eye(net.data_length)
            for k in range(net.relays)
        ]
        self.matrix = sum(gain[k] * whole[k][:, length:] @ codes[k] for k in range(net.relays))

    def covariance(self, own, forwarded):
        """Of the destination's `own` noise, and of each relay's per symbol."""
        return own * np.eye(len(self.matrix)) + sum(
            c * shaping @ shaping.conj().T
            for c, shaping in zip(forwarded, self.shaping, strict=True)
        )

    def mmse(self, samples, covariance):
        """Equation (24) of the DSTBC paper, with each symbol's bias removed."""
        matched = np.linalg.solve(covariance, self.matrix).conj().T
        error = np.linalg.inv(matched @ self.matrix + np.eye(self.matrix.shape[1]))
        return error @ matched @ (samples - self.training) / (1 - error.diagonal().real)

    def zero_forcing(self, samples):
        return np.linalg.lstsq(self.matrix, samples - self.training, rcond=None)[0]

    def exhaustive(self, samples, points):
        sequences = np.array(list(itertools.product(points, repeat=self.matrix.shape[1])))
        gram = self.matrix.conj().T @ self.matrix
        matched = self.matrix.conj().T @ (samples - self.training)
        costs = (sequences.conj() * (sequences @ gram.T - 2 * matched)).sum(axis=1).real
        return sequences[costs.argmin()]
