"""Local searches as policies over models and steps: where to sample, when to accept and to end."""
