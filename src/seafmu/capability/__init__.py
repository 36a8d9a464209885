"""How much weather a ship holds on dynamic positioning, by DNV-ST-0111: statically, and by simulation."""
