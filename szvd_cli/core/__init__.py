"""The mathematics, from arrays to arrays.

Letters follow Ames and Hong (arXiv:1401.5492). Vectors are stored as rows, so that several
candidates stack into one matrix product.

n, p, k  series, points, classes
Z        standardised data (n × p)
W = RᵀR  within-class covariance; R is the class-centred data over √n
B = MᵀM  between-class covariance; M has k − 1 rows
Q        orthonormal rows spanning the directions of W that are nulled
P        I − QᵀQ, the projection onto the null space (the paper's NNᵀ)
A = GᵀG  B within the null space, where G = MP
D        the orthogonal dictionary; a vector w has coefficients y = Dw
ρ, σ, γ  the penalty, its weights and its strength
β        the weight of ADMM's quadratic term, in units of ‖A‖

W, B, P and A are never formed.
"""
