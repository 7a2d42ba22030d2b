"""A proximal bundle method, for outputs with kinks."""
