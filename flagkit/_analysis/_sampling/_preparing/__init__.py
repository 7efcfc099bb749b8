"""From a circuit and the options to jobs: what is discarded, what fails, and what the proof predicts."""
