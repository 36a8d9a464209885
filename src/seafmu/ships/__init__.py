"""From a ship file to a `System`. What the file leaves out is estimated, and every value is noted on a data sheet."""
