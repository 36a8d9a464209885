"""The component library: one file per FMU, in folders by subject."""
