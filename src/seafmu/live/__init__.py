"""Running against the wall clock, with an operator, an outside controller or a chart plotter attached."""
