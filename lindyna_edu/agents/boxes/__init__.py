"""One time step of each algorithm, with the paper's line in a comment beside each line of code.

These functions are the only implementation: numba compiles them as they stand. Each changes θ, the
model and the queue in place, and those that plan return the number of planning backups. The caller
takes the action and moves on to φ′, which are the first and last lines of the paper's boxes. Sarsa,
`q_replay` and `dyna_least_squares` are not the paper's.

The paper has one α. Here `alpha.real`, `alpha.model` and `alpha.plan` are equal unless you ask for
something else. With n features, this is all the vocabulary:

    theta, model.b          θ and b, of shape (n,)
    model.F                 F, of shape (n, n). F[i, j] is Fⁱʲ, and the column F[:, j] is Feⱼ
    phi, phi_next           φ and φ′, as the `indices` and `values` of their nonzero entries

    dot(x, phi)             xᵀφ                           algebra.py
    inner(x, y)             xᵀy, for two dense vectors
    add(x, c, phi)          x ← x + cφ
    add_dense(x, c, y)      x ← x + cy, for two dense vectors
    predict(model, phi)     Fφ                            model.py
    update_F, update_b      the model's gradient steps
    predecessors(model, i)  the j with Fⁱʲ ≠ 0
    put, pop, is_empty      the priority queue            queue.py
"""
