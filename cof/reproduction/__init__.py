"""The papers' experiments, run again beside their published figures. `cof reproduce` uses this."""
