"""Running a study: batches, back ends and checkpoints."""
