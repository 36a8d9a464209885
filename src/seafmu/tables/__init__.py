"""Numbers from people's files: tables of measurements, logs and hull files."""
