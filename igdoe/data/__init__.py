"""Where instances come from: files, the benchmark sets, and downloads."""
