"""The descent under noise: a policy over regression surfaces and the shared subproblem."""
