"""Linear models of components and of whole systems, and the equilibria that they belong to."""
