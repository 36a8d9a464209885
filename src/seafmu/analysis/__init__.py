"""What is learnt by running a system or a component in set ways."""
