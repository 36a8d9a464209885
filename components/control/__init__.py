"""Motion and force controllers."""
