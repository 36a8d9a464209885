"""What a run leaves behind: its table, its figures and its report."""
