"""Ames and Hong's Algorithm 1, transcribed literally with dense matrices and its own letters."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, qr


def scatter_matrices(X, labels):
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    n, p = X.shape
    W, B = np.zeros((p, p)), np.zeros((p, p))
    for label in np.unique(labels):
        members = X[labels == label]
        mu = members.mean(axis=0)
        W += (members - mu).T @ (members - mu) / n
        B += len(members) * np.outer(mu, mu) / n
    return W, B


def null_space(rows):
    Q, R, _ = qr(rows.T, pivoting=True)
    return Q[:, np.count_nonzero(np.abs(np.diag(R)) > 1e-12 * abs(R[0, 0])) :]


def x_solver(A, beta, two_classes):
    """Solves (βI − A)x = r: by Cholesky, or if A = vvᵀ, by Sherman–Morrison (sign mended)."""
    if two_classes:
        j = np.diag(A).argmax()
        v = A[j] / np.sqrt(A[j, j])
        return lambda r: (r + (r @ v) / (beta - v @ v) * v) / beta
    factor = cho_factor(beta * np.eye(len(A)) - A)
    return lambda r: cho_solve(factor, r)


def zero_variance_vectors(N, B, count):
    _, eigenvectors = np.linalg.eigh(N.T @ B @ N)
    return (N @ eigenvectors[:, ::-1][:, :count]).T


def admm(solve, DN, x, gamma, sigma, beta, tol, max_iter):
    y, z = DN @ x, np.zeros(len(DN))
    floor = tol * np.sqrt(len(DN))
    DNx = y
    for _ in range(max_iter):
        b = beta * DNx + z
        s = np.sign(b) * np.maximum(np.abs(b) - gamma * sigma, 0)
        y_before, y = y, s / (beta + max(0, np.linalg.norm(s) - beta))
        x = solve(DN.T @ (beta * y - z))
        DNx = DN @ x
        z = z + beta * (DNx - y)
        size = np.linalg.norm(y)
        primal = np.linalg.norm(DNx - y) <= floor + tol * max(np.linalg.norm(x), size)
        dual = beta * np.linalg.norm(y - y_before) <= floor + tol * size
        if primal and dual:
            break
    return y


def szvd(X, labels, fractions, D=None, beta=3.05, tol=1e-4, max_iter=5000, scale_by="A"):
    """The vectors y (as rows) for each γ/γ̃. Each problem is divided by ‖A‖, or by ‖B‖."""
    W, B = scatter_matrices(X, labels)
    k = len(np.unique(labels))
    sigma = np.diag(W if D is None else D @ W @ D.T)

    def subproblem(N):
        A = N.T @ B @ N
        scaled = A if scale_by == "A" else B
        scale = np.trace(scaled) if k == 2 else np.linalg.eigvalsh(scaled)[-1]
        return N, N if D is None else D @ N, scale, x_solver(A / scale, beta, k == 2)

    first = subproblem(null_space(W))
    starts = zero_variance_vectors(first[0], B, k - 1)
    results = []
    for fraction in fractions:
        rows, found = W, []
        for w in starts:
            N, DN, scale, solve = subproblem(null_space(rows)) if found else first
            bound = w @ B @ w / (sigma @ np.abs(w if D is None else D @ w))
            x = N.T @ w / np.linalg.norm(N.T @ w)
            y = admm(solve, DN, x, fraction * bound / scale, sigma, beta, tol, max_iter)
            found.append(y)
            if len(found) < len(starts):
                rows = np.vstack([rows, y if D is None else D.T @ y])
        results.append(np.array(found))
    return results
