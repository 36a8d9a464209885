"""Many runs of a system: study file → `Study` → jobs → workers → journal → table and report."""
