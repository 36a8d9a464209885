"""Systems: the model of one, its checks, and the files that hold it."""
