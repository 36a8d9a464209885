"""Where the vessel should be."""
