"""Writes likelihoods.json, with NumPy and SciPy and none of the library's code.

In steps, a likelihood is summed over one fixed, dense grid. In continuous time, the Fokker-Planck equation of the
log size is discretised by central differences, and solved by the matrix exponential. The marginal likelihood and
WAIC come from Gauss-Hermite quadrature over the priors, with the counts' joint normal density.
"""

import json

import numpy as np
from scipy import linalg, special, stats

COUNTS = [31.0, 44.0, 50.0, 71.0, 78.0, 96.0]
TIMES = [0.0, 0.8, 2.1, 2.9, 4.4, 5.0]
X0, SIGMA = 25.0, 0.12
R, K, THETA, S = 0.45, 110.0, 2.5, 14.0

LAWS = {  # the parameters, the next size, and the drift
    "logistic": ([R, K], lambda x: x + R * x * (1 - x / K), lambda x: R * x * (1 - x / K)),
    "exponential": ([0.2], lambda x: 1.2 * x, lambda x: 0.2 * x),
    "ricker": ([R, K], lambda x: x * np.exp(R * (1 - x / K)), lambda x: R * x * (1 - x / K)),
    "beverton-holt": ([R, K], lambda x: (1 + R) * x / (1 + R * x / K), lambda x: R * x * (1 - x / K)),
    "gompertz": ([0.3, K], lambda x: x**0.7 * K**0.3, lambda x: 0.3 * x * np.log(K / x)),
    "theta-logistic": ([0.3, K, THETA], lambda x: x + 0.3 * x * (1 - (x / K) ** THETA), lambda x: 0.3 * x * (1 - (x / K) ** THETA)),
    "allee": ([0.2, K, S], lambda x: x + 0.2 * x * (1 - x / K) * (x / S - 1), lambda x: 0.2 * x * (1 - x / K) * (x / S - 1)),
    "trend": ([0.2], lambda x: x * np.exp(0.2), lambda x: (0.2 + SIGMA**2 / 2) * x),
    "random-walk": ([], lambda x: x, lambda x: SIGMA**2 / 2 * x),
}


class Mixture:
    def __init__(self, usual, outlier):
        self.dist, self.pdf = usual.dist, lambda y: 0.95 * usual.pdf(y) + 0.05 * outlier.pdf(y)


OBSERVATIONS = {  # the parameters, and the distribution of a count given the size
    "lognormal": ([0.15], lambda x: stats.lognorm(0.15, scale=x)),
    "heavy-tailed": ([0.1], lambda x: Mixture(stats.lognorm(0.1, scale=x), stats.lognorm(0.4, scale=x))),
    "gamma": ([7.0], lambda x: stats.gamma(x**2 / 49, scale=49 / x)),
    "normal": ([7.0], lambda x: stats.norm(x, 7)),
    "poisson": ([], lambda x: stats.poisson(x)),
    "negative-binomial": ([0.1], lambda x: stats.nbinom(100, 100 / (100 + x))),
}

Y = np.linspace(np.log(8), np.log(330), 901)
H, X = Y[1] - Y[0], np.exp(Y)


def density(law, count):
    return law.pmf(count) if hasattr(law.dist, "pmf") else law.pdf(count)


def in_steps(step, noise, observation):
    def kernel(x):
        mean = np.atleast_1d(step(x))[:, None]
        if noise == "normal":
            return stats.norm.pdf(X, mean, SIGMA * np.atleast_1d(x)[:, None]) * X * H
        return stats.norm.pdf(Y, np.log(np.maximum(mean, 1e-300)), SIGMA) * H

    p, move = kernel(X0)[0] * density(observation(X), COUNTS[0]), kernel(X)
    for count in COUNTS[1:]:
        p = p @ move * density(observation(X), count)
    return np.log(p.sum())


def in_continuous_time(drift, observation):
    y = Y + (np.log(X0) - Y[np.argmin(abs(Y - np.log(X0)))])  # the start lies on a node
    x = np.exp(y)
    a, d = drift(x) / x - SIGMA**2 / 2, SIGMA**2 / 2
    rates = np.diag((d / H**2 + a / (2 * H))[:-1], 1) + np.diag((d / H**2 - a / (2 * H))[1:], -1) - np.eye(len(y)) * 2 * d / H**2
    p = 1.0 * np.isclose(x, X0) * density(observation(x), COUNTS[0])
    for dt, count in zip(np.diff(TIMES), COUNTS[1:]):
        p = p @ linalg.expm(rates * dt) * density(observation(x), count)
    return np.log(p.sum())


def scores():
    """The trend model in steps, with r ~ normal(0.2, 0.1), sigma_p and sigma_o ~ lognormal(0.1, 0.3) and x0 ~ lognormal(25, 0.1)."""
    z, w = special.roots_hermitenorm(24)
    r, p, o, x0 = (a.ravel() for a in np.meshgrid(0.2 + 0.1 * z, 0.1 * np.exp(0.3 * z), 0.1 * np.exp(0.3 * z), np.log(25) + 0.1 * z))
    prior = np.prod(np.meshgrid(*[w / w.sum()] * 4), axis=0).ravel()
    t, logs = np.arange(1, len(COUNTS) + 1), np.log(COUNTS)
    root = np.linalg.cholesky(p[:, None, None] ** 2 * np.minimum.outer(t, t) + o[:, None, None] ** 2 * np.eye(len(t)))
    e = np.linalg.solve(root, (logs - x0[:, None] - r[:, None] * t)[..., None])[..., 0]
    terms = stats.norm.logpdf(e) - np.log(np.diagonal(root, axis1=1, axis2=2)) - logs
    joint = prior * np.exp(terms.sum(1))
    posterior = joint / joint.sum()
    variance = posterior @ terms**2 - (posterior @ terms) ** 2
    return {"log_evidence": np.log(joint.sum()), "waic": (np.log(posterior @ np.exp(terms)) - variance).sum(), "penalty": variance.sum()}


cases = []
for name, (p, step, drift) in LAWS.items():
    for kind, (q, observation) in OBSERVATIONS.items():
        if kind == "lognormal" or name in ("logistic", "gompertz"):
            case = {"growth": name, "observation": kind, "values": [*p, SIGMA, *q, X0]}
            cases += [case | {"clock": "steps", "noise": n, "loglik": in_steps(step, n, observation)} for n in ("lognormal", "normal")]
            cases.append(case | {"clock": "continuous", "noise": "lognormal", "loglik": in_continuous_time(drift, observation)})
with open("likelihoods.json", "w") as f:
    lines = ",\n".join(json.dumps(case) for case in cases)
    f.write(json.dumps({"counts": COUNTS, "times": TIMES, "trend": scores()})[:-1] + f', "cases": [\n{lines}\n]}}\n')
