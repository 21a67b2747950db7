"""The paper's pseudocode, line by line, on lists and with no acceleration."""

import math

import numpy as np
from helpers import simulate


def best_insertion(p, pi, job):
    options = [[*pi[:k], job, *pi[k:]] for k in range(len(pi) + 1)]
    return min(options, key=lambda option: simulate(p, option))


def neh(p):
    pi = []
    for job in sorted(range(len(p)), key=lambda job: -sum(p[job])):
        pi = best_insertion(p, pi, job)
    return pi


def local_search(p, pi, rng=None):
    for i, job in enumerate(pi):
        moved = best_insertion(p, pi[:i] + pi[i + 1 :], job)
        if simulate(p, moved) < simulate(p, pi):
            return moved
    return pi


def ruiz_stuetzle_search(p, pi, rng):
    improved = True
    while improved:
        improved = False
        for job in rng.permutation(pi).tolist():
            moved = best_insertion(p, [other for other in pi if other != job], job)
            if simulate(p, moved) < simulate(p, pi):
                pi, improved = moved, True
    return pi


def ig_doe(p, operators, t, tau, iterations, seed, search=local_search):
    """Returns the best sequence, and for each iteration the operator and the current sequence."""
    rng, n, m = np.random.default_rng(seed), len(p), len(p[0])
    temperature = t * sum(map(sum, p)) / (n * m * 10)
    best = pi = search(p, neh(p), rng)
    k, count, path = 0, 0, []
    for _ in range(iterations):
        removed = [int(job) for job in operators[k](np.array(pi), np.array(p), rng)]
        candidate = [job for job in pi if job not in removed]
        for job in removed:
            candidate = best_insertion(p, candidate, job)
        candidate = search(p, candidate, rng)
        gain = simulate(p, pi) - simulate(p, candidate)
        if gain >= 0 or rng.random() < math.exp(gain / temperature):
            pi = candidate
        path.append((k, pi))
        if simulate(p, pi) < simulate(p, best):
            best, count = pi, 0
        else:
            count += 1
            if count >= tau:
                k, count = (k + 1) % len(operators), 0
    return best, path
