"""One time step of each algorithm, with the paper's line in a comment beside each line of code.

These functions are the only implementation: numba compiles them as they stand. Each changes θ, the
model and the queue in place, and those that plan return the number of planning backups. The caller
takes the action and moves on to φ′, which are the first and last lines of the paper's boxes.

The paper has one α. Here `alpha.real`, `alpha.model` and `alpha.plan` are equal unless you ask for
something else.
"""
