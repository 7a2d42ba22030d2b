"""What is known of each output: its values, slopes and curvature, from the evaluations so far."""
