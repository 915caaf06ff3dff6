"""Where and how jobs run: options, workers, memory, progress and checkpoints."""
