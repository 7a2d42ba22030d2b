"""Trust-region SQP on finite differences (Nocedal and Wright 2006, chapter 18)."""
