"""The jobs that users build on the solver: verify, batch, score and generate."""
