"""What a run's evaluations say about its answer: prices, influence, alternatives and a verdict."""
